from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from sldc_portal.accounts.models import ApiToken, Role
from sldc_portal.accounts.operations.organisations import add_member
from tests.world import PASSWORD

TYPED = {"name": "A <long> paste", "valid_days": "30"}


class Browser(Client):
    """Sends each form with the token against forgery of the page that it last opened."""

    def __init__(self):
        super().__init__(enforce_csrf_checks=True)

    def open(self, path):
        self.page = self.get(path, follow=True)
        self.token = str(self.page.context["csrf_token"])
        return self.page

    def send(self, path, fields, token=None):
        return self.post(path, {**fields, "csrfmiddlewaretoken": token or self.token})

    def sign_in(self, user, at="/account/login/"):
        self.open(at)
        return self.open(self.send(at, {"login": user.email, "password": PASSWORD}).url)


@pytest.fixture
def user(world):
    return world.actor("qca").user


@pytest.fixture
def idle(world, user, settings, clock):
    """Left a form open for the second of their organisations."""
    settings.IDLE_MINUTES = 30
    discom, browser = world.organisations["discom"], Browser()
    add_member(user=user, organisation=discom, role=Role.OPERATOR, **world.acting())
    browser.sign_in(user)
    browser.send(f"/account/act-for/{discom.pk}/", {})
    browser.open("/tokens/new/")
    clock.shift(timedelta(minutes=31))
    return browser


@pytest.mark.parametrize("ended_by_another_tab", [False, True])
def test_a_form_sent_after_a_time_out_is_offered_once_after_signing_in(
    idle, user, ended_by_another_tab
):
    if ended_by_another_tab:
        idle.get("/inbox/")
    offer = idle.sign_in(user, idle.send("/tokens/new/", TYPED).url)
    kept = offer.context["kept"]
    assert not ApiToken.objects.exists()
    assert 'value="A &lt;long&gt; paste"' in offer.text

    idle.send(kept["path"], dict(kept["fields"]))

    token = ApiToken.objects.get()
    assert (token.name, token.membership.organisation.code) == (TYPED["name"], "DISCOM")
    assert idle.get(offer.wsgi_request.path).url == "/"


def test_a_form_left_open_still_works_after_signing_in_again_in_another_tab(idle, user):
    old_tab = idle.token
    idle.sign_in(user, idle.get("/inbox/").url)
    idle.send("/tokens/new/", TYPED, old_tab)
    assert ApiToken.objects.get().membership.organisation.code == "DISCOM"


def test_the_next_person_at_the_desk_gets_nothing_that_was_typed(world, idle):
    old_tab = idle.token
    page = idle.sign_in(world.actor("rival_qca").user, idle.send("/tokens/new/", TYPED).url)
    assert "paste" not in f"{page.text} {dict(idle.session)}"
    assert idle.send("/tokens/new/", TYPED, old_tab).status_code == 403


def test_a_password_or_a_forged_form_is_never_kept(idle):
    idle.send("/account/password/change/", {"oldpassword": PASSWORD})
    assert idle.post("/tokens/new/", TYPED).status_code == 403
    assert idle.session["kept_forms"] == {}


def test_a_file_is_asked_for_again_by_its_name(idle, user):
    sent = idle.send("/tokens/new/", {**TYPED, "paper": SimpleUploadedFile("june.csv", b"1")})
    assert idle.sign_in(user, sent.url).context["kept"]["files"] == [["paper", ["june.csv"]]]
