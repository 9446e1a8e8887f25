"""An organisation can keep its control room out of its accounts, and the reverse."""

from django.urls import get_resolver, reverse
from django.utils import timezone

from sldc_portal.accounts.models import Duty, Invitation, Membership
from sldc_portal.accounts.operations.invitations import accept_as_new_person
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.notices.models import Notice
from tests.billing.helpers import pay, plain_bill
from tests.clients import Person
from tests.test_access import named_views
from tests.world import PASSWORD

OWN_APPS = {
    "billing": Duty.ACCOUNTS,
    "banking": Duty.ACCOUNTS,
    "pool": Duty.ACCOUNTS,
    "scheduling": Duty.CONTROL_ROOM,
    "forecasting": Duty.CONTROL_ROOM,
}
SHARED = ["/", "/inbox/", "/approvals/", "/api/v1/to-dos/", "/api/v1/proposals/"]


def member(world, party, role):
    return Membership.objects.get(user=world.actor(party, role).user)


def give(world, party, role, duty):
    url = reverse("accounts:person", args=[member(world, party, role).pk])
    return world.client(party, "administrator").post(url, {"role": role, "duty": duty})


def test_every_route_of_an_office_s_own_apps_asks_for_its_duty():
    wrong = []
    for name, view in named_views(get_resolver().url_patterns):
        view = getattr(view, "cls", view)
        app = name.partition(":")[0] if name[:4] != "api:" else view.__module__.split(".")[1]
        needed = [
            getattr(view, "permission", None),
            *getattr(view, "action_permissions", {}).values(),
        ]
        if app in OWN_APPS and any(it and it.duty != OWN_APPS[app] for it in needed):
            wrong.append(name)
    assert wrong == []


def test_a_control_room_meets_the_accounts_on_no_page(world):
    world.actor("sldc", "administrator")
    _, secret = create_token(name="Feed", is_read_only=True, **world.acting("sldc", "approver"))
    give(world, "sldc", "approver", Duty.CONTROL_ROOM)
    bill = plain_bill(world, 777_700)
    payment = pay(world, 777_700, "UTR7777", by="qca")
    barred, free = world.client("sldc", "approver"), world.client("sldc", "administrator")
    pages = [*SHARED, reverse("accounts:audit"), reverse("dashboard:search") + "?q=UTR777"]
    pages.append(reverse("jobs:jobs"))

    def shown(client):
        return " ".join(client.get(url).content.decode() for url in pages)

    for text in ("7,777", bill.number, payment.reference, reverse("billing:bills")):
        assert text in shown(free)
        assert text not in shown(barred)
    assert not Notice.objects.filter(recipient=member(world, "sldc", "approver"))
    assert barred.get(bill.get_absolute_url()).status_code == 403
    assert barred.get(reverse("scheduling:state_day")).status_code == 200
    program = Person(headers={"Authorization": f"Bearer {secret}"})
    assert program.get("/api/v1/invoices/").status_code == 403


def test_an_accounts_office_cannot_open_the_schedules(world):
    give(world, "qca", "operator", Duty.ACCOUNTS)
    client = world.client("qca")
    assert client.get(reverse("scheduling:board")).status_code == 403
    assert reverse("scheduling:board") not in client.get("/").content.decode()
    assert client.get(reverse("billing:bills")).status_code == 200


def test_a_duty_comes_with_an_invitation_and_outlasts_a_change_of_role(world):
    client = world.client("qca", "administrator")
    asked = {"email": "new@qca.example", "role": "operator", "duty": "accounts"}
    client.post(reverse("accounts:invite"), asked)
    joined = accept_as_new_person(
        invitation=Invitation.objects.get(), name="New", password=PASSWORD, now=timezone.now()
    )

    def change(**body):
        return client.patch(f"/api/v1/people/{joined.pk}/", body, content_type="application/json")

    assert change(role="viewer").json()["duty"] == "accounts"
    assert change(role="administrator", duty="accounts").status_code == 409
    assert change(role="administrator").json()["duty"] == "all"
