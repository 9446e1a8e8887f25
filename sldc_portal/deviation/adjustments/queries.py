"""The bills that an adjustment calls for: the SLDC's to QCAs, and a QCA's to its generators."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from django.db.models import Max, Q, Sum
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.accounts.to_dos import ToDo, Urgency
from sldc_portal.billing.differences import Billed, bill_difference
from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.gst.charging import CHARGES, Charge, given_back, with_gst
from sldc_portal.billing.matters import MATTERS, MatterRules
from sldc_portal.billing.models import Bill, BillColumn, LedgerHead
from sldc_portal.billing.models.ledger import HEAD_LABELS
from sldc_portal.core.pages import today
from sldc_portal.deviation.adjustments.kinds import ADJUSTMENTS, AdjustmentKind, QcaPart
from sldc_portal.deviation.permissions import ISSUE_ADJUSTMENTS
from sldc_portal.deviation.queries.depooled import first_day_to_pass_on
from sldc_portal.engine.periods import Period
from sldc_portal.engine.pool import share_within_class
from sldc_portal.registry.periods import DAY, merged
from sldc_portal.settlement.models import AccountDay, MemberDay

#: A recipient, and the code of a part.
Billee = tuple[Organisation, str]


@dataclass(frozen=True)
class PartBilled:
    part: QcaPart
    billed_paise: int


@dataclass
class AdjustmentPlan:
    """What the SLDC, or a QCA, would issue for a period."""

    kind: AdjustmentKind
    period: Period
    issuer: Organisation
    rows: list[PartBilled] = field(default_factory=list)
    drafts: list[Draft] = field(default_factory=list)
    #: Why a QCA cannot pass something on.
    hindrances: list[str] = field(default_factory=list)

    @property
    def facts(self) -> dict[str, str]:
        return {
            f"{it.recipient} ({it.recipient.code}): {it.subject}": f"{it}. {it.lines[0]}"
            for it in self.drafts
        }


def register(kind: AdjustmentKind) -> None:
    """Its page is the route that is named for its matter."""
    ADJUSTMENTS[kind.matter] = kind
    HEAD_LABELS[kind.matter] = kind.label
    CHARGES[kind.matter] = Charge.DEVIATION
    MATTERS[kind.matter] = MatterRules(outdated_bills)


def page_of(kind: AdjustmentKind, period: Period) -> str:
    return reverse(f"deviation:{kind.matter}", query={"day": period.from_on})


def last_settled_day(viewer: Organisation) -> date | None:
    own = Q(station__state=viewer.state_id) if viewer.is_sldc else Q(qca=viewer)
    days = AccountDay.objects.filter(own, is_current=True)
    return days.order_by("-on").values_list("on", flat=True).first()


def plan_of(kind: AdjustmentKind, day: date, issuer: Organisation) -> AdjustmentPlan:
    plan = AdjustmentPlan(kind, kind.period_of(day), issuer)
    qca = None if issuer.is_sldc else issuer
    parts = {(it.qca, it.code): it for it in kind.parts(issuer.state, plan.period, qca)}
    from_sldc = _bills(plan, issuer.state.sldc, qca)
    billed = Counter({key: Billed.by(bills).amount_paise for key, bills in from_sldc.items()})
    plan.rows = [PartBilled(part, billed[key]) for key, part in parts.items()]
    if qca:
        _plan_passing_on(plan, billed)
        return plan
    due = {key: (it.due_paise, it.name, it.working) for key, it in parts.items()}
    # A QCA's parts can move between its stations and groups, so they are billed together.
    held = {it.qca for it in parts.values() if it.hindrance}
    plan.drafts = [it for it in _differences(plan, due, from_sldc) if it.recipient not in held]
    return plan


def _bills(
    plan: AdjustmentPlan, issuer: Organisation, recipient: Organisation | None = None
) -> dict[Billee, list[Bill]]:
    rows = Bill.objects.filter(matter=plan.kind.matter, from_on=plan.period.from_on, issuer=issuer)
    found = defaultdict(list)
    for bill in (
        (rows.filter(recipient=recipient) if recipient else rows)
        .select_related("recipient")
        .order_by("pk")
    ):
        found[bill.recipient, bill.subject_code].append(bill)
    return dict(found)


def _differences(
    plan: AdjustmentPlan,
    due: dict[Billee, tuple[int | None, str, str]],
    bills: dict[Billee, list[Bill]],
) -> Iterator[Draft]:
    """`due` has each sum, its name and its working. What was billed and is not there is undone."""
    kind = plan.kind
    for key in sorted({*due, *bills}, key=lambda it: (it[0].code, it[1])):
        paise, name, working = due.get(key, (0, "", "None, as revised"))
        subject = f"{kind.label}: {name}"[:200] if name else bills[key][-1].subject
        draft = Draft(
            plan.issuer,
            key[0],
            BillColumn.PAYABLE,
            kind.matter,
            subject,
            plan.period,
            subject_code=key[1],
        )
        billed = {working: Billed.by(bills.get(key, []))}
        if paise is not None and (
            found := bill_difference(draft, {working: paise}, billed, head=kind.matter, line_of=str)
        ):
            yield _taxed(found, kind)


def _taxed(draft: Draft, kind: AdjustmentKind) -> Draft:
    """A first credit returns the period's deviation charges, and so bears the GST that they did."""
    if draft.gst:
        # Under GST a note cites invoices, though it corrects only an earlier note.
        cited = {*draft.corrects, *(it for each in draft.corrects for it in each.originals)}
        draft = replace(draft, corrects=sorted(cited, key=lambda it: it.pk))
    if draft.corrects or draft.amount_paise > 0:
        return with_gst(draft, today())
    charged = Bill.objects.filter(
        lines__head=LedgerHead.DEVIATION,
        sale__in=kind.sales,
        from_on__lte=draft.period.to_on,
        to_on__gte=draft.period.from_on,
    )
    return given_back(draft, charged)


