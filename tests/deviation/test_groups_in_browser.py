import pytest

from sldc_portal.settlement.models import AccountDay
from tests.billing.helpers import pass_on, settle_and_invoice
from tests.deviation.test_groups import two_stations

pytestmark = pytest.mark.full


def test_a_groups_pages_show_the_saving(live_server, visit, world):
    two_stations(world, 13_750)
    (bill,) = settle_and_invoice(world)["qca"]
    to_generator = pass_on(world)["generator"]
    day = AccountDay.objects.filter(station__code="PS1").earliest("on")
    qca = visit(live_server.url).sign_in(world.actor("qca").user.email)
    for name, url, words in (
        ("statement", bill.statement.get_absolute_url(), "Settled in a group"),
        ("account", f"/statements/accounts/{day.part_id}/", "Saving in these"),
        ("day", f"/statements/days/{day.pk}/", "Saving in the group"),
        ("shares", "/shares/", "Net alone"),
        ("to-generator", to_generator.get_absolute_url(), "Net alone"),
        ("bill", bill.get_absolute_url(), "With a saving of"),
    ):
        qca.page.goto(url)
        qca.sees(words)
        assert qca.faults(f"group-{name}") == []
