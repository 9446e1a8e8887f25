from django.utils import timezone

from sldc_portal.notices.models import Notice
from sldc_portal.notices.operations import notify
from tests.routes import Route, pk
from tests.world import marker


def seed(world):
    for party, organisation in world.organisations.items():
        notify(organisation, marker(party), body=marker(party), url="/", now=timezone.now())
    world.notice = Notice.objects.get(
        recipient__user=world.actor("qca", "administrator").user, subject=marker("qca")
    )


NOTICE = pk("notice")
ROUTES = [
    Route("notices:inbox", "ALL"),
    Route("notices:open", "qca:administrators", NOTICE),
    Route("notices:read_all", "ALL", method="post"),
    Route("api:notice-list", "ALL"),
    Route("api:notice-detail", "qca:administrators", NOTICE),
    Route("api:notice-read", "qca:administrators", NOTICE, "post"),
    Route("api:notice-read-all", "ALL", method="post"),
]