def _plan_passing_on(plan: AdjustmentPlan, billed: Counter[Billee]) -> None:
    """A QCA shares what the SLDC has billed it, once its generators' own bills are up to date."""
    qca, bills = plan.issuer, _bills(plan, plan.issuer)
    if not billed:
        return
    # A sum also stands billed for a station that is no longer this QCA's, until a note undoes it.
    now_due = Counter({(qca, it.part.code): it.part.due_paise or 0 for it in plan.rows})
    if now_due != billed or any(it.part.hindrance for it in plan.rows):
        plan.hindrances.append("The SLDC has yet to bill the period as it now stands.")
    days = AccountDay.objects.filter(is_current=True, qca=qca, on__range=plan.period)
    if days.filter(depooling_digest="", sale__in=plan.kind.sales).exists():
        plan.hindrances.append("Some of the period's days are not yet de-pooled.")
    if plan.kind.is_by_generator and (first_day_to_pass_on(qca) or date.max) <= plan.period.to_on:
        plan.hindrances.append("First bill your generators their shares of the period's days.")
    if plan.hindrances:
        return
    due: dict[Billee, tuple[int | None, str, str]] = {}
    for row in (each for each in plan.rows if each.billed_paise):
        for generator, paise in _shares(plan.kind, row).items():
            # A generator is not told of its neighbours, nor of a group's other stations.
            name, working = row.part.name.split(" (")[0], f"Your part, by {plan.kind.shared_by}"
            if generator != qca:
                due[generator, row.part.code] = paise, name, working
    plan.drafts = list(_differences(plan, due, bills))


def _shares(kind: AdjustmentKind, row: PartBilled) -> Counter[Organisation]:
    covered = Q(pk__in=[])
    for station_id, spans in row.part.days.items():
        for span in merged(Period(*each) for each in spans):
            covered |= Q(station=station_id, on__range=span)
    days = AccountDay.objects.filter(
        covered, is_current=True, qca=row.part.qca, sale__in=kind.sales
    )
    sharer = "generator__code" if kind.is_by_generator else "plant__code"
    sums = MemberDay.objects.filter(account_day__in=days).values_list(sharer, "generator")
    weights = {
        (code, pk): int(it) for code, pk, it in sums.annotate(it=Sum(kind.weight, default=0))
    }
    generators = Organisation.objects.in_bulk({pk for _, pk in weights})
    shares: Counter[Organisation] = Counter()
    for (_, pk), paise in share_within_class(row.billed_paise, weights).items():
        shares[generators[pk]] += paise
    return shares


def outdated_bills(bills: Sequence[Bill]) -> Iterator[int]:
    """Those whose sum would now differ, or cannot now be confirmed."""
    kind, issuer = ADJUSTMENTS[bills[0].matter], bills[0].issuer
    for day in {bill.from_on for bill in bills}:
        plan = plan_of(kind, day, issuer)
        changed = {(it.recipient.pk, it.subject_code) for it in plan.drafts}
        unsure = {it.part.qca.pk for it in plan.rows if it.part.hindrance}
        for bill in (each for each in bills if each.from_on == day):
            key = bill.recipient_id, bill.subject_code
            if plan.hindrances or key in changed or bill.recipient_id in unsure:
                yield bill.pk


def adjustment_to_dos(actor: Actor, today: date) -> Iterator[ToDo]:
    if not actor.can(ISSUE_ADJUSTMENTS):
        return
    own = actor.organisation
    for kind, period in _periods_to_look_at(own, today):
        if plan_of(kind, period.from_on, own).drafts:
            verb = "bill" if own.is_sldc else "pass on to your generators"
            text = f"{kind.title(period.from_on)}: there is a sum to {verb}."
            yield ToDo(Urgency.DUE, text, "See it", page_of(kind, period))


def _periods_to_look_at(own: Organisation, today: date) -> Iterator[tuple[AdjustmentKind, Period]]:
    """For the SLDC the last two periods; for a QCA, those billed to it since it passed them on."""
    if own.is_sldc:
        for kind in ADJUSTMENTS.values():
            period = kind.period_of(today)
            for _ in range(2):
                period = kind.period_of(period.from_on - DAY)
                if kind.applies(own.state, period):
                    yield kind, period
        return
    bills = Bill.objects.filter(Q(recipient=own, issuer__is_sldc=True) | Q(issuer=own))
    latest = bills.filter(matter__in=ADJUSTMENTS).order_by().values_list("matter", "from_on")
    ends = {"last": Max("pk"), "last_own": Max("pk", filter=Q(issuer=own))}
    for matter, day, last, last_own in latest.annotate(**ends):
        if last != last_own:
            yield ADJUSTMENTS[matter], ADJUSTMENTS[matter].period_of(day)
