"""The last settled month priced again, by QCA, under rules that are proposed. Nothing is saved."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import Count, Max, Min, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import today
from sldc_portal.deviation.queries.results import account_days
from sldc_portal.engine.accounts import saving_of
from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.exact import total
from sldc_portal.engine.groups import with_savings
from sldc_portal.engine.results import StationHeld
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import listed
from sldc_portal.forecasting.methods.costs import priced
from sldc_portal.forecasting.methods.other_terms import with_rules
from sldc_portal.forecasting.queries.settled import require_few_priced, settled_bases
from sldc_portal.registry.reports import MonthsCost, ProposedRules, QcaCost
from sldc_portal.settlement.models import AccountDay
from sldc_portal.settlement.queries.sums import sums_by

#: The codes of the stations that each remark is about.
Remarks = dict[str, dict[str, None]]


def months_cost(actor: Actor, proposed: ProposedRules, at_once: bool) -> MonthsCost:
    """The latest past month that has approved results; failing that, this month."""
    settled = account_days(actor).filter(is_current=True)
    latest = settled.order_by("-on").values_list("on", flat=True)
    last_on = latest.filter(on__lt=today().replace(day=1)).first() or latest.first()
    if last_on is None:
        return MonthsCost()
    days = settled.filter(on__range=(last_on.replace(day=1), last_on)).order_by()
    if at_once:
        counts = days.values("part").annotate(days=Count("on", distinct=True))
        require_few_priced([range(each["days"]) for each in counts], at_once=True)
    remarks: Remarks = {}
    costs = []
    for row in sums_by(days, ("payable_paise", "receivable_paise"), "qca__code", "qca__name"):
        payable, receivable = row["payable_paise"], row["receivable_paise"]
        real_paise = None if payable is None else payable - receivable
        net_paise = _net_paise(days.filter(qca__code=row["qca__code"]), proposed, remarks)
        costs.append(QcaCost(row["qca__code"], row["qca__name"], real_paise, net_paise))
    notes = [f"{listed(list(codes))}: {remark}" for remark, codes in remarks.items()]
    if days.filter(sale=Sale.INTER).exists():
        notes.append(
            "Inter-State amounts hold the value of the energy itself where a table prices at the "
            "contract's rate, and only a charge where it does not."
        )
    ends = days.aggregate(from_on=Min("on"), to_on=Max("on"))
    return MonthsCost(ends["from_on"], ends["to_on"], costs, notes)


def _net_paise(days: QuerySet[AccountDay], proposed: ProposedRules, remarks: Remarks) -> int | None:
    """Of one QCA. Some of its stations beside all that it was charged would pass for a saving."""
    amounts, is_held = [], False
    for code, basis in _under(proposed, days):
        try:
            if isinstance(basis, StationHeld):
                raise basis
            for span, blocks in priced(basis):
                if blocks.account.groups:
                    payable, receivable = blocks.amounts
                    saving, _ = saving_of(basis, span, blocks.account.sale)
                    amounts.append(total(payable) - total(receivable) - total(saving))
                else:
                    remarks.setdefault(blocks.account.unpriced_reason, {})[code] = None
        except StationHeld as refusal:
            is_held = True
            for hold in refusal.holds:
                remarks.setdefault(hold.message, {})[code] = None
    return sum(amounts) if amounts and not is_held else None


def _under(
    proposed: ProposedRules, days: QuerySet[AccountDay]
) -> Iterator[tuple[str, StationBasis | StationHeld]]:
    """A run at a time, since a run settles each of its groups whole."""
    rules = proposed.rule_set
    for run_id in days.values_list("part__run", flat=True).distinct():
        bases = [
            replace(
                with_rules(basis, rules, None, proposed.notified_on),
                memberships=basis.memberships if rules.groups_allowed else (),
                saving_paise={},
            )
            for basis in settled_bases(days.filter(part__run=run_id), at_once=False)
        ]
        yield from with_savings(bases).items()
