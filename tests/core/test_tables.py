from datetime import UTC, datetime

import django_tables2 as tables
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.tables import SecondColumn, Table


class Sizes(Table):
    size = tables.Column()


class Organisations(Table):
    state = tables.Column(accessor="state_id")


def test_an_empty_figure_sorts_before_any_other():
    table = Sizes([{"size": size} for size in (1, 0, None, -1)], order_by="size")
    assert [row["size"] for row in table.data] == [None, -1, 0, 1]


@pytest.mark.both_databases
@pytest.mark.parametrize("most_whole", [1, 2000])
def test_equal_rows_are_each_on_one_page(world, monkeypatch, most_whole):
    monkeypatch.setattr("sldc_portal.core.ordering.MOST_ROWS_SORTED_WHOLE", most_whole)
    everyone = Organisation.objects.select_related("state")
    table = Organisations(everyone, order_by="-state").paginate(per_page=4)
    with CaptureQueriesContext(connection) as queries:
        pages = [table.paginator.page(number) for number in table.paginator.page_range]
        shown = [row.record for page in pages for row in page.object_list]
    assert shown == sorted(everyone, key=lambda each: (-each.state_id, each.pk))
    assert len(queries) == len(pages) > 2
    assert (" IN (SELECT" in queries[0]["sql"]) == (most_whole == 1)
    assert [row.record for row in table.rows] == shown


def test_an_instant_is_shown_in_indian_time():
    rows = [{"at": datetime(2020, 7, 5, 20, 0, 7, tzinfo=UTC)}]
    table = Table(rows, extra_columns=[("at", SecondColumn("At"))])
    assert table.rows[0].get_cell("at") == "6 Jul 2020, 01:30:07"
