from dataclasses import dataclass
from datetime import timedelta

import pytest
from django import forms
from django.utils import timezone

from sldc_portal.core.errors import Refused, TooLong
from sldc_portal.jobs import reports
from sldc_portal.jobs.models import Answer, Job
from sldc_portal.jobs.reports import Answered, Report, ask, forget_answers
from sldc_portal.jobs.runner import run_pending


@dataclass(frozen=True)
class Size:
    size: int


def count_to(actor, asked, at_once):
    if at_once and asked.size > 2:
        raise TooLong
    if asked.size == 13:
        raise Refused("That is unlucky.")
    return [f"{actor.organisation.code} {n}" for n in range(asked.size)]


COUNTING = Report("tests.counting", "Counting", Size, list[str], count_to)
QCAS_THREE = ["QCA 0", "QCA 1", "QCA 2"]


@pytest.fixture
def asking(world, rf):
    def asking(size, url="/report/", party="qca", **headers):
        request, asking.form = rf.get(url, headers=headers), forms.Form({})
        request.user = world.actor(party).user
        return ask(request, world.actor(party), COUNTING, Size(size), asking.form)

    return asking


def test_a_small_report_needs_no_job(asking):
    assert asking(2) == Answered(["QCA 0", "QCA 1"])
    assert not Job.objects.filter(label="Counting").exists()


def test_a_large_report_is_kept_for_the_address_that_names_its_job(asking, clock):
    url = asking(3, "/report/?sort=code").url
    job = Job.objects.get(label="Counting")
    assert url == f"/report/?sort=code&answer={job.pk}"
    run_pending()
    worked_out_at = timezone.now()
    clock.shift(timedelta(hours=1))
    assert asking(3, url, HX_Request="true")["HX-Refresh"] == "true"
    answer = asking(3, url)
    assert answer.report == QCAS_THREE
    assert abs(answer.as_at - worked_out_at) < timedelta(minutes=1)
    assert asking(3).url != url, "Asked anew, it is worked out anew."


def test_an_answer_serves_only_its_own_organisation_and_question(asking):
    url = asking(3).url
    run_pending()
    assert asking(4, url).url != url
    others = asking(3, url, party="rival_qca").url
    run_pending()
    assert asking(3, others, party="rival_qca").report == [f"RIVAL_{e}" for e in QCAS_THREE]


@pytest.mark.parametrize("named", ["", "x", "-1", "²", "9" * 40, "12345"])
def test_an_address_that_names_no_job_asks_again(asking, named):
    url = asking(3, f"/report/?answer={named}").url
    assert url == f"/report/?answer={Job.objects.get(label='Counting').pk}"


def test_the_export_of_a_large_report_waits_for_its_job_too(asking):
    url = asking(3, "/report/?export=csv").url
    run_pending()
    assert asking(3, url).report == QCAS_THREE


def test_a_jobs_refusal_is_put_on_the_form_and_is_no_failure(asking):
    url = asking(13).url
    run_pending()
    assert asking(13, url) == Answered()
    assert asking.form.non_field_errors() == ["That is unlucky."]
    assert Job.objects.get(label="Counting").status == Job.Status.DONE


def test_an_organisation_has_few_reports_waiting(asking):
    urls = [asking(3 + number).url for number in range(reports.MOST_WAITING)]
    assert asking(3).url == urls[0]
    assert asking(20) == Answered()
    assert "5 large reports are being worked out" in asking.form.non_field_errors()[0]
    assert asking(20, party="rival_qca").status_code == 302


def test_an_answer_in_another_shape_is_worked_out_again(asking):
    url = asking(3).url
    run_pending()
    Answer.objects.update(content=b"[1]")
    assert asking(3, url).url != url


def test_answers_are_forgotten_after_a_day(asking):
    url = asking(3).url
    run_pending()
    forget_answers.work(timezone.now() + timedelta(hours=23))
    assert asking(3, url).report == QCAS_THREE
    forget_answers.work(timezone.now() + timedelta(hours=25))
    assert not Answer.objects.exists() and not Job.objects.filter(label="Counting").exists()
    assert asking(3, url).status_code == 302
