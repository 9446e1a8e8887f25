import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone
from stdnum import luhn

from sldc_portal.accounts.models import Organisation
from sldc_portal.approvals.models import Proposal
from sldc_portal.onboarding.operations import applying, deciding
from sldc_portal.onboarding.validators import validate_gstin
from tests.clients import Person, seen_on
from tests.onboarding.applicants import PAN, draft, new_applicant, submitted
from tests.registry.helpers import as_filled


def signed_in(user):
    client = Person()
    client.force_login(user)
    return client


def test_an_approver_registers_only_the_bank_account_that_was_shown(world):
    applicant, officer = new_applicant(), world.client("sldc", "approver")
    application = submitted(world.state, applicant)
    page, api = application.get_absolute_url(), f"/api/v1/applications/{application.pk}/"
    seen, tag = seen_on(officer.get(page)), officer.get(api)["ETag"]
    deciding.return_application(application=application, remarks="Mend it", **world.acting())
    own = {"application": application, "applicant": applicant}
    applying.edit_application(kind="qca", details={"bank_account_number": "999999999"}, **own)
    applying.submit_application(now=timezone.now(), **own)

    refused = officer.post(page, {"approve": "", "code": "NEW", **seen})
    by_api = officer.post(f"{api}approve/", {"code": "NEW"}, headers={"If-Match": tag})
    assert "was 000033334444, and is now 999999999" in refused.text
    assert (refused.context["form"]["code"].value(), by_api.status_code) == ("NEW", 412)
    assert not Organisation.objects.filter(code="NEW").exists()
    officer.post(page, {"approve": "", "code": "NEW", **seen_on(refused)})
    assert Organisation.objects.get(code="NEW").bank_account_number == "999999999"


def test_an_open_form_does_not_propose_the_old_bank_account_again(world):
    qca, client = world.organisations["qca"], world.client("qca")
    url = reverse("onboarding:change", args=[qca.pk])
    opened = client.get(url)
    Organisation.objects.filter(pk=qca.pk).update(bank_account_number="555555555")
    refused = client.post(url, as_filled(opened, contact_name="The desk", reason="New staff"))
    client.post(url, as_filled(refused))
    assert Proposal.objects.get().payload["after"] == {"contact_name": "The desk"}


def test_a_drafts_second_tab_does_not_undo_the_first(world):
    application = draft(world.state, applicant := new_applicant())
    client, url = signed_in(applicant), f"{application.get_absolute_url()}edit/"
    first, second = client.get(url), client.get(url)
    client.post(url, as_filled(first, address="4 New Road"))
    client.post(url, as_filled(client.post(url, as_filled(second, name="Renamed"))))
    application.refresh_from_db()
    assert (application.name, application.address) == ("Renamed", "4 New Road")


def test_removing_a_document_and_withdrawing_each_say_first_what_they_will_do(world):
    application = draft(world.state, applicant := new_applicant())
    client, page = signed_in(applicant), application.get_absolute_url()

    def state():
        application.refresh_from_db()
        return application.documents.get().is_removed, application.status

    for act in (f"documents/{application.documents.get().pk}/remove/", "withdraw/"):
        before, asked = state(), client.post(page + act, {"seen": ""})
        assert state() == before
        client.post(page + act, seen_on(asked))
    assert state() == (True, "withdrawn")


def gstin_in(state_code):
    stem = f"{state_code}{PAN}1Z"
    return stem + luhn.calc_check_digit(stem, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ")


@pytest.mark.parametrize("state_code", ["38", "97"])
def test_a_gstin_of_ladakh_or_other_territory_is_taken_and_still_checked(world, state_code):
    number = gstin_in(state_code)
    assert draft(world.state, new_applicant(), gstin=number).gstin == number
    for wrong in (number[:-1] + ("A" if number[-1] != "A" else "B"), number[:-1], gstin_in("39")):
        with pytest.raises(ValidationError):
            validate_gstin(wrong)
