"""Accounts that release 0.1.0 let share an address."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db import IntegrityError, transaction

from sldc_portal.accounts.models import AuditEntry, Membership, User
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.accounts.policy import Actor
from sldc_portal.approvals.second_officer import is_author
from tests.accounts.people import bearer, give_totp, sign_in, signed_in_as, totp_code
from tests.world import PASSWORD

OTHER, NEW = "the other account's password", "a password for the merged one"


def at_the_address_of(user, other, password=OTHER):
    other.email, other.awaits_merging = user.email, True
    other.set_password(password)
    other.save()
    return other


@pytest.fixture
def pair(world):
    user = world.actor("sldc", "approver").user
    return user, at_the_address_of(user, world.actor("qca").user)


def merge(client, other_password=OTHER, password=NEW, **more):
    form = {"other_password": other_password, "password1": password, "password2": password}
    client.post("/account/reauthenticate/", {"password": PASSWORD})
    reply = client.post("/account/merge/", form | more)
    return [*reply.context["form"].errors] if reply.status_code == 200 else []


def organisations(client):
    own = Membership.objects.filter(user=signed_in_as(client))
    return sorted(own.values_list("organisation__code", flat=True))


def test_the_upgrade_closes_empty_accounts_and_gives_no_password_more(world, pair):
    officer, _ = pair
    empty = at_the_address_of(officer, User.objects.create_user("x@x.example", "X"), NEW)
    _, secret = create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    sign_in(empty.email, NEW)

    import_module("sldc_portal.accounts.migrations.0003_merge_accounts_at_one_address").merge(
        apps, None
    )

    opened = [organisations(sign_in(officer.email, each)) for each in (PASSWORD, OTHER, NEW)]
    assert opened == [["JHSLDC"], ["QCA"], []]
    assert bearer(secret).get("/api/v1/me/").json()["organisation"] == "QCA"
    empty.refresh_from_db()
    assert (empty.is_active, empty.email, empty.merged_into) == (False, "", officer)
    assert is_author(empty.pk, Actor.of(officer.memberships.get()))


def test_the_database_refuses_a_second_account_at_an_address(world):
    email = world.actor("qca").user.email
    with pytest.raises(IntegrityError), transaction.atomic():
        User.objects.create(email=email, name="Second")


def test_merging_moves_roles_and_tokens_and_ends_both_old_passwords(world, pair):
    user, other = pair
    _, secret = create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    client, *others = (sign_in(user.email, each) for each in (PASSWORD, PASSWORD, OTHER))
    assert "/account/merge/" in client.get("/").text

    assert merge(client) == []

    assert organisations(client) == organisations(sign_in(user.email, NEW)) == ["JHSLDC", "QCA"]
    assert [each.get("/api/v1/me/").status_code for each in (client, *others)] == [200, 401, 401]
    assert [signed_in_as(sign_in(user.email, each)) for each in (PASSWORD, OTHER)] == [None, None]
    assert bearer(secret).get("/api/v1/me/").json()["organisation"] == "QCA"
    assert AuditEntry.objects.get(action="token.created").user == other
    assert AuditEntry.objects.get(action="person.merged").organisation.code == "QCA"
    assert "/account/merge/" not in client.get("/").text


def test_no_one_is_the_second_officer_of_their_other_account(world, pair):
    user, other = pair
    own = user.memberships.get()
    assert is_author(other.pk, Actor.of(own))
    merge(sign_in(user.email))
    assert is_author(other.pk, Actor.of(own))
    assert not is_author(other.pk, world.actor("sldc", "administrator"))


def test_merging_takes_the_other_accounts_password_and_code_and_keeps_its_second_step(pair):
    user, other = pair
    key, client = give_totp(other), sign_in(user.email)
    assert merge(client, "a guess") == merge(client, PASSWORD) == ["other_password"]
    assert merge(client) == merge(client, code="000000") == ["code"]
    assert organisations(client) == ["JHSLDC"]

    assert merge(client, code=totp_code(key)) == []
    assert sign_in(user.email, NEW).reply.url == "/account/2fa/authenticate/"


def test_an_old_password_is_not_kept_and_guesses_are_counted(pair, clock):
    client = sign_in(pair[0].email)
    assert merge(client, password=PASSWORD) == merge(client, password=OTHER) == ["password1"]
    for _ in range(5):
        merge(client, "a guess")
        clock.shift(1)
    assert merge(client) == ["__all__"]


def test_two_accounts_with_one_password_can_be_merged(pair):
    at_the_address_of(*pair, PASSWORD)
    assert merge(client := sign_in(pair[0].email), PASSWORD) == []
    assert organisations(client) == ["JHSLDC", "QCA"]


def test_two_roles_in_one_organisation_are_not_merged(world):
    user = world.actor("qca", "viewer").user
    at_the_address_of(user, world.actor("qca").user)
    assert merge(sign_in(user.email)) == ["__all__"]
