import pytest

from tests.accounts.people import totp_code
from tests.accounts.test_one_account import NEW, OTHER, at_the_address_of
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


def test_a_person_merges_two_accounts_works_in_two_tabs_and_changes_address(
    world, live_server, visit, mailoutbox
):
    user = world.actor("sldc", "approver").user
    at_the_address_of(user, world.actor("qca").user)
    person = visit(live_server.url)
    person.sign_in(user.email)
    person.snap("merge-to-do")
    person.follow("Merge")
    person.page.fill("[name=password]", PASSWORD)
    person.press("Confirm")
    for field, password in [("other_password", OTHER), ("password1", NEW), ("password2", NEW)]:
        person.page.fill(f"[name={field}]", password)
    person.snap("merge-accounts")
    person.press("Merge the accounts")
    person.snap("merged-account")

    with person.page.expect_popup() as opened:
        person.page.evaluate("window.open('/organisations/')")
    (sldc_tab := opened.value).wait_for_load_state()
    person.press("Switch to this")
    sldc_tab.get_by_role("link", name=world.organisations["discom"].name, exact=True).click()
    sldc_tab.get_by_role("link", name="Propose a change").wait_for()
    person.page.reload()
    assert world.organisations["qca"].name in person.page.inner_text(".top-bar")

    person.page.goto("/account/")
    person.follow("Change e-mail address")
    person.page.fill("[name=email]", "new@person.example")
    person.snap("new-address")
    person.press("Send the code")
    person.page.fill("[name=code]", mailoutbox[-1].body.splitlines()[2])
    person.snap("address-code")
    person.press("Change address")
    person.sees("You now sign in as new@person.example")
