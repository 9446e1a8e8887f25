"""How a table sorts and pages its rows."""

from typing import Any

from django.db.models import QuerySet
from django.db.models.query import ModelIterable
from django_tables2.data import TableData, TableListData, TableQuerysetData
from django_tables2.utils import OrderBy

from sldc_portal.core.ordering import in_unique_order
from sldc_portal.core.table_cells import reader

#: With more, a page's ids are found first, so that the database sorts no joined columns.
MOST_ROWS_SORTED_WHOLE = 2_000


def table_data(rows: Any) -> TableData:
    if isinstance(rows, TableData):
        return rows
    return StoredRows(rows) if isinstance(rows, QuerySet) else ListedRows(list(rows))


class ListedRows(TableListData):
    data: Any

    def order_by(self, aliases: Any) -> None:
        """Reads each row's value once. The library reads both again for every comparison."""
        for alias in map(OrderBy, reversed(aliases)):
            column = self.table.columns[alias.bare]
            is_turned = alias.is_descending != column.order_by_alias.is_descending
            for field in reversed(column.order_by.opposite if is_turned else column.order_by):
                values = map(reader(field.bare), self.data)
                keys = [(value is not None, value) for value in values]
                try:
                    places = sorted(
                        range(len(keys)), key=keys.__getitem__, reverse=field.is_descending
                    )
                except TypeError:
                    super().order_by(aliases)
                    return
                self.data = [self.data[place] for place in places]


class StoredRows(TableQuerysetData):
    data: Any

    def order_by(self, aliases: Any) -> None:
        super().order_by(aliases)
        self.data = in_unique_order(self.data)

    def __getitem__(self, key: Any) -> Any:
        rows = in_unique_order(self.data)
        if isinstance(key, slice) and self._are_models() and len(self) > MOST_ROWS_SORTED_WHOLE:
            return rows.filter(pk__in=rows.values("pk")[key])
        return rows[key]

    def _are_models(self) -> bool:
        query = self.data.query
        is_plain = not (query.distinct or query.combinator or query.is_sliced or query.group_by)
        # A running total is over all the rows, not a page of them.
        has_window = any(each.contains_over_clause for each in query.annotations.values())
        return is_plain and not has_window and self.data._iterable_class is ModelIterable
