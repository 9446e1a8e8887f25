"""A QCA's statements and bills to its generators."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing import layouts
from sldc_portal.billing.differences import Difference
from sldc_portal.billing.models import (
    BilledDay,
    BillLine,
    Column,
    GeneratorStatement,
    Head,
    Matter,
    OtherCharge,
    SharedDay,
)
from sldc_portal.billing.operations.bills import Draft, issue_bill
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.billing.operations.papers import attach_pdf, heading
from sldc_portal.billing.permissions import BILL_GENERATORS
from sldc_portal.billing.queries import visible
from sldc_portal.billing.queries.batches import Batch, batches
from sldc_portal.billing.queries.depooled import Depooled, period_of, shares_of
from sldc_portal.billing.state_settings import settings_on
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.saving import save_valid
from sldc_portal.documents.operations import supersede
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.periods import Period
from sldc_portal.notices.operations import notify
from sldc_portal.registry.operations.changes import lock_stations


@transaction.atomic
def bill_generators(
    *, cadence: str, day: date, by: Actor, now: datetime
) -> list[GeneratorStatement]:
    """State the week, month or quarter of that day, and bill what is not yet billed in it.

    A generator that already has this statement, with the same figures, is sent nothing.
    """
    by.require(BILL_GENERATORS)
    period = period_of(by.state, cadence, day)
    if period.from_on > day_of(now):
        raise Refused(f"{display.period(*period)} has not begun.", field="day")
    lock_stations(
        by.organisation.account_days.filter(on__range=period)
        .values_list("station", flat=True)
        .distinct()
    )
    lock_ledger(by.state)
    depooled = Depooled(by.organisation, period)
    names = {pk: str(plant) for pk, plant in depooled.plants.items()}
    statements = []
    for generator, batch in batches(depooled).items():
        if statement := _state(generator, batch, cadence, period, by, now):
            _bill(statement, batch, names, by, now)
            statements.append(statement)
    SharedDay.objects.bulk_create(
        (
            SharedDay(
                qca=by.organisation, station_id=station, sale=sale, on=on, depooling_digest=it
            )
            for (station, sale, on), it in depooled.digests.items()
        ),
        update_conflicts=True,
        unique_fields=["qca", "station", "sale", "on"],
        update_fields=["depooling_digest"],
    )
    return statements


def _state(
    generator: Organisation, batch: Batch, cadence: str, period: Period, by: Actor, now: datetime
) -> GeneratorStatement | None:
    earlier = GeneratorStatement.objects.filter(
        issuer=by.organisation, recipient=generator, from_on=period.from_on, to_on=period.to_on
    ).first()
    if earlier and not batch.has_bills and shares_of(earlier) == list(batch.shares):
        return None
    statement = GeneratorStatement.objects.create(
        **heading("GS", by.organisation, generator, period, by, now),
        cadence=cadence,
        rows=list(batch.shares),
        payable_paise=sum(share.payable_paise or 0 for share in batch.shares),
        receivable_paise=sum(share.receivable_paise or 0 for share in batch.shares),
    )
    facts = {
        "Payable": display.rupees(statement.payable_paise),
        "Receivable": display.rupees(statement.receivable_paise),
    }
    title = f"{statement.get_cadence_display()} statement"
    paper = attach_pdf(statement, layouts.generator_statement, title, facts, now)
    supersede(earlier.pdf if earlier else None, by=paper)
    after = {"to": generator.code, **facts}
    audit.record("generator_statement.issued", statement, by=by, at=now, after=after)
    subject = f"{title} {statement} for {statement.period}"
    notify(generator, subject, url=statement.get_absolute_url(), now=now)
    return statement


def _bill(
    statement: GeneratorStatement, batch: Batch, names: dict[int, str], by: Actor, now: datetime
) -> None:
    terms = settings_on(by.state, day_of(now))
    for draft, difference, charges in _drafts(statement, batch):
        lines = difference.lines(names, terms) if difference else []
        lines += [
            BillLine(head=Head.OTHER, description=each.description, amount_paise=each.amount_paise)
            for each in charges
        ]
        bill = issue_bill(replace(draft, lines=lines), by=by, now=now)
        OtherCharge.objects.filter(pk__in=[each.pk for each in charges]).update(bill=bill)
        if difference:
            BilledDay.objects.bulk_create(difference.days(bill, terms))


def _drafts(
    statement: GeneratorStatement, batch: Batch
) -> Iterator[tuple[Draft, Difference | None, Sequence[OtherCharge]]]:
    """Other charges go on the first invoice. With no invoice, or as a rebate, they go alone."""
    other = Draft(
        issuer=statement.issuer,
        recipient=statement.recipient,
        column=Column.PAYABLE,
        matter=Matter.OTHER,
        subject=Matter.OTHER.label,
        period=Period(statement.from_on, statement.to_on),
        lines=(),
        generator_statement=statement,
    )
    depooled = replace(other, matter=Matter.DEPOOLED, subject=Matter.DEPOOLED.label)
    charges: Sequence[OtherCharge] = batch.charges
    for each in batch.first_bills:
        takes_charges = each.column == Column.PAYABLE and batch.charges_paise >= 0
        draft = replace(depooled, column=each.column, sale=each.sale)
        yield draft, each, charges if takes_charges else ()
        charges = () if takes_charges else charges
    for each in batch.corrections:
        note = replace(
            depooled,
            column=each.column,
            sale=each.sale,
            corrects=each.corrected_bills(),
            taken_off_paise=each.taken_off_paise(),
            is_note=True,
        )
        yield note, each, ()
    if charges:
        yield other, None, charges


@transaction.atomic
def add_charge(
    *,
    generator: Organisation,
    description: str,
    amount_paise: int,
    on: date,
    by: Actor,
    now: datetime,
) -> OtherCharge:
    by.require(BILL_GENERATORS)
    if not visible.generators(by).filter(pk=generator.pk).exists():
        raise Refused("Choose one of your generators.", field="generator")
    if not amount_paise:
        raise Refused("The amount cannot be zero.", field="amount")
    charge = OtherCharge(
        qca=by.organisation,
        generator=generator,
        description=description,
        amount_paise=amount_paise,
        on=on,
    )
    save_valid(charge)
    audit.record("charge.added", charge, by=by, at=now, after=audit.snapshot(charge))
    return charge


@transaction.atomic
def remove_charge(*, charge: OtherCharge, by: Actor, now: datetime) -> None:
    by.require(BILL_GENERATORS)
    if charge.qca_id != by.organisation.pk:
        raise PermissionDenied("You may not remove another QCA's charge.")
    lock_ledger(by.state)
    waiting = OtherCharge.objects.filter(pk=charge.pk, bill=None)
    if not waiting.exists():
        raise Refused("This charge has been billed. To undo it, add a rebate of the same amount.")
    audit.record("charge.removed", charge, by=by, at=now, before=audit.snapshot(charge))
    waiting.delete()
