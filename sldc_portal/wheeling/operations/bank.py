from collections.abc import Callable
from datetime import date, datetime

from sldc_portal.engine.wheeling.bank import corrections
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models import BankEntry, Party
from sldc_portal.wheeling.queries.bank import emptied_before, kept_until, passbook

#: Told of a generator whose month was approved, and the day on which that banking year began.
#: Billing listens, so nothing but an approval may call these.
listeners: list[Callable[[Party, date, datetime], object]] = []


def post_entries(generator: Party, *, since: date, run: Run | None, now: datetime) -> None:
    """Add the entries that bring a passbook up to date, after a change from the day `since`.

    The caller holds the State's lock.
    """
    last = generator.bank_entries.last()
    from_on = emptied_before(min(since, last.on) if last else since)
    posted = generator.bank_entries.filter(on__gte=from_on).select_related("discom")
    due = passbook(generator, from_on, kept_until(generator) or from_on).entries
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
    BankEntry.objects.bulk_create(entries)


def post_month(generator: Party, run: Run, now: datetime) -> None:
    post_entries(generator, since=run.from_on, run=run, now=now)
    for listener in listeners:
        listener(generator, emptied_before(run.from_on), now)
