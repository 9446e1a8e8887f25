"""The SLDC's final schedule, which binds every party (4.4)."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.documents.layouts import layout
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.numbering import next_number
from sldc_portal.documents.operations import issue_pdf, supersede
from sldc_portal.documents.standing import Validity, Verdict, judges
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.operations import notify
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.registry.periods import DAY
from sldc_portal.wheeling.models import FinalPaper, Party
from sldc_portal.wheeling.queries.day_sheets import DaySheet, day_sheets
from sldc_portal.wheeling.queries.network import licensees
from sldc_portal.wheeling.state_settings import OpenAccessSettings

PREFIX = "WS"


@layout("wheeling.final_schedule", "wheeling/pdf/final_schedule.html")
def final_schedule_layout(paper: IssuedPdf) -> Mapping[str, Any]:
    content = FinalPaper.objects.get(pk=paper.subject_id).content
    return {"issuer": content["issuer"], "sheet": content["sheet"]}


@judges(final_schedule_layout)
def final_schedule_standing(paper: IssuedPdf) -> Verdict:
    """A changed schedule binds at once, though its paper is made only when it is asked for."""
    issued = FinalPaper.objects.get(pk=paper.subject_id)
    reader = Actor.portal(issued.reader or paper.issuer)
    if DaySheet.of(reader, issued.generator, issued.day).figures() == issued.figures:
        return Verdict()
    return Verdict(Validity.SUPERSEDED, "The schedule of this day has been changed since.")


def is_final(state: State, day: date, now: datetime) -> bool:
    return now > settings_on(state, OpenAccessSettings, day).gate_for(day)


@transaction.atomic
def final_paper(*, generator: Party, day: date, by: Actor, now: datetime) -> IssuedPdf:
    """The paper with the lines that the actor may see. A new one is issued once they change."""
    if not is_final(by.state, day, now):
        raise Refused("A schedule is final only once its gate has closed.")
    lock_registry(by.state)
    sheet, sldc = DaySheet.of(by, generator, day), by.state.sldc
    if not sheet.lines:
        raise Refused(f"There is no agreement on {display.day(day)}.")
    copy = {
        "generator": generator,
        "day": day,
        "reader": None if sheet.is_whole else by.organisation,
    }
    earlier = FinalPaper.objects.filter(**copy).order_by("pk").last()
    if earlier and earlier.pdf and earlier.figures == sheet.figures():
        return earlier.pdf
    content = {"issuer": sldc.letterhead(), "sheet": sheet.printed()}
    paper = FinalPaper.objects.create(**copy, content=content, figures=sheet.figures())
    paper.pdf = issue_pdf(
        final_schedule_layout,
        paper.pk,
        title="Final wheeling schedule",
        number=next_number(sldc, PREFIX, day_of(now)),
        issuer=sldc,
        facts={
            "Generator": generator.code,
            "Day": display.day(day),
            "Scheduled at entry": f"{display.kwh(sheet.entry_wh)} kWh",
        },
        now=now,
    )
    paper.save(update_fields=["pdf"])
    supersede(earlier.pdf if earlier else None, paper.pdf)
    audit.record("wheeling_schedule.issued", paper, by=Actor.portal(sldc), at=now)
    return paper.pdf


def send_final_schedules(now: datetime) -> None:
    """Once tomorrow's gate has closed, tell each party of its final schedule, once."""
    day = day_of(now) + DAY
    for state in State.objects.filter(pk__in=Party.objects.values("state")):
        if not is_final(state, day, now):
            continue
        sldc = Actor.portal(state.sldc)
        sent = FinalPaper.objects.filter(generator__state=state, day=day, is_sent=True)
        done = set(sent.values_list("generator", flat=True))
        for sheet in day_sheets(sldc, day):
            if sheet.generator.pk not in done:
                _send(sheet, sldc, now)


@transaction.atomic
def _send(sheet: DaySheet, sldc: Actor, now: datetime) -> None:
    pdf = final_paper(generator=sheet.generator, day=sheet.day, by=sldc, now=now)
    if FinalPaper.objects.filter(pdf=pdf, is_sent=False).update(is_sent=True):
        subject = f"Final wheeling schedule of {sheet.generator.code}, {display.day(sheet.day)}"
        consumers = [line.consumer for line in sheet.lines]
        parties = (each.organisation for each in (sheet.generator, *consumers))
        for organisation in {*parties, *licensees(sheet.generator, consumers)}:
            notify(organisation, subject, url=sheet.get_absolute_url(), now=now)
