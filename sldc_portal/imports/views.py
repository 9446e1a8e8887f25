from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.core.arrival import arrived_at
from sldc_portal.core.errors import Refused
from sldc_portal.core.files import download_stored
from sldc_portal.core.forms import showing_refusals
from sldc_portal.core.pages import Link, act, form_page, list_page
from sldc_portal.core.seen import Seen, fingerprint
from sldc_portal.core.seen_forms import Opened
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports import operations, queries, receiving, tables
from sldc_portal.imports.forms import ConfirmForm, DetailsForm, UploadForm, as_typed
from sldc_portal.imports.kinds import KINDS, UploadKind
from sldc_portal.imports.models import Finding, Upload
from sldc_portal.imports.previews import answerable
from sldc_portal.imports.sheets import shown_listings, shown_sheets

FINDINGS_SHOWN = 12
DOUBTS_SHOWN = 5


def _back(kind: UploadKind) -> Link:
    return Link("Uploads", reverse("imports:list", query={"kind": kind.code}))


def upload_page(request: HttpRequest, actor: Actor, kind: UploadKind) -> HttpResponse:
    actor.require(kind.permission)

    def receive(form: UploadForm) -> HttpResponse:
        now = arrived_at(request)
        return redirect(
            receiving.receive(kind, form.sent_files, form.cleaned_data, by=actor, now=now)
        )

    return form_page(
        request,
        partial(UploadForm, kind=kind, actor=actor),
        receive,
        title=kind.title,
        lead=kind.lead,
        button="Upload and preview" if kind.saves else kind.button,
        template="imports/new.html",
        context={
            "kind": kind,
            "back": _back(kind),
            "suggestions": kind.suggestions(actor),
            "most_files": receiving.FILES_AT_ONCE,
            "most_megabytes": kind.most_bytes // MEGABYTE,
        },
    )


def upload_view(kind: UploadKind) -> Callable[..., HttpResponseBase]:
    return requires(kind.permission)(lambda request, actor: upload_page(request, actor, kind))


@requires(USE_PORTAL)
def upload_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    offered = [kind for kind in KINDS.values() if actor.can(kind.permission)]
    return list_page(
        request,
        queries.uploads(actor).defer("preview", "answers"),
        tables.UploadTable,
        tables.UploadFilter,
        title="Uploads",
        lead="Every file and paste that was sent, with what it changed. The originals are kept.",
        empty="Nothing has been uploaded yet.",
        template="imports/list.html",
        context={"kinds": sorted(offered, key=lambda kind: kind.group)},
    )


@requires(USE_PORTAL)
def upload_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    return _preview(request, actor, get_object_or_404(queries.uploads(actor), pk=pk))


def _seen(upload: Upload) -> Seen[Upload]:
    return Seen(
        upload,
        lambda row: {"Status": row.standing.label, "The preview": fingerprint(row.preview_number)},
    )


def _own(request: HttpRequest, actor: Actor, pk: int) -> tuple[Upload, operations.Guard]:
    upload = get_object_or_404(queries.uploads(actor), pk=pk)
    operations.require_sender(upload, actor, KINDS[upload.kind])
    return upload, _seen(upload).unchanged_from(Opened.sent_in(request.POST).facts)


