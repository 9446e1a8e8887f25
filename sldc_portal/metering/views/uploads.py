from datetime import timedelta
from functools import partial
from typing import Any

from django.core.exceptions import BadRequest
from django.db.models import Max
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.files import SHEET_FORMATS, download_sheets, download_stored
from sldc_portal.core.forms import showing_refusals
from sldc_portal.core.pages import Link, act, confirm_page, form_page, list_page
from sldc_portal.core.seen import Seen, fingerprint
from sldc_portal.core.seen_forms import Opened
from sldc_portal.formats import limits
from sldc_portal.metering.charts import block_chart
from sldc_portal.metering.forms import AnswersForm, ConfirmForm, UploadForm
from sldc_portal.metering.models import Upload
from sldc_portal.metering.operations import acceptance, uploads
from sldc_portal.metering.permissions import CHECK_AGAIN, SEE_DESK, SEE_STATIONS, SEND_READINGS
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.uploads import (
    LEAVE_OUT,
    day_rows,
    figures_of,
    questions,
    series_of,
)
from sldc_portal.metering.tables import uploads as tables

ROWS_IN_PREVIEW = 12


@requires(SEE_DESK)
def upload_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    upload = Link("Upload readings", reverse("metering:upload"))
    return list_page(
        request,
        visible.uploads(actor),
        tables.UploadTable,
        tables.UploadFilter,
        title="Meter uploads",
        lead="Every file that was sent, with what it changed. The originals are kept.",
        empty="Nothing has been uploaded yet. The meters must be in the registry first.",
        actions=[upload] if actor.can(SEND_READINGS) else [],
    )


@requires(SEND_READINGS)
def upload_form(request: HttpRequest, actor: Actor) -> HttpResponse:
    def receive(form: UploadForm) -> HttpResponse:
        given = form.cleaned_data
        uploads.check_sizes([file.size for file in given["sent"]])
        upload = uploads.receive_upload(
            files=[(file.name, file.read()) for file in given["sent"]],
            kind=given.get("kind") or Upload.Kind.READINGS,
            meter=given["meter"],
            options=given,
            by=actor,
            now=timezone.now(),
        )
        return redirect(upload)

    return form_page(
        request,
        partial(UploadForm, actor=actor),
        receive,
        title="Upload readings",
        lead="You will see what was understood, and what would change, before anything is saved.",
        button="Upload and preview",
        template="metering/upload_form.html",
        context={
            "codes": visible.codes_to_send_for(actor),
            "most_files": uploads.FILES_AT_ONCE,
            "most_megabytes": limits.FILE_BYTES // limits.MEGABYTE,
            "most_days": limits.SPAN_DAYS,
        },
    )


@requires(SEE_DESK)
def upload_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    return _preview(request, actor, upload)


def _seen(upload: Upload) -> Seen[Upload]:
    def describe(row: Upload) -> dict[str, object]:
        return {
            "Files": row.title,
            "Status": row.standing.label,
            "New blocks": display.grouped(row.new_blocks),
            "Corrected blocks": display.grouped(row.corrected_blocks),
            # Each reading of the files makes its series anew.
            "The preview": fingerprint(row.series.aggregate(Max("pk"))),
        }

    return Seen(upload, describe)


