import pytest

from tests.accounts.people import totp_code
from tests.world import PASSWORD

pytestmark = pytest.mark.full


def test_an_invited_person_sets_up_two_steps_and_uses_a_token_in_the_viewer(
    world, live_server, visit, clock, no_mail
):
    officer = visit(live_server.url)
    officer.page.goto("/")
    officer.snap("sign-in")
    officer.sign_in(world.actor("sldc", "administrator").user.email)
    officer.open("People")
    officer.follow("Invite a person")
    officer.page.get_by_label("E-mail").fill("new@person.example")
    officer.snap("invite")
    officer.press("Invite")
    link = officer.page.input_value("#secret")
    officer.snap("invitations")
    officer.open("Audit trail")
    officer.snap("audit")
    officer.follow("Invitation: made")
    officer.snap("audit-entry")
    officer.open("People")
    officer.snap("people")
    officer.follow("Sign-in policy")
    officer.page.get_by_label("Require two-step sign-in").check()
    officer.press("Save")

    person = visit(live_server.url)
    person.page.goto(link)
    person.snap("join")
    person.page.get_by_label("Your name").fill("రాయలసీమ విండ్")
    for field in ("password1", "password2"):
        person.page.fill(f"[name={field}]", PASSWORD)
    person.press("Create account and join")
    person.sees("Your State requires two-step sign-in")
    person.snap("account")
    person.follow("Set up two-step sign-in")
    person.page.fill("[name=password]", PASSWORD)
    person.press("Confirm")
    key = person.page.inner_text("#totp-key")
    person.snap("totp")
    person.page.fill("[name=code]", totp_code(key))
    person.press("Turn on")
    person.snap("recovery-codes")
    person.press("Sign out")
    clock.shift(30)
    person.sign_in("new@person.example")
    person.snap("second-step")
    person.page.fill("[name=code]", totp_code(key))
    person.press("Sign in")
    person.open("API tokens")
    person.follow("Make a token")
    person.page.get_by_label("Name").fill("Feed")
    person.press("Make token")
    token = person.page.input_value("#secret")
    person.snap("tokens")

    reader = visit(live_server.url)
    reader.page.goto("/api/v1/docs/")
    reader.page.locator("[data-tag=me]").click()
    reader.page.locator("#operations-me-me_retrieve .opblock-summary-control").click()
    reader.press("Authorize")
    reader.page.fill("#auth-bearer-value", token)
    reader.page.press("#auth-bearer-value", "Enter")
    reader.page.locator(".close-modal").click()
    reader.press("Try it out")
    reader.press("Execute")
    reader.sees("new@person.example")
    reader.snap("api-reference")


def test_what_was_typed_is_sent_after_signing_in_again(world, live_server, visit, clock, settings):
    settings.IDLE_MINUTES = 30
    email, person = world.actor("qca").user.email, visit(live_server.url)
    person.sign_in(email)
    person.page.goto("/tokens/new/")
    person.page.get_by_label("Name").fill("Forecast feed")
    clock.shift(31 * 60)
    person.press("Make token")
    person.sees("What you typed is kept")
    person.page.fill("[name=login]", email)
    person.page.fill("[name=password]", PASSWORD)
    person.press("Sign in")
    person.snap("kept-form")
    person.press("Send it now")
    person.sees("Copy the token now")
    person.sees("Forecast feed")
