from datetime import date

import pytest
from django.utils import timezone

from sldc_portal.accounts.models import State
from sldc_portal.installation.operations import LINK_LIFE, new_set_up_path
from sldc_portal.registry.state_settings import RegulationSettings
from tests.world import BANK, PASSWORD

FORM = {
    "name": "Jharkhand",
    "code": "jh",
    "sldc_name": "Example SLDC",
    "address": "1 Example Road",
    **BANK,
    "rules": "jh-2016-draft",
    "rules_from_on": "2020-01-01",
    "notified_on": "2017-04-01",
    "first_name": "First officer",
    "first_email": "first@sldc.example",
    "first_password": PASSWORD,
    "first_password_again": PASSWORD,
    "second_name": "Second officer",
    "second_email": "second@sldc.example",
    "second_password": PASSWORD,
    "second_password_again": PASSWORD,
}


@pytest.fixture
def link(db, clock):
    return new_set_up_path(timezone.now())


def test_the_link_sets_up_a_state_with_two_officers_once(client, link):
    assert "The State is set up" in client.post(link, FORM, follow=True).text
    state = State.objects.get(code="JH")
    assert state.sldc.memberships.count() == 2
    assert state.rules.get().read(RegulationSettings).notified_on == date(2017, 4, 1)
    assert client.post(link, {**FORM, "code": "AP"}).status_code == 404


def test_bank_details_are_read_as_they_are_pasted(client, link):
    client.post(link, FORM | {"bank_ifsc": "exmp0000001 ", "bank_account_number": "0000 1111-2222"})
    sldc = State.objects.get().sldc
    assert (sldc.bank_ifsc, sldc.bank_account_number) == ("EXMP0000001", "000011112222")


def test_the_link_expires_and_cannot_be_guessed(client, link, clock):
    assert client.get("/set-up/guess/").status_code == 404
    clock.shift(LINK_LIFE)
    assert client.get(link).status_code == 404


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"notified_on": ""}, "needs the date of its notification"),
        ({"second_email": "FIRST@sldc.example"}, "must be another person"),
        ({"first_password": "short"}, "too short"),
        ({"second_password_again": "a slip of the hand"}, "passwords differ"),
        ({"bank_ifsc": "123"}, "An IFSC has"),
    ],
)
def test_a_mistake_is_named_and_does_not_use_the_link_up(client, link, mistake, cause):
    assert cause in client.post(link, FORM | mistake).text
    assert not State.objects.exists()
    assert client.post(link, FORM).status_code == 302
