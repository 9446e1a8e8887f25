from datetime import timedelta

import pytest
from django.test import Client

from sldc_portal.accounts.models import AuditEntry, User
from sldc_portal.core import mail
from tests.accounts.people import links_in, sign_in, signed_in_as
from tests.world import PASSWORD

OLD, NEW = "operator@qca.example", "new@qca.example"
CODE_PAGE = "/account/email/code/"


@pytest.fixture
def browser(world):
    client = world.client("qca")
    client.post("/account/reauthenticate/", {"password": PASSWORD})
    return client


@pytest.fixture
def ask(browser, mailoutbox):
    def code_for(email):
        assert browser.post("/account/email/", {"email": email}).url == CODE_PAGE
        assert mailoutbox[-1].to == [email.lower()]
        return {"code": mailoutbox[-1].body.splitlines()[2]}

    return code_for


def address(world):
    return User.objects.get(pk=world.actor("qca").user.pk).email


def test_the_mailed_code_moves_an_account(
    world, browser, ask, mailoutbox, django_capture_on_commit_callbacks
):
    elsewhere, code = world.client("qca"), ask(NEW.upper())
    assert address(world) == OLD

    with django_capture_on_commit_callbacks(execute=True):
        assert browser.post(CODE_PAGE, code, follow=True).redirect_chain == [("/account/", 302)]

    entry = AuditEntry.objects.get(action="person.address_changed")
    assert (entry.before, entry.after) == ({"email": OLD}, {"email": NEW})
    assert (mailoutbox[-1].to, NEW in mailoutbox[-1].body) == ([OLD], True)
    assert [each.get("/api/v1/me/").status_code for each in (browser, elsewhere)] == [200, 401]
    assert [signed_in_as(sign_in(each)) for each in (OLD, NEW)] == [None, entry.user_id]
    assert browser.get("/account/reauthenticate/").status_code == 200


def test_an_address_that_is_only_asked_for_opens_nothing(world, ask, mailoutbox):
    code = ask(NEW)
    Client().post("/account/password/reset/", {"email": NEW})
    assert links_in(mailoutbox[-1]) == []
    for other in (Client(), world.client("qca"), world.client("qca", "viewer")):
        other.post(CODE_PAGE, code)
    assert not User.objects.filter(email=NEW).exists()
    assert not signed_in_as(sign_in(NEW))


@pytest.mark.parametrize("wrong_tries, minutes", [(3, 0), (0, 16)])
def test_a_code_ends_after_three_wrong_tries_or_a_quarter_of_an_hour(
    world, browser, ask, clock, wrong_tries, minutes
):
    code = ask(NEW)
    for _ in range(wrong_tries):
        browser.post(CODE_PAGE, {"code": "WRONG"})
    clock.shift(timedelta(minutes=minutes))
    browser.post(CODE_PAGE, code)
    assert address(world) == OLD


def test_an_unattended_sign_in_is_asked_for_the_password(browser, clock, mailoutbox):
    clock.shift(timedelta(minutes=6))
    reply = browser.post("/account/email/", {"email": NEW})
    assert (reply.url.split("?")[0], mailoutbox) == ("/account/reauthenticate/", [])


def test_an_account_does_not_move_to_anothers_address(world, browser, ask):
    browser.post(CODE_PAGE, ask(taken := world.actor("discom").user.email))
    assert address(world) == OLD
    assert signed_in_as(sign_in(taken)) == world.actor("discom").user.pk


def test_a_reset_link_sent_to_the_old_address_ends(browser, ask, mailoutbox):
    Client().post("/account/password/reset/", {"email": OLD})
    (reset,) = links_in(mailoutbox[0])
    assert Client().get(reset).status_code == 302
    browser.post(CODE_PAGE, ask(NEW))
    assert "has been used" in Client().get(reset).text


def test_one_address_is_sent_five_codes_an_hour(browser, mailoutbox):
    replies = [browser.post("/account/email/", {"email": NEW}) for _ in range(6)]
    assert (len(mailoutbox), replies[-1].status_code) == (5, 429)


def test_the_page_says_why_no_code_is_sent(browser, monkeypatch):
    def fail(**message):
        raise ConnectionRefusedError

    monkeypatch.setattr(mail, "send", fail)
    assert "your address already" in browser.post("/account/email/", {"email": OLD}).text
    assert "could not be sent" in browser.post("/account/email/", {"email": NEW}).text
