"""Each other entity's part of the boundary charge (Jharkhand's Appendix II, 3.2(a))."""

from collections import defaultdict
from dataclasses import dataclass

from sldc_portal.billing.models import Bill, BillColumn
from sldc_portal.engine.pool import EntityClass, share_within_class
from sldc_portal.pool.models import CLASS_LABELS, BilledShare, Entity
from sldc_portal.pool.queries.months import OTHER_CLASSES, PoolMonth
from sldc_portal.pool.state_settings import PoolStage


@dataclass(frozen=True)
class EntityShare:
    entity: Entity
    deviation_wh: int | None
    #: Below zero where the pool pays; None while it cannot be worked out.
    share_paise: int | None
    bills: list[Bill]

    def bills_in(self, column: BillColumn) -> list[Bill]:
        return [each for each in self.bills if each.column == column]

    def billed_in(self, column: BillColumn) -> int:
        return sum(each.amount_paise for each in self.bills_in(column))

    @property
    def billed_paise(self) -> int:
        return self.billed_in(BillColumn.PAYABLE) - self.billed_in(BillColumn.RECEIVABLE)

    @property
    def to_bill_paise(self) -> int:
        if self.share_paise is None or self.entity.organisation is None:
            return 0
        return self.share_paise - self.billed_paise


@dataclass(frozen=True)
class BoundaryShares:
    rows: list[EntityShare]
    #: Why some of the charge reaches no bill.
    hindrances: list[str]
    #: The shares of a month that is not complete are still to change.
    is_complete: bool

    @property
    def to_bill(self) -> list[EntityShare]:
        return [each for each in self.rows if each.to_bill_paise and self.is_complete]


def entity_shares(month: PoolMonth) -> BoundaryShares:
    bills: dict[Entity, list[Bill]] = defaultdict(list)
    for each in BilledShare.objects.filter(
        entity__state=month.figures.state_id, month=month.month
    ).select_related("entity", "bill"):
        bills[each.entity].append(each.bill)
    rows, hindrances = [], []
    for kind in OTHER_CLASSES:
        members = month.records[kind].by_entity if month.stage == PoolStage.ONE else {}
        paise = _class_paise(month, kind)
        parts = None if paise is None else _split(month, kind, paise)
        if paise and parts is None:
            hindrances.append(
                f"{CLASS_LABELS[kind]}: the share cannot be divided. Add each entity, upload its "
                "blocks, and clear any total entered for the class."
            )
        for entity in [*members, *(it for it in bills if it.kind == kind and it not in members)]:
            own = None if parts is None else parts.get(entity.code, 0)
            rows.append(EntityShare(entity, members.get(entity), own, bills[entity]))
    hindrances += [
        f"{each.entity.code} has no organisation to bill. Name one under Other entities."
        for each in rows
        if each.share_paise and each.entity.organisation is None
    ]
    if rows and not month.is_complete:
        hindrances.insert(0, f"The month is {month.status}. It is billed once it is complete.")
    return BoundaryShares(rows, hindrances, month.is_complete)


def _class_paise(month: PoolMonth, kind: EntityClass) -> int | None:
    """In Stage 2 nothing is shared, so what was billed for the month is taken back."""
    if month.stage == PoolStage.TWO:
        return 0
    return next(each.share_paise for each in month.classes if each.entity_class == kind)


def _split(month: PoolMonth, kind: EntityClass, paise: int) -> dict[str, int] | None:
    members = month.records[kind].by_entity
    if not paise or len(members) == 1:
        return {each.code: paise for each in members}
    known = {each.code: wh for each, wh in members.items() if wh is not None}
    if getattr(month.figures, f"{kind}_wh") is not None or not known:
        return None
    return share_within_class(paise, known)
