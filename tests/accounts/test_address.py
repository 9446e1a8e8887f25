from datetime import timedelta

import pytest
from django.test import Client

from sldc_portal.accounts.models import AuditEntry, User
from sldc_portal.core import mail
from tests.accounts.people import links_in, sign_in, signed_in_as
from tests.world import PASSWORD

OLD, NEW = "operator@qca.example", "new@qca.example"


@pytest.fixture
def browser(world, settings):
    settings.BASE_URL = "https://portal.example"
    settings.IDLE_MINUTES = 600
    return world.client("qca")


@pytest.fixture
def ask(browser, mailoutbox):
    def link_for(email):
        browser.post("/account/email/", {"email": email})
        assert mailoutbox[-1].to == [email.lower()]
        return links_in(mailoutbox[-1])[0]

    return link_for


def address(world):
    return User.objects.get(pk=world.actor("qca").user.pk).email


def test_the_link_and_the_password_move_an_account(
    world, browser, ask, mailoutbox, django_capture_on_commit_callbacks
):
    elsewhere, link = world.client("qca"), ask(NEW.upper())
    assert NEW in browser.get(link).text
    assert address(world) == OLD

    with django_capture_on_commit_callbacks(execute=True):
        assert f"You now sign in as {NEW}" in (
            browser.post(link, {"password": PASSWORD}, follow=True).text
        )

    entry = AuditEntry.objects.get(action="person.address_changed")
    assert (entry.organisation.code, entry.before, entry.after) == (
        "QCA",
        {"email": OLD},
        {"email": NEW},
    )
    assert (mailoutbox[-1].to, NEW in mailoutbox[-1].body) == ([OLD], True)
    assert elsewhere.get("/").url.startswith("/account/login/")
    assert [signed_in_as(sign_in(each)) for each in (OLD, NEW)] == [None, entry.user_id]


def test_a_link_works_once_even_if_the_account_moves_back(world, browser, ask):
    first = ask(NEW)
    browser.post(first, {"password": PASSWORD})
    browser.post(ask(OLD), {"password": PASSWORD})
    assert browser.post(first, {"password": PASSWORD}).status_code == 404
    assert address(world) == OLD


def test_a_link_is_for_its_own_account_and_two_hours(world, browser, ask, clock):
    link = ask(NEW)
    assert world.client("qca", "viewer").get(link).status_code == 404
    assert browser.get(link.replace("/email/", "/email/x")).status_code == 404
    clock.shift(timedelta(hours=2, seconds=-1))
    assert browser.get(link).status_code == 200
    clock.shift(1)
    assert browser.get(link).status_code == 404


def test_wrong_passwords_are_counted_as_guesses(world, browser, ask):
    link = ask(NEW)
    for _ in range(5):
        assert "The password is wrong" in browser.post(link, {"password": "a guess"}).text
    assert "Too many wrong tries" in browser.post(link, {"password": PASSWORD}).text
    assert address(world) == OLD


def test_an_account_does_not_move_behind_another_with_its_password(world, browser, ask):
    link = ask(world.actor("discom").user.email)
    assert "Another account at" in browser.post(link, {"password": PASSWORD}).text
    assert address(world) == OLD


def test_a_reset_link_sent_to_the_old_address_ends(browser, ask, mailoutbox):
    Client().post("/account/password/reset/", {"email": OLD})
    (reset,) = links_in(mailoutbox[0])
    assert Client().get(reset).status_code == 302
    browser.post(ask(NEW), {"password": PASSWORD})
    assert "has been used" in Client().get(reset).text


def test_one_address_is_sent_five_links_an_hour(browser, mailoutbox):
    replies = [browser.post("/account/email/", {"email": NEW}) for _ in range(6)]
    assert (len(mailoutbox), "Too many links" in replies[-1].text) == (5, True)


def test_the_page_says_why_no_link_is_sent(browser, monkeypatch):
    def fail(**message):
        raise ConnectionRefusedError

    monkeypatch.setattr(mail, "send", fail)
    assert "your address already" in browser.post("/account/email/", {"email": OLD}).text
    assert "could not be sent" in browser.post("/account/email/", {"email": NEW}).text
