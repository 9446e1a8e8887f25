import pytest

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.id_lists import id_list


@pytest.mark.parametrize("count", [0, 1, 3])
def test_it_finds_the_rows_named(world, count):
    ids = list(Organisation.objects.values_list("pk", flat=True))
    found = Organisation.objects.filter(pk__in=id_list(ids[:count]))
    left = Organisation.objects.exclude(pk__in=id_list(ids[:count]))
    assert [each.pk for each in found] == ids[:count]
    assert [each.pk for each in left] == ids[count:]


@pytest.mark.parametrize("given", ["1", "1) OR (1", 1.0, None])
def test_only_whole_numbers_reach_the_query(given):
    with pytest.raises(TypeError):
        id_list([given])