@require_POST
@requires(SEND_READINGS)
def answer(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    form = AnswersForm(request.POST, questions=questions(upload))
    if form.is_valid():
        with showing_refusals(form):
            uploads.answer_upload(
                upload=upload,
                answers=form.answers,
                leave_out_unknown="leave_out_unknown" in request.POST,
                unchanged=_seen(upload).unchanged_from(Opened.sent_in(request.POST).facts),
                by=actor,
                now=timezone.now(),
            )
            return redirect(upload)
    return _preview(request, actor, upload, answers_form=form)


@require_POST
@requires(SEND_READINGS)
def confirm(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    form = ConfirmForm(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            uploads.confirm_upload(
                upload=upload,
                reason=form.cleaned_data["reason"],
                figures_are_right=form.cleaned_data["figures_are_right"],
                unchanged=_seen(upload).unchanged_from(Opened.sent_in(request.POST).facts),
                by=actor,
                now=timezone.now(),
            )
            return redirect(upload)
    upload.refresh_from_db()
    return _preview(request, actor, upload, confirm_form=form)


@require_POST
@requires(CHECK_AGAIN)
def check_again(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)

    def check() -> str:
        acceptance.check_again(upload=upload, by=actor, now=timezone.now())
        return "Checked again. This is what accepting the upload would do now."

    return act(request, check, then=upload)


@requires(SEND_READINGS)
def discard(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    upload = get_object_or_404(
        visible.uploads(actor).filter(organisation=actor.organisation), pk=pk
    )
    kept = "What was saved of it stays." if upload.confirmed_at else "Nothing of it was saved."

    def drop() -> str:
        uploads.discard_upload(upload=upload, by=actor, now=timezone.now())
        return f"The upload is discarded. {kept}"

    return confirm_page(
        request,
        drop,
        seen=_seen(upload),
        title=f"Discard upload {upload.pk}?",
        button="Discard",
        effects=[
            f"Its preview and answers cannot be brought back, though its files are kept. {kept}"
        ],
        then="metering:uploads",
        cancel=upload,
    )


@requires(SEE_DESK)
def original(request: HttpRequest, actor: Actor, pk: int, file_pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    return download_stored(get_object_or_404(upload.files, pk=file_pk).file)


@requires(SEE_DESK)
def series_list(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    return list_page(
        request,
        series_of(upload),
        tables.SeriesTable,
        tables.SeriesFilter,
        title=f"Series in upload {upload.pk}",
        empty="No series has been read from these files.",
        context={"back": Link(str(upload), upload.get_absolute_url())},
    )


@requires(SEE_DESK)
def finding_list(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    return list_page(
        request,
        upload.findings.all(),
        tables.FindingTable,
        tables.FindingFilter,
        title=f"Problems in upload {upload.pk}",
        lead="An error stops the upload. A warning is for you to judge.",
        empty="No problem was found.",
        context={"back": Link(str(upload), upload.get_absolute_url())},
    )


def _preview(request: HttpRequest, actor: Actor, upload: Upload, **forms: Any) -> HttpResponseBase:
    can_act = (
        upload.is_open and upload.organisation == actor.organisation and actor.can(SEND_READINGS)
    )
    seen = _seen(upload)
    asked, series = questions(upload), series_of(upload)
    context = {
        "title": str(upload),
        "back": Link("Meter uploads", reverse("metering:uploads")),
        "upload": upload,
        "can_act": can_act,
        "can_check_again": upload.standing == Upload.Status.WAITING and actor.can(CHECK_AGAIN),
        "seen": seen,
        "restorations": upload.restorations.select_related("point", "proposal"),
        "sees_substitutions": actor.can(SEE_STATIONS),
        "questions": asked,
        "answers_form": AnswersForm(questions=asked),
        "confirm_form": ConfirmForm(),
        "codes": [LEAVE_OUT, *visible.codes_to_send_for(actor)] if can_act and asked else [],
        "has_unknown": series.filter(match="unknown").exists(),
        "needs_acceptance": series.filter(needs_acceptance=True).exists(),
        "files": upload.files.select_related("file"),
        "series_count": series.count(),
        "series_table": tables.SeriesTable(series[:ROWS_IN_PREVIEW], orderable=False),
        "finding_count": upload.findings.count(),
        "finding_table": tables.FindingTable(
            upload.findings.all()[:ROWS_IN_PREVIEW], orderable=False
        ),
    }
    matched, wanted = series.exclude(flat_tallies=None), request.GET.get("series", "")
    is_id = wanted.isascii() and wanted.isdecimal() and len(wanted) < 19
    if wanted and not is_id:
        raise BadRequest("series must be a number.")
    if shown := get_object_or_404(matched, pk=wanted) if wanted else matched.first():
        days = tables.TallyTable(day_rows(shown), orderable=False)
        if (file_format := request.GET.get("export", "")) in SHEET_FORMATS:
            return download_sheets(f"Daily totals of {shown}", file_format, days.as_sheet("Days"))
        figures = figures_of(shown)
        lines = {"In the file": figures.sent_wh}
        if upload.status != Upload.Status.SAVED:
            lines["On record"] = figures.on_record_wh
        chart = block_chart(f"{shown}, block by block", figures.period, lines)
        query = {"from_on": shown.from_on, "to_on": min(shown.to_on, shown.from_on + timedelta(30))}
        context["calendar_url"] = reverse("metering:calendar", query=query)
        context |= {"shown": shown, "days": days, "chart": chart, "meters": figures.meters}
    return render(request, "metering/upload.html", context | forms)
