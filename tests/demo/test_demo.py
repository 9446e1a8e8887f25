from datetime import date

import pytest
from django.test import Client

from sldc_portal.accounts.models import State, User
from sldc_portal.billing.models import Bill
from sldc_portal.demo import building
from sldc_portal.deviation.adjustments.cap import YEARLY_CAP
from sldc_portal.deviation.adjustments.queries import plan_of
from sldc_portal.deviation.queries.calendar import calendar
from sldc_portal.documents.rendering import file_of
from sldc_portal.engine.blocks import day_of
from sldc_portal.pool.deficit import DEFICIT
from tests.links import follow_links
from tests.world import ist

pytestmark = pytest.mark.full

#: They are the likeliest to be offered a link that they may not open.
LIMITED_ROLES = {f"{who}@ap.example" for who in ("generator", "discom", "consumer", "transco")}
LIMITED_ROLES |= {"qca@sp.example", "generator@sp.example"}


def test_the_demo_can_be_made_in_the_first_minutes_of_a_week_a_month_and_a_year(db, clock):
    now = ist(2030, 4, 1, 0, 5)
    clock.move_to(now.timestamp())
    sign_ins = building.build(now)

    assert State.objects.count() == 6
    assert Bill.objects.filter(issuer=State.objects.get(code="SP").kept_by).count() == 2
    own = State.objects.get(code="EX").sldc
    (deficit, _), (cap, _) = (
        plan_of(it, date(2030, 2, 1), own).rows for it in (DEFICIT, YEARLY_CAP)
    )
    assert deficit.billed_paise == deficit.part.due_paise > 0 < cap.part.figures["used_pct"]
    for state in State.objects.filter(kept_by=None):
        stages = [it.stage for it in calendar(state, day_of(now)) if it.purpose == "settlement"]
        assert stages[:2] == ["open", "to_run"]
        assert file_of(Bill.objects.filter(issuer=state.sldc).latest("pk").pdf).size_bytes > 0
    for sign_in in sign_ins:
        user, client = User.objects.get(email=sign_in.email), Client()
        assert user.check_password(sign_in.password)
        client.force_login(user)
        assert client.get("/", follow=True).status_code == 200
        if sign_in.email in LIMITED_ROLES:
            for _, url, reply, source in follow_links(client, downloads=False):
                assert reply.status_code < 400, f"{source} offers {url} to {sign_in.role}"