@require_POST
@requires(USE_PORTAL)
def answer(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    upload, unchanged = _own(request, actor, pk)
    form = DetailsForm(request.POST, kind=KINDS[upload.kind], actor=actor)
    # Sheets of one layout each show its choices, and the one that was changed counts.
    answers = {
        entry_id: text
        for entry_id, entry in answerable(upload).items()
        for text in request.POST.getlist(entry_id)
        if text != entry["value"]
    }
    if form.is_valid():
        stated = dict.fromkeys(form.fields, "") | as_typed(form.cleaned_data, form.fields)
        with showing_refusals(form):
            operations.answer(
                upload=upload,
                answers=answers,
                stated=stated,
                unchanged=unchanged,
                by=actor,
                now=arrived_at(request),
            )
            return redirect(upload)
    for entry_id, text in answers.items():
        answerable(upload)[entry_id]["value"] = text
    return _preview(request, actor, upload, details=form, is_unsent=True)


@require_POST
@requires(USE_PORTAL)
def confirm(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    upload, unchanged = _own(request, actor, pk)
    form = ConfirmForm(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            operations.confirm(
                upload=upload,
                reason=form.cleaned_data["reason"],
                accept=request.POST.getlist("accept"),
                unchanged=unchanged,
                by=actor,
                now=arrived_at(request),
            )
            return redirect(upload)
    upload.refresh_from_db()
    return _preview(request, actor, upload, confirm_form=form)


@require_POST
@requires(USE_PORTAL)
def discard(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    upload, unchanged = _own(request, actor, pk)

    def drop() -> str:
        with unchanged:
            operations.discard(upload=upload, by=actor, now=timezone.now())
        return "The upload is discarded."

    return act(request, drop, then=upload)


@require_POST
@requires(USE_PORTAL)
def use_again(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    upload = get_object_or_404(queries.uploads(actor), pk=pk)
    code, now = request.POST.get("kind", ""), timezone.now()
    try:
        return redirect(receiving.use_again(upload=upload, kind_code=code, by=actor, now=now))
    except Refused as refusal:
        return _preview(request, actor, upload, errors=[refusal.message])


@requires(USE_PORTAL)
def original(request: HttpRequest, actor: Actor, pk: int, file_pk: int) -> HttpResponseBase:
    upload = get_object_or_404(queries.uploads(actor), pk=pk)
    if not (file := get_object_or_404(upload.files, pk=file_pk).file):
        raise Http404
    return download_stored(file)


@requires(USE_PORTAL)
def finding_list(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(queries.uploads(actor), pk=pk)
    return list_page(
        request,
        upload.findings.all(),
        tables.FindingTable,
        tables.FindingFilter,
        title=f"Problems in upload {upload.pk}",
        lead="An error stops the upload, and a doubt must be accepted. You judge a warning.",
        empty="No problem was found.",
        context={"back": Link(str(upload), upload.get_absolute_url())},
    )


def _preview(request: HttpRequest, actor: Actor, upload: Upload, **more: Any) -> HttpResponse:
    kind, is_own = KINDS[upload.kind], upload.organisation_id == actor.organisation.pk
    can_act = is_own and upload.is_open and actor.can(kind.permission)
    doubts: dict[str, list[Finding]] = {}
    for doubt in upload.findings.filter(severity=Finding.Severity.DOUBT):
        doubts.setdefault(doubt.check_name, []).append(doubt)
    problems = upload.findings.exclude(severity=Finding.Severity.DOUBT)
    also = [KINDS[code] for code in kind.also if is_own]
    page = {
        "title": str(upload),
        "back": _back(kind),
        "upload": upload,
        "kind": kind,
        "preview": upload.preview,
        "can_act": can_act,
        "seen": _seen(upload),
        "listings": shown_listings(upload),
        "sheets": list(shown_sheets(upload)),
        "doubts": [(code, own[:DOUBTS_SHOWN], len(own)) for code, own in doubts.items()],
        "problem_count": problems.count(),
        "problems": tables.FindingTable(problems[:FINDINGS_SHOWN], orderable=False),
        "details": _details(upload, actor) if can_act else None,
        "confirm_form": ConfirmForm(),
        "suggestions": kind.suggestions(actor) if can_act else (),
        "also": [other for other in also if actor.can(other.permission)],
        "files": upload.files.select_related("file").defer("held_content"),
    }
    page |= {**kind.context(actor, upload), **more}
    return render(request, "imports/upload.html", page)


def _details(upload: Upload, actor: Actor) -> DetailsForm:
    """With any refusal that names one of its fields."""
    form = DetailsForm(upload.stated, kind=KINDS[upload.kind], actor=actor)
    for error in upload.findings.filter(severity="error", check_name__in=list(form.fields)):
        form.add_error(error.check_name, error.message)
    return form
