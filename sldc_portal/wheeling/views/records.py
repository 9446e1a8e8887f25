from functools import partial
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.display import period
from sldc_portal.core.pages import Link, confirm_page, form_page, list_page
from sldc_portal.engine.wording import listed
from sldc_portal.imports.views import upload_page
from sldc_portal.registry.models.dated import Dated
from sldc_portal.wheeling.forms import RecordForm
from sldc_portal.wheeling.models import Agreement
from sldc_portal.wheeling.operations import records
from sldc_portal.wheeling.permissions import KEEP_RECORDS, SEE_OPEN_ACCESS
from sldc_portal.wheeling.queries import seen
from sldc_portal.wheeling.records.kinds import AGREEMENTS, KINDS, RecordKind
from sldc_portal.wheeling.records.reach import accounts_reached
from sldc_portal.wheeling.tables import record_filter, record_table
from sldc_portal.wheeling.uploads.records import RECORD_TABLES


def _kind(slug: str) -> RecordKind:
    if slug not in KINDS:
        raise Http404
    return KINDS[slug]


def _back(kind: RecordKind) -> Link:
    return Link(kind.title, reverse("wheeling:records", args=[kind.slug]))


def _kept_by(actor: Actor, slug: str) -> RecordKind:
    kind = _kind(slug)
    kind.require_keeper(actor)
    return kind


@requires(SEE_OPEN_ACCESS)
def record_list(
    request: HttpRequest, actor: Actor, slug: str = AGREEMENTS.slug
) -> HttpResponseBase:
    kind = _kind(slug)
    actions = [
        Link(f"Add {kind.noun}", reverse("wheeling:add_record", args=[slug])),
        Link("Import a file", reverse("wheeling:import_records", args=[slug])),
    ]
    order = " Begin with the generators and consumers, then their agreements." * actor.is_sldc
    return list_page(
        request,
        kind.rows(actor),
        record_table(kind, actor.can(KEEP_RECORDS)),
        record_filter(kind),
        title=kind.title,
        lead=kind.lead,
        empty=f"None is on record.{order * (kind is AGREEMENTS)}",
        actions=actions * kind.may_keep(actor),
        template="wheeling/records.html",
        context={"kinds": KINDS.values(), "kind": kind},
    )


@requires(SEE_OPEN_ACCESS)
def keep(request: HttpRequest, actor: Actor, slug: str, pk: int | None = None) -> HttpResponse:
    kind, row, version = _kept_by(actor, slug), None, None
    if pk is not None:
        actor.require(KEEP_RECORDS)
        version = seen.record(kind, get_object_or_404(kind.rows(actor), pk=pk), actor)
        row = get_object_or_404(kind.rows(actor), pk=pk)
    elif kind.filed_by:
        version = seen.records(kind, actor)

    def submit(form: RecordForm) -> HttpResponse:
        values = form.as_written()
        kept = records.keep_record(kind=kind, values=values, row=row, by=actor, now=timezone.now())
        messages.success(request, f"On record: {kept}.")
        return redirect(_back(kind).url)

    removable = row and not records.why_kept(kind, row)
    return form_page(
        request,
        partial(RecordForm, kind=kind, actor=actor, is_new=row is None),
        submit,
        title=f"Correct: {row}" if row else f"Add {kind.noun}",
        lead=f"A correction holds for all its days. {_settled_words(row, actor)}"
        if row
        else kind.lead,
        seen=version,
        button="Save",
        template="wheeling/record_form.html",
        context={
            "back": _back(kind),
            "remove_url": removable and reverse("wheeling:remove_record", args=[slug, pk]),
        },
        initial={item.key: item.plain(row) for item in kind.items} if row else {},
    )


@requires(KEEP_RECORDS)
def remove(request: HttpRequest, actor: Actor, slug: str, pk: int) -> HttpResponse:
    kind = _kind(slug)
    row = get_object_or_404(kind.rows(actor), pk=pk)

    def take_off() -> str:
        records.remove_record(kind=kind, row=row, by=actor, now=timezone.now())
        return f"The {kind.noun} is removed."

    effects = [f"It is taken off the record for all its days: {row.period}."]
    if isinstance(row, Agreement):
        effects.append(
            "Nothing is then wheeled under it, on past days or to come. If it did hold for a time, "
            "correct its last day instead."
        )
    if isinstance(row, Dated):
        effects.append("An earlier record that it ended stays ended.")
    return confirm_page(
        request,
        take_off,
        seen=seen.record(kind, row, actor),
        title=f"Remove: {row}",
        button=f"Remove the {kind.noun}",
        effects=[*effects, _settled_words(row, actor)],
        then=_back(kind).url,
    )


def _settled_words(row: Any, actor: Actor) -> str:
    accounts = accounts_reached(row, actor.state.pk).order_by("from_on")
    months = [period(*each) for each in accounts.values_list("from_on", "to_on").distinct()]
    if not months:
        return "No approved month rests on it."
    return f"These approved months rest on it, and will need revision: {listed(months)}."


@requires(SEE_OPEN_ACCESS)
def import_file(request: HttpRequest, actor: Actor, slug: str) -> HttpResponse:
    return upload_page(request, actor, RECORD_TABLES[_kept_by(actor, slug).slug])
