"""What a document's page and its PDF both show."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Sum

from sldc_portal.billing.energy.lines import Line, obligation, total_of
from sldc_portal.billing.gaps import gaps_in_words
from sldc_portal.billing.models import (
    Bill,
    BilledDay,
    BillLine,
    Column,
    GeneratorStatement,
    Head,
    Matter,
)
from sldc_portal.billing.queries.depooled import StatedShare, shares_of
from sldc_portal.billing.time_of_day import SLOTS
from sldc_portal.engine.exact import known_sum


def bill_face(bill: Bill) -> dict[str, Any]:
    lines = list(bill.lines.all())
    parties = (bill.recipient_copy, bill.issuer_copy)
    debtor, creditor = parties if bill.column == Column.PAYABLE else parties[::-1]
    days = bill.days.values_list("on").annotate(Sum("amount_paise")).order_by("on")
    return {
        "lines": lines,
        "shows_earlier": any(line.earlier_paise for line in lines),
        "debtor": debtor,
        "creditor": creditor,
        "corrected": list(bill.corrects.order_by("pk")),
        "days": list(days),
        "left_out": _left_out(bill),
    }


def _left_out(bill: Bill) -> str:
    if bill.matter == Matter.DEPOOLED and bill.generator_statement:
        return gaps_in_words(bill.generator_statement)
    if bill.matter == Matter.DEVIATION and bill.statement and bill.statement.held_codes:
        return (
            "It leaves out stations that were held, whose charges are to follow: "
            f"{', '.join(bill.statement.held_codes)}."
        )
    return ""


@dataclass(frozen=True)
class ShareTotal:
    #: The first of the rows that it adds up, for its labels.
    first: StatedShare
    deviation_wh: int
    payable_paise: int | None
    receivable_paise: int | None


def share_totals(
    shares: Iterable[StatedShare], by: Callable[[StatedShare], Any]
) -> list[ShareTotal]:
    groups = defaultdict(list)
    for share in shares:
        groups[by(share)].append(share)
    return [
        ShareTotal(
            rows[0],
            sum(row.deviation_wh for row in rows),
            known_sum(row.payable_paise for row in rows),
            known_sum(row.receivable_paise for row in rows),
        )
        for _, rows in sorted(groups.items())
    ]


def generator_statement_face(statement: GeneratorStatement) -> dict[str, Any]:
    shares = shares_of(statement)
    lines = BillLine.objects.filter(bill__generator_statement=statement, head=Head.DEVIATION)
    now = dict(lines.order_by().values_list("bill__column").annotate(Sum("amount_paise")))
    earlier = BilledDay.objects.filter(
        bill__issuer=statement.issuer_id,
        bill__recipient=statement.recipient_id,
        bill__generator_statement__lt=statement.pk,
        on__range=(statement.from_on, statement.to_on),
    )
    before = dict(earlier.values_list("bill__column").annotate(Sum("amount_paise")))
    stated = {
        Column.PAYABLE: statement.payable_paise,
        Column.RECEIVABLE: statement.receivable_paise,
    }
    return {
        "plants": share_totals(shares, lambda share: (share.plant_code, share.sale)),
        "days": share_totals(shares, lambda share: (share.sale, share.on)),
        "left_out": gaps_in_words(statement),
        "bills": list(statement.bills.order_by("pk")),
        "columns": [
            {
                "label": column.label,
                "stated_paise": paise,
                "earlier_paise": before.get(column, 0),
                "now_paise": now.get(column, 0),
            }
            for column, paise in stated.items()
        ],
    }


def energy_face(contracts: Sequence[Line]) -> dict[str, Any]:
    sections = {
        "Energy of the period": [line for line in contracts if not line.is_adjustment],
        "Adjustments to periods already stated": [line for line in contracts if line.is_adjustment],
    }
    return {
        "slots": SLOTS.values(),
        "obligation": obligation(contracts),
        "total": total_of(contracts),
        "sections": [
            {
                "heading": heading,
                "lines": lines,
                "energy_wh": total_of(lines).total_wh,
                "slots_wh": [
                    sum(slot) for slot in zip(*(it.slots_wh or () for it in lines), strict=True)
                ],
            }
            for heading, lines in sections.items()
            if lines
        ],
    }
