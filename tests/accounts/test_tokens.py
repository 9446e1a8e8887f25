import time
from contextlib import closing
from datetime import timedelta

import pytest
from django.core.cache import caches
from django.core.cache.backends.locmem import LocMemCache
from django.db import connection
from django.utils import timezone

from sldc_portal.accounts.models import ApiToken, AuditEntry, Role, User
from sldc_portal.accounts.operations.organisations import add_member
from sldc_portal.accounts.operations.people import set_sign_in_policy
from sldc_portal.accounts.operations.tokens import create_token, revoke_token
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.onboarding.tasks import forget_expired_sign_ins
from tests.accounts.people import bearer, error_code, give_totp


def test_a_token_works_until_it_expires(world, clock):
    _, secret = create_token(name="Feed", is_read_only=True, valid_days=2, **world.acting("qca"))
    clock.shift(timedelta(days=2, seconds=-1))
    assert bearer(secret).get("/api/v1/jobs/").status_code == 200
    clock.shift(2)
    assert error_code(bearer(secret).get("/api/v1/jobs/")) == (401, "authentication_failed")


def test_a_token_and_its_actor_cost_one_query(world, settings, django_assert_num_queries):
    # On PostgreSQL the throttle's count would add queries of its own.
    in_memory = {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}
    settings.CACHES = {**settings.CACHES, "requests": in_memory}
    _, secret = create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    bearer(secret).get("/api/v1/me/")
    with django_assert_num_queries(1):
        assert bearer(secret).get("/api/v1/me/").json()["state"] == "JH"


def test_a_token_needs_all_of_its_secret_and_an_open_account(world):
    token, secret = create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    assert bearer(secret[:-1]).get("/api/v1/me/").status_code == 401
    User.objects.filter(pk=token.user_id).update(is_active=False)
    assert bearer(secret).get("/api/v1/me/").status_code == 401


def test_an_expired_token_leaves_the_list(world, clock):
    for days in (1, 2):
        create_token(name=f"{days} days", is_read_only=True, valid_days=days, **world.acting("qca"))
    clock.shift(timedelta(hours=25))
    forget_expired_sign_ins.work(timezone.now())
    assert ApiToken.objects.get().name == "2 days"


def test_a_revoked_token_is_refused(world):
    token, secret = create_token(name="Feed", is_read_only=False, **world.acting("qca"))
    revoke_token(token=token, **world.acting("qca", "administrator"))
    assert error_code(bearer(secret).get("/api/v1/jobs/")) == (401, "authentication_failed")


@pytest.mark.parametrize("secret", ["", "abc", "a b", "\xff\xfe", "a\x00b", "f" * 64])
def test_a_wrong_token_gets_401(db, secret):
    response = bearer(secret).get("/api/v1/jobs/")
    assert error_code(response) == (401, "authentication_failed")
    assert response["WWW-Authenticate"] == "Bearer"


def test_a_token_opens_no_page(world):
    _, secret = create_token(name="Feed", is_read_only=False, **world.acting("qca"))
    assert bearer(secret).get("/").url.startswith("/account/login/")


def test_the_page_shows_a_secret_once_and_nothing_keeps_it(world):
    client = world.client("qca")
    page = client.post("/tokens/new/", {"name": "Feed", "valid_days": 30}, follow=True)
    secret = page.context["shown_once"]["secret"]

    assert bearer(secret).get("/api/v1/me/").json()["organisation"] == "QCA"
    assert secret not in client.get("/tokens/").text
    kept = [*ApiToken.objects.values(), *AuditEntry.objects.values(), dict(client.session)]
    assert secret not in str(kept)
    assert AuditEntry.objects.get(action="token.created").after["read_only"] is False


def test_a_token_stays_with_its_organisation_when_its_owner_switches(world):
    _, secret = create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    discom = world.organisations["discom"]
    add_member(
        user=world.actor("qca").user, organisation=discom, role=Role.VIEWER, **world.acting()
    )
    client = world.client("qca")
    client.post(f"/account/act-for/{discom.pk}/")

    assert client.get("/api/v1/me/").json()["organisation"] == "DISCOM"
    with_token = client.get("/api/v1/me/", headers={"Authorization": f"Bearer {secret}"})
    assert (with_token.json()["organisation"], with_token.json()["role"]) == ("QCA", "operator")


def test_the_home_page_warns_before_a_token_in_use_expires(world, clock):
    _, secret = create_token(name="Feed", is_read_only=True, valid_days=8, **world.acting("qca"))
    bearer(secret).get("/api/v1/me/")

    def warnings():
        return [each for each in to_dos(world.actor("qca"), timezone.now()) if "Feed" in each.text]

    assert not warnings()
    clock.shift(timedelta(days=1))
    assert len(warnings()) == 1


def test_a_token_can_make_no_one_who_decides_and_cannot_weaken_signing_in(world):
    acting = world.acting("sldc", "administrator")
    set_sign_in_policy(requires_totp=True, **acting)
    program = bearer(create_token(name="Feed", is_read_only=False, **acting)[1])
    colleague = world.actor("sldc").user.memberships.get()

    def send(method, path, **body):
        return getattr(program, method)(f"/api/v1/{path}/", body, "application/json").status_code

    first = f"organisations/{world.organisations['discom'].pk}/invite-administrator"
    assert [
        send("post", "invitations", email="a@x.example", role="administrator"),
        send("post", "invitations", email="a@x.example", role="approver"),
        send("post", first, email="a@x.example"),
        send("patch", f"people/{colleague.pk}", role="administrator"),
        send("put", "sign-in-policy", requires_totp=False),
    ] == [403] * 5
    assert send("post", "invitations", email="a@x.example", role="viewer") == 201


def test_the_count_of_requests_is_kept_outside_the_process(world, settings):
    settings.API_REQUESTS_PER_MINUTE = 1
    program = bearer(create_token(name="Feed", is_read_only=True, **world.acting("qca"))[1])
    assert program.get("/api/v1/me/").status_code == 200
    for cache in caches.all():
        if isinstance(cache, LocMemCache):
            cache.clear()
    assert error_code(program.get("/api/v1/me/")) == (429, "throttled")


@pytest.mark.django_db(transaction=True)
def test_a_read_does_not_wait_for_another_writer(world):
    program = bearer(create_token(name="Feed", is_read_only=True, **world.acting("qca"))[1])
    with closing(connection.copy()) as writer:
        writer.cursor().execute("BEGIN")
        writer.cursor().execute("UPDATE accounts_state SET name = name")
        started = time.monotonic()
        assert program.get("/api/v1/me/").status_code == 200
        assert time.monotonic() - started < 10


def test_a_yes_or_no_that_is_left_out_or_null_loosens_nothing(world):
    client, json = world.client("sldc", "administrator"), "application/json"
    assert client.post("/api/v1/tokens/", {"name": "Feed"}, json).json()["is_read_only"] is True
    unsaid = {"name": "Feed", "is_read_only": None}
    assert client.post("/api/v1/tokens/", unsaid, json).status_code == 400
    give_totp(world.actor("sldc", "administrator").user)
    for body in ({"requires_totp": True}, {}):
        assert client.put("/api/v1/sign-in-policy/", body, json).json() == {"requires_totp": True}
