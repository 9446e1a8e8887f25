"""The pages that take a file. Each asks what the file leaves open before it does anything."""

import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display, files
from sldc_portal.core.arrival import arrived_at
from sldc_portal.core.forms import showing_refusals
from sldc_portal.core.models import StoredFile
from sldc_portal.core.pages import Link
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.formats.errors import FileRefused
from sldc_portal.registry import layouts
from sldc_portal.scheduling import permissions
from sldc_portal.scheduling.block_tables import uploadable
from sldc_portal.scheduling.forms import uploads as forms
from sldc_portal.scheduling.forms.choosers import DayForm
from sldc_portal.scheduling.forms.fields import page_key
from sldc_portal.scheduling.operations.filing import Delivery, OnBehalf
from sldc_portal.scheduling.operations.forecasts import publish_forecast_file
from sldc_portal.scheduling.operations.importing import imported_file, propose_import
from sldc_portal.scheduling.operations.submissions import send_plant_file
from sldc_portal.scheduling.operations.uploads import file_upload
from sldc_portal.scheduling.queries import starts, visible
from sldc_portal.scheduling.reading import read_file
from sldc_portal.scheduling.tables import FilingTable
from sldc_portal.scheduling.views.shared import required


@requires(permissions.FILE_OR_ENTER_SCHEDULE)
def upload(request: HttpRequest, actor: Actor) -> HttpResponse:
    def file(week_ahead: bool, **values: Any) -> HttpResponse:
        on_behalf = (
            OnBehalf(values.pop("received_at"), values.pop("reason")) if actor.is_sldc else None
        )
        key = page_key(request.POST.get("key", ""), values["data"] + bytes(week_ahead))
        delivery = Delivery(week_ahead=week_ahead, idempotency_key=key, on_behalf=on_behalf)
        outcome = file_upload(delivery=delivery, **values)
        accepted = display.count_of(len(outcome.receipts), "schedule")
        page = {
            "title": f"{accepted} accepted, {len(outcome.refusals) or 'none'} refused",
            "lead": values["filename"],
            "outcome": outcome,
            "table": FilingTable(outcome.receipts, orderable=False),
            "actions": [
                Link("Schedule board", reverse("scheduling:board")),
                Link("Upload another file", reverse("scheduling:upload")),
            ],
        }
        return render(request, "scheduling/uploaded.html", page)

    page = {
        "title": "Enter schedules for a QCA" if actor.is_sldc else "File a schedule",
        "lead": "One or many stations and days, in your own layout or the portal's template. "
        "Good stations are accepted, and any others listed.",
        "button": "Upload and file",
        "template_on": day_of(timezone.now()) + ONE_DAY,
    }
    form_class = forms.OnBehalfFileForm if actor.is_sldc else forms.ScheduleFileForm
    return _upload_page(request, actor, form_class, file, page)


