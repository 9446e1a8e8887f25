import django_tables2 as tables
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.tables import Table


class Columns(tables.Table):
    size = tables.Column()
    name = tables.Column()
    both = tables.Column(order_by=("name", "-size"))


class Ours(Table, Columns):
    pass


ROWS = st.lists(
    st.fixed_dictionaries(
        {"size": st.none() | st.integers(1, 3), "name": st.none() | st.sampled_from("abc")}
    ),
    max_size=12,
)


@given(ROWS, st.sampled_from(["size", "-size", "both", "-both", "-name,size", "name,-size"]))
def test_a_list_is_sorted_as_the_library_sorts_it(rows, order):
    rows = [row | {"place": place} for place, row in enumerate(rows)]
    assert list(Ours(rows, order_by=order).data) == list(Columns(rows, order_by=order).data)


def test_an_empty_figure_comes_before_zero_and_unlike_values_still_sort():
    def ordered(*sizes):
        return [row["size"] for row in Ours([{"size": e} for e in sizes], order_by="size").data]

    assert ordered(1, 0, None, -1) == [None, -1, 0, 1]
    assert ordered("b", 2, "a", 1) == [1, 2, "a", "b"]


class Organisations(Table):
    is_qca = tables.Column()


@pytest.mark.parametrize("most_whole", [1, 2000])
def test_equal_rows_are_each_on_one_page(world, monkeypatch, most_whole):
    monkeypatch.setattr("sldc_portal.core.table_data.MOST_ROWS_SORTED_WHOLE", most_whole)
    everyone = Organisation.objects.select_related("state")
    table = Organisations(everyone, order_by="-is_qca").paginate(per_page=4)
    with CaptureQueriesContext(connection) as queries:
        pages = [table.paginator.page(number) for number in table.paginator.page_range]
        shown = [row.record for page in pages for row in page.object_list]
    assert shown == sorted(everyone, key=lambda each: (not each.is_qca, each.pk))
    assert len(queries) == len(pages) > 2
    assert (" IN (SELECT" in queries[0]["sql"]) == (most_whole == 1)
