"""What each open-access write rests on. The State is the row that its operation locks first."""

from datetime import date
from typing import Any

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.seen import Seen, fingerprint
from sldc_portal.engine.series import Series
from sldc_portal.engine.wheeling.allocation import stretches
from sldc_portal.registry.wording import value_words
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import Dispute, DrawalSchedule, Party
from sldc_portal.wheeling.queries.day_sheets import DaySheet, kw
from sldc_portal.wheeling.records.kinds import RecordKind

MOST_STRETCHES_SHOWN = 4


def record(kind: RecordKind, pk: int, actor: Actor) -> Seen[Any]:
    def describe(_: object) -> dict[str, object]:
        row, form = kind.rows(actor).filter(pk=pk).first(), kind.form
        fields = form.columns().items() if row else ()
        return {str(field.label): value_words(form.written(row, name)) for name, field in fields}

    return Seen(actor.state, describe)


def records(kind: RecordKind, actor: Actor) -> Seen[Any]:
    """For a new record that may replace one of the same subject."""
    return Seen(
        actor.state, lambda _: {kind.title: fingerprint(list(kind.rows(actor).values_list()))}
    )


def day(actor: Actor, generator: Party, on: date) -> Seen[Any]:
    def describe(_: object) -> dict[str, object]:
        sheet = DaySheet.of(actor, generator, on)
        facts: dict[str, object] = {}
        if sheet.is_whole and sheet.final.standing:
            facts["Available capacity"] = _power(sheet.final.standing.available_w)
        for line in sheet.lines:
            code, own = line.consumer.code, sheet.own_filing(line)
            facts[f"{code}, as it stands"] = _power(line.entry_w)
            facts[f"{code}, changes for a constraint"] = len(line.changes)
            if own is not None:
                facts[f"{code}, as filed"] = _power(own.entry_w)
                facts[f"{code}, generator's order"] = own.generator_rank
                facts[f"{code}, consumer's order"] = own.consumer_rank
        return facts

    return Seen(actor.state, describe)


def _power(power_w: Series) -> str:
    rows = list(stretches(power_w))
    if len(rows) > MOST_STRETCHES_SHOWN:
        return fingerprint(power_w.tolist())
    return "; ".join(f"{kw(watts)} kW in blocks {a} to {b}" for a, b, (watts,) in rows)


def drawal_facts(schedule: DrawalSchedule | None) -> dict[str, object]:
    if schedule is None:
        return {}
    return {"Scheduled, kWh": display.kwh(schedule.scheduled_wh), "Rows": fingerprint(schedule.pk)}


def drawal(generator: Party, cycle_on: date) -> Seen[Any]:
    current = generator.drawal_schedules.filter(
        is_current=True, from_on__lte=cycle_on, to_on__gte=cycle_on
    )
    return Seen(generator.state, lambda _: drawal_facts(current.first()))


def dispute(row: Dispute) -> Seen[Dispute]:
    def describe(found: Dispute) -> dict[str, object]:
        others = found.respondents.values_list("organisation__code", flat=True)
        return {
            "Subject": found.subject,
            "Status": found.get_status_display(),
            "Other parties": ", ".join(others),
            "Representations": found.representations.count(),
        }

    return Seen(row, describe)


def trial(run: Run) -> Seen[Run]:
    return Seen(
        run,
        lambda found: {
            "Run": found.pk,
            "Billing month": found.period,
            "Status": found.get_status_display(),
        },
    )
