import re
import sqlite3
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.backends.utils import CursorWrapper
from django.test import Client

from sldc_portal.accounts.models import AuditEntry, Invitation, User
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.operations.people import set_sign_in_policy
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.core import mail
from tests.accounts.people import (
    bearer,
    error_code,
    give_totp,
    links_in,
    new_person,
    reset,
    sign_in,
    sign_up,
    signed_in_as,
    totp_code,
)
from tests.world import PASSWORD

NEW_PASSWORD = "a newly chosen password"


@pytest.fixture
def user(world):
    return world.actor("qca").user


def events():
    entries = AuditEntry.objects.filter(action__startswith="person.").order_by("pk")
    return [entry.action.removeprefix("person.") for entry in entries]


def test_signing_in_and_out_is_audited(user):
    assert not signed_in_as(sign_in(user.email, "a wrong guess"))
    client = sign_in(f" {user.email.upper()} ")
    assert signed_in_as(client) == user.pk
    client.post("/account/logout/")
    assert events() == ["password_refused", "signed_in", "signed_out"]
    assert "a wrong guess" not in str(list(AuditEntry.objects.values()))


def test_five_wrong_guesses_from_anywhere_close_an_address_for_five_minutes(user, clock):
    for n in range(5):
        sign_in(
            user.email, "a guess", REMOTE_ADDR=f"192.0.2.{n}", HTTP_HOST=f"localhost:{8000 + n}"
        )
    assert "Too many wrong tries" in sign_in(user.email).reply.text
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM portal_cache WHERE cache_key LIKE '%login_failed%'")
        assert cursor.fetchone()[0] > 0
    clock.shift(timedelta(minutes=5))
    assert signed_in_as(sign_in(user.email)) == user.pk


def test_an_idle_sign_in_ends_even_while_a_page_polls(user, settings, clock):
    settings.IDLE_MINUTES = 30
    working, polling = sign_in(user.email), sign_in(user.email)
    clock.shift(timedelta(minutes=29))
    assert working.get("/inbox/").status_code == 200
    assert polling.get("/inbox/", headers={"HX-Request": "true"}).status_code == 200
    assert polling.get("/api/v1/me/", headers={"Sec-Fetch-Mode": "cors"}).status_code == 200
    clock.shift(timedelta(minutes=1))

    assert working.get("/inbox/").status_code == 200
    assert polling.get("/inbox/", headers={"HX-Request": "true"})["HX-Refresh"] == "true"
    assert "signed out after 30 idle minutes" in polling.get("/inbox/", follow=True).text
    clock.shift(timedelta(minutes=30))
    assert working.get("/api/v1/me/").status_code == 401


def ask_for_reset(email):
    return Client().post("/account/password/reset/", {"email": email})


def test_a_reset_link_begins_with_the_portals_address_and_works_once(user, settings, mailoutbox):
    settings.BASE_URL = "https://portal.example"
    elsewhere = sign_in(user.email)
    ask_for_reset(user.email)
    (link,) = links_in(mailoutbox[0])
    assert link.startswith("https://portal.example/account/password/reset/key/")

    reset(link, NEW_PASSWORD)

    assert signed_in_as(sign_in(user.email, NEW_PASSWORD)) == user.pk
    assert elsewhere.get("/").status_code == 302
    assert "has been used" in Client().get(link).text
    assert "password_reset" in events()


def test_asking_for_a_reset_tells_nothing_even_when_mail_fails(user, monkeypatch):
    def fail(**message):
        raise ConnectionRefusedError

    monkeypatch.setattr(mail, "send", fail)
    known, unknown = (ask_for_reset(each) for each in (user.email, "no@one.example"))
    assert known.context["form"].errors == unknown.context["form"].errors != {}


def test_without_mail_a_reset_link_comes_only_from_the_servers_operator(
    user, no_mail, capsys, caplog
):
    assert "no mail server" in ask_for_reset(user.email).text
    assert "reset/key" not in f"{capsys.readouterr()} {caplog.text}"

    call_command("reset_password", "JH", "QCA", user.email, stdout=(printed := StringIO()))
    reset(printed.getvalue().strip(), NEW_PASSWORD)
    assert signed_in_as(sign_in(user.email, NEW_PASSWORD)) == user.pk
    assert events()[0] == "reset_link_printed"