@requires(permissions.SEE_SCHEDULES)
def template(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    on = required(DayForm(request.GET), on=day_of(timezone.now()) + ONE_DAY)["on"]
    sheet = uploadable(starts.template_days(visible.own_days(actor, [on])))
    return files.download_sheets(f"Schedules {on}", request.GET.get("export", ""), sheet)


@requires(permissions.IMPORT_SCHEDULES)
def import_schedules(request: HttpRequest, actor: Actor) -> HttpResponse:
    def propose(**values: Any) -> HttpResponse:
        proposal = propose_import(**values)
        messages.success(request, "The file is read. It counts once a second officer approves it.")
        return redirect(proposal)

    page = {
        "title": "Import past schedules",
        "lead": "Implemented schedules and plants' AvC, for days before the portal was in use. "
        "A second officer approves them.",
        "button": "Propose the import",
        "template_on": day_of(timezone.now()) - ONE_DAY,
    }
    return _upload_page(request, actor, forms.ImportForm, propose, page)


@requires(permissions.SEE_STATE_DAY)
def import_file(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    return files.download_stored(imported_file(get_object_or_404(visible.imports(actor), pk=pk)))


@requires(permissions.STORE_FORECAST)
def upload_forecast(request: HttpRequest, actor: Actor) -> HttpResponse:
    def publish(**values: Any) -> HttpResponse:
        made = publish_forecast_file(**values)
        messages.success(request, f"{display.count_of(len(made), 'forecast')} published.")
        return redirect("scheduling:forecasts")

    page = {
        "title": "Upload a forecast",
        "lead": "The SLDC's own forecast, for one or many stations and days. A QCA may adopt it.",
        "button": "Publish",
        "back": Link("SLDC forecasts", reverse("scheduling:forecasts")),
    }
    return _upload_page(request, actor, forms.ForecastFileForm, publish, page)


@requires(permissions.SEND_TO_QCA)
def upload_plant_file(request: HttpRequest, actor: Actor) -> HttpResponse:
    def send(**values: Any) -> HttpResponse:
        made = send_plant_file(**values)
        messages.success(request, f"{display.count_of(len(made), 'schedule')} sent to your QCA.")
        return redirect("scheduling:submissions")

    page = {
        "title": "Send a plant's schedule from a file",
        "lead": "One plant, for one or many days. It counts once your QCA files it.",
        "button": "Send to the QCA",
        "back": Link("Sent to the QCA", reverse("scheduling:submissions")),
    }
    return _upload_page(request, actor, forms.PlantFileForm, send, page)


def _upload_page(
    request: HttpRequest,
    actor: Actor,
    form_class: type[forms.FileForm],
    submit: Callable[..., HttpResponse],
    page: dict[str, Any],
) -> HttpResponse:
    """While questions are open the file is kept, and the page carries a signed pointer to it."""
    page = {**page, "key": uuid.uuid4().hex}
    if request.method != "POST":
        return render(request, "scheduling/upload.html", {**page, "form": form_class(actor=actor)})
    signer = signing.Signer(salt=f"scheduling.upload.{actor.organisation.pk}")
    kept, kept_data = _kept_file(signer, request.POST.get("kept", ""))
    form = form_class(request.POST, request.FILES, actor=actor)
    if kept:
        del form.fields["file"]
    if form.is_valid():
        values, now = dict(form.cleaned_data), arrived_at(request)
        sent = values.pop("file", None)
        name, data = (kept.name, kept_data) if kept else (sent.name, sent.read())
        given = {
            key.removeprefix("answer-"): text
            for key, text in request.POST.dict().items()
            if key.startswith("answer-") and isinstance(text, str)
        }
        attempt = layouts.read_asking(
            partial(read_file, data, name),
            actor.organisation,
            answers=given,
        )
        with showing_refusals(form):
            if attempt.problems:
                raise FileRefused(attempt.problems)
            # A remembered answer is shown first too: this file may differ from the last.
            if all(given.get(each.key) for each in attempt.asked):
                answers = {each.key: each.answer for each in attempt.asked}
                response = submit(
                    filename=name, data=data, answers=answers, by=actor, now=now, **values
                )
                layouts.remember(attempt.asked, by=actor, now=now)
                return response
        if attempt.asked:
            # A full quota or a dead store must not keep a filing from its gate.
            with suppress(files.NotStored):
                kept = kept or files.store(name, data, owner=actor.organisation)
                form.fields.pop("file", None)
            page["questions"] = layouts.QuestionsForm(asked=attempt.asked, prefix="answer")
    page |= {"form": form, "kept": kept, "pointer": signer.sign(str(kept.pk)) if kept else ""}
    return render(request, "scheduling/upload.html", page)


def _kept_file(signer: signing.Signer, pointer: str) -> tuple[StoredFile | None, bytes]:
    """Where it cannot be had, the form asks for the file again."""
    with suppress(signing.BadSignature, files.StoreFailed):
        if kept := StoredFile.objects.filter(pk=signer.unsign(pointer)).first():
            return kept, files.content_of(kept)
    return None, b""
