"""A page left open in one tab while its record changes in another."""

import pytest

from sldc_portal.accounts.models import Organisation
from sldc_portal.registry.models import Station
from tests.onboarding.applicants import new_applicant, submitted
from tests.registry.test_onboarding_browser import fill

pytestmark = pytest.mark.full


def correct_the_station_twice(world, operator, approver):
    station = world.stations["PS1"]
    for officer in (operator, approver):
        officer.page.goto(station.get_absolute_url())
        officer.follow("Correct the station")
    fill(operator, district="Ranchi", reason="Left out")
    operator.press("Save")
    fill(approver, voltage_kv="220", reason="As built")
    approver.press("Save")
    approver.sees("District: was blank, and is now Ranchi.")
    assert approver.faults("station-moved") == []
    stored = Station.objects.values_list("district", "voltage_kv").filter(pk=station.pk)
    assert stored.get() == ("Ranchi", None)
    approver.press("Save")
    approver.sees("The station is changed")
    assert stored.get() == ("Ranchi", 220)


def approve_an_application_that_was_changed(application, operator, approver, applicant):
    page = application.get_absolute_url()
    for officer in (operator, approver):
        officer.page.goto(page)
    fill(operator, remarks="Check the account.")
    operator.press("Return with remarks")
    applicant.page.goto(page)
    applicant.follow("Edit details")
    fill(applicant, bank_account_number="999999999")
    applicant.press("Save draft")
    applicant.press("Submit to the SLDC")
    applicant.sees("The application is submitted.")

    fill(approver, code="NEW")
    approver.press("Approve")
    approver.sees("Account number: was 000033334444, and is now 999999999.")
    approver.snap("application-moved")
    assert not Organisation.objects.filter(code="NEW").exists()
    approver.press("Approve")
    approver.sees("Registered with the code NEW.")


def test_neither_a_correction_nor_an_approval_saves_what_was_not_seen(world, live_server, visit):
    application = submitted(world.state, new_applicant())
    people = [world.actor("sldc").user, world.actor("sldc", "approver").user, application.applicant]
    operator, approver, applicant = (visit(live_server.url).sign_in(it.email) for it in people)
    correct_the_station_twice(world, operator, approver)
    approve_an_application_that_was_changed(application, operator, approver, applicant)
