import re
from datetime import timedelta
from io import StringIO

import pytest
from django.core import mail
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.test import Client

from sldc_portal.accounts.models import AuditEntry, Invitation, Membership, Role, State, User
from sldc_portal.accounts.operations.invitations import invite, withdraw_invitation
from sldc_portal.core.errors import Refused
from tests.accounts.people import give_totp, links_in, new_person, reset, sign_in, signed_in_as
from tests.world import PASSWORD

OTHER_PASSWORD = "quite another password"


def link_from(world, party, email, role=Role.OPERATOR):
    organisation = world.organisations[party]
    invite(
        organisation=organisation, email=email, role=role, **world.acting(party, "administrator")
    )
    return mailed_path()


def mailed_path():
    return re.search(r"/join/\S+", mail.outbox[-1].body)[0]


def join(link, password=OTHER_PASSWORD):
    client = Client()
    client.reply = client.post(link, new_person("A newcomer", password))
    return client


def organisations_of(user_id):
    memberships = Membership.objects.filter(user=user_id).order_by("pk")
    return [each.organisation.code for each in memberships]


def test_without_mail_the_inviter_is_shown_the_link_and_the_console_is_not(
    world, no_mail, capsys, django_capture_on_commit_callbacks
):
    client = world.client("qca", "administrator")
    with django_capture_on_commit_callbacks(execute=True):
        form = {"email": "new@person.example", "role": "approver"}
        link = client.post("/people/invite/", form, follow=True).context["shown_once"]["secret"]
    assert "/join/" not in str(capsys.readouterr())
    assert join(link).get("/api/v1/me/").json()["role"] == "approver"


def test_with_mail_the_link_goes_to_the_invited_person_alone(world, settings, mailoutbox):
    settings.BASE_URL = "https://portal.example"
    client = world.client("qca", "administrator")
    form = {"email": "New@Person.example", "role": "approver"}
    assert client.post("/api/v1/invitations/", form).json() == {"link": None}
    assert "/join/" not in client.post("/people/invite/", form, follow=True).text
    (link,) = links_in(mailoutbox[1])

    assert link.startswith("https://portal.example/join/")
    assert mailoutbox[1].to == ["new@person.example"]
    assert link.split("/")[-2] not in str(
        [*Invitation.objects.values(), *AuditEntry.objects.values()]
    )
    me = join(link).get("/api/v1/me/").json()
    assert (me["email"], me["organisation"], me["role"]) == (
        "new@person.example",
        "QCA",
        "approver",
    )


def test_a_link_works_once_for_seven_days_unless_replaced_or_withdrawn(world, clock):
    used, late, replaced, withdrawn = (link_from(world, "qca", f"{n}@x.example") for n in "abcd")
    link_from(world, "qca", "c@x.example")
    invitation = Invitation.objects.get(email="d@x.example")
    withdraw_invitation(invitation=invitation, **world.acting("qca", "administrator"))
    clock.shift(timedelta(days=7, seconds=-1))

    statuses = [join(link).reply.status_code for link in (used, used, replaced, withdrawn)]
    assert statuses == [302, 404, 404, 404]
    clock.shift(1)
    assert join(late).reply.status_code == 404


def test_an_invitation_to_an_account_adds_a_role_once_its_holder_signs_in_and_accepts(world):
    user = world.actor("generator").user
    link = link_from(world, "qca", user.email)

    for password in (OTHER_PASSWORD, PASSWORD):
        holder = join(link, password)
        assert f"/account/login/?next={link}" in holder.reply.text
        assert not signed_in_as(holder)
    assert organisations_of(user.pk) == ["GENERATOR"]
    (client := sign_in(user.email)).post(link)

    assert organisations_of(user.pk) == ["GENERATOR", "QCA"]
    assert User.objects.filter(email=user.email).count() == 1
    assert client.get("/api/v1/me/").json()["organisation"] == "QCA"


def test_an_address_claimed_without_mail_captures_nothing_and_can_be_recovered(world, no_mail):
    email, claimant = "future@officer.example", Client()
    claimant.post("/account/signup/", new_person("A claimant", OTHER_PASSWORD, email=email))
    give_totp(User.objects.get(email=email))
    (link,) = run("invite_administrator", "JH", "JHSLDC", email)
    assert organisations_of(signed_in_as(claimant)) == []

    run("clear_two_step", "JH", "JHSLDC", email)
    reset(run("reset_password", "JH", "JHSLDC", email)[0], PASSWORD)
    (owner := sign_in(email)).post(link)

    assert [each.get("/api/v1/me/").status_code for each in (owner, claimant)] == [200, 401]
    assert not signed_in_as(sign_in(email, OTHER_PASSWORD))


def test_someone_signed_in_under_another_address_cannot_accept(world):
    link = link_from(world, "qca", "new@person.example")
    assert "Sign out" in str(world.client("generator").post(link).context["form"].errors)
    assert Invitation.objects.count() == 1


def test_the_sldc_invites_only_until_a_party_has_an_administrator(world):
    def invite_to(party, email, role=Role.ADMINISTRATOR, by="sldc"):
        invite(organisation=world.organisations[party], email=email, role=role, **world.acting(by))
        return mailed_path()

    with pytest.raises(Refused, match="first person"):
        invite_to("discom", "a@x.example", Role.VIEWER)
    for outsider in ("other_sldc", "qca"):
        with pytest.raises(PermissionDenied):
            invite_to("discom", "a@x.example", by=outsider)
    first, spare = invite_to("discom", "a@x.example"), invite_to("discom", "b@x.example")

    assert [join(link).reply.status_code for link in (first, spare)] == [302, 404]
    with pytest.raises(Refused, match="has an administrator"):
        invite_to("discom", "c@x.example")


def run(*command):
    call_command(*command, stdout=(printed := StringIO()))
    return [line.split()[-1] for line in printed.getvalue().splitlines()]


def test_a_command_adds_a_state_whose_two_officers_can_both_join(world):
    links = run("add_state", "rj", "Rajasthan", "--officer=a@x.example", "--officer=b@x.example")
    assert [join(link).get("/api/v1/me/").json()["organisation"] for link in links] == [
        "RJSLDC"
    ] * 2


def test_a_state_with_a_bad_code_or_address_is_not_half_added(world):
    for code, email in [("JH", "a@x.example"), ("RJ", "not an address")]:
        with pytest.raises(CommandError):
            run("add_state", code, "Rajasthan", f"--officer={email}")
    assert State.objects.count() == 2


def test_a_command_invites_an_administrator_for_a_party_that_is_locked_out(world):
    world.actor("qca", "administrator")
    (link,) = run("invite_administrator", "jh", "qca", "new@x.example")
    assert join(link).get("/api/v1/me/").json()["role"] == "administrator"
