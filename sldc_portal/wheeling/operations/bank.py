from datetime import date, datetime

from sldc_portal.engine.periods import Period
from sldc_portal.engine.wheeling.bank import corrections
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.operations.changes import record_at_points
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import BankEntry, Party
from sldc_portal.wheeling.operations.bank_bills import bill_bank
from sldc_portal.wheeling.queries.bank import Passbooks, emptied_before


def entries_due(
    books: Passbooks, *, since: date, run: Run | None, now: datetime
) -> list[BankEntry]:
    """Unsaved."""
    generator = books.generator
    last = generator.bank_entries.last()
    from_on = emptied_before(min(since, last.on) if last else since)
    posted = generator.bank_entries.filter(on__gte=from_on).select_related("discom")
    due = books.since(from_on).entries
    discom_ids = dict(
        generator.state.organisations.filter(is_discom=True).values_list("code", "pk")
    )
    balance_wh, entries = last.balance_wh if last else 0, []
    for entry, is_revision in corrections([each.for_engine() for each in posted], due):
        balance_wh += entry.wh
        entries.append(
            BankEntry(
                generator=generator,
                on=entry.on,
                movement=entry.movement,
                discom_id=discom_ids[entry.discom],
                measured=entry.measured,
                wh=entry.wh,
                balance_wh=balance_wh,
                is_revision=is_revision,
                run=run,
                posted_at=now,
            )
        )
    return entries


def post_month(generator: Party, run: Run, now: datetime) -> None:
    """Bring a passbook up to date with an approved month. The caller holds the State's lock."""
    books = Passbooks(generator)
    entries = entries_due(books, since=run.from_on, run=run, now=now)
    if BankEntry.objects.bulk_create(entries):
        reached = [(generator.point_id, Period(run.from_on, None))]
        record_at_points(run.state_id, reached, ChangeCause.EARLIER_BANK, now)
    bill_bank(books, emptied_before(run.from_on), now)