@pytest.mark.parametrize("how", ["reset", "change", "clear_two_step"])
def test_new_credentials_end_sign_ins_tokens_and_open_invitations(world, mailoutbox, how):
    acting = world.acting("qca", "administrator")
    user = acting["by"].user
    _, secret = create_token(name="Feed", is_read_only=False, **acting)
    _, colleagues = create_token(name="Feed", is_read_only=False, **world.acting("qca"))
    invite(organisation=acting["by"].organisation, email="a@x.example", role="viewer", **acting)
    elsewhere = sign_in(user.email)

    if how == "reset":
        ask_for_reset(user.email)
        reset(links_in(mailoutbox[-1])[0], NEW_PASSWORD)
    elif how == "change":
        form = {"oldpassword": PASSWORD, "password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
        sign_in(user.email).post("/account/password/change/", form)
    else:
        call_command("clear_two_step", "JH", "QCA", user.email, stdout=StringIO())

    clients = [elsewhere, bearer(secret), bearer(colleagues)]
    assert [each.get("/api/v1/me/").status_code for each in clients] == [401, 401, 200]
    assert not Invitation.objects.exists()


def test_a_full_disk_is_not_taken_for_too_many_tries(user, monkeypatch):
    execute = CursorWrapper._execute

    def on_a_full_disk(cursor, sql, *query):
        if sql.startswith(("INSERT", "UPDATE")):
            full = sqlite3.OperationalError("database or disk is full")
            full.sqlite_errorcode, full.sqlite_errorname = sqlite3.SQLITE_FULL, "SQLITE_FULL"
            raise OperationalError(*full.args) from full
        return execute(cursor, sql, *query)

    monkeypatch.setattr(CursorWrapper, "_execute", on_a_full_disk)
    reply = sign_in(user.email).reply
    assert (reply.status_code, "Too many" in reply.text) == (507, False)


def test_signing_up_with_a_taken_address_tells_nothing_and_makes_no_account(user, mailoutbox):
    form = {"name": "A claimant"}
    taken, free = (
        Client().post("/account/signup/", form | {"email": each}, follow=True)
        for each in (user.email.upper(), "free@x.example")
    )
    assert taken.text.count("open the link") == free.text.count("open the link") == 1
    assert [each.to for each in mailoutbox] == [[user.email], ["free@x.example"]]
    assert User.objects.get(email=user.email).name == user.name
    assert signed_in_as(sign_in(user.email)) == user.pk
    assert not User.objects.get(email="free@x.example").has_usable_password()
    sign_up(owner := Client(), "free@x.example")
    assert signed_in_as(owner) == User.objects.get(email="free@x.example").pk


def test_without_mail_an_applicant_types_a_password_and_a_taken_address_is_refused(user, no_mail):
    for email, is_made in [(user.email, False), ("free@x.example", True)]:
        (client := Client()).post("/account/signup/", new_person("A", PASSWORD, email=email))
        assert bool(signed_in_as(client)) == is_made
        assert User.objects.filter(email=email).count() == 1


def test_a_reset_lifts_the_wait_after_wrong_guesses(user, mailoutbox):
    for _ in range(5):
        sign_in(user.email, "a guess")
    ask_for_reset(user.email)
    reset(links_in(mailoutbox[0])[0], NEW_PASSWORD)
    assert signed_in_as(sign_in(user.email, NEW_PASSWORD)) == user.pk


@pytest.mark.django_db(transaction=True)
def test_a_state_can_require_totp_of_pages_and_the_session_api(world, user):
    _, secret = create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    client, elsewhere = sign_in(user.email), sign_in(user.email)
    set_sign_in_policy(requires_totp=True, **world.acting("sldc", "administrator"))

    assert client.get("/people/?export=csv").url == client.get("/apply/").url == "/account/"
    assert error_code(client.get("/api/v1/applications/")) == (403, "two_step_required")
    assert error_code(client.post("/api/v1/tokens/", {"name": "x"})) == (403, "two_step_required")
    assert bearer(secret).get("/api/v1/me/").status_code == 200
    assert world.client("other_qca").get("/people/").status_code == 200

    client.post("/account/reauthenticate/", {"password": PASSWORD})
    key = re.search(r'id="totp-key">(\w+)', client.get("/account/2fa/totp/activate/").text)[1]
    client.post("/account/2fa/totp/activate/", {"code": totp_code(key)})

    assert client.get("/people/").status_code == 200
    assert elsewhere.get("/people/").url.startswith("/account/login/")
    assert events()[-1] == "two_step_turned_on"


def test_the_second_step_takes_a_code_once(user):
    key = give_totp(user)
    first, second = sign_in(user.email), sign_in(user.email)
    assert first.get("/api/v1/me/").status_code == 401
    assert first.post("/account/2fa/authenticate/", {}).status_code < 500

    for client in (first, second):
        client.post("/account/2fa/authenticate/", {"code": totp_code(key)})

    assert (signed_in_as(first), signed_in_as(second)) == (user.pk, None)
    assert events() == ["signed_in", "code_refused"]


def test_guesses_at_a_code_are_throttled(user):
    key, client = give_totp(user), sign_in(user.email)
    for _ in range(5):
        client.post("/account/2fa/authenticate/", {"code": "wrong"})
    assert "Too many" in client.post("/account/2fa/authenticate/", {"code": totp_code(key)}).text


def test_a_command_clears_a_lost_second_step(user):
    give_totp(user)
    call_command("clear_two_step", "JH", "QCA", user.email, stdout=StringIO())
    assert signed_in_as(sign_in(user.email)) == user.pk
    assert events()[0] == "two_step_cleared"


@pytest.mark.parametrize("password", ["short", "password123", "1234509876123"])
def test_a_weak_password_makes_no_account(db, no_mail, password):
    Client().post("/account/signup/", new_person("A person", password, email="a@x.example"))
    assert not User.objects.exists()
