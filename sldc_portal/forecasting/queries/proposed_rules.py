"""The last settled month priced again, by QCA, under rules that are proposed. Nothing is saved."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import Max, Min, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import today
from sldc_portal.deviation.queries.results import account_days
from sldc_portal.engine.accounts import saving_of
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.exact import row_totals
from sldc_portal.engine.groups import with_savings
from sldc_portal.engine.results import StationHeld
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.wording import listed
from sldc_portal.forecasting.methods.costs import priced
from sldc_portal.forecasting.methods.other_terms import with_rules
from sldc_portal.forecasting.queries.settled import bases, require_few_priced
from sldc_portal.registry.reports import MonthsCost, ProposedRules, QcaCost
from sldc_portal.settlement.models import AccountDay
from sldc_portal.settlement.queries.sums import sums_by

#: The codes of the stations that each remark is about.
Remarks = dict[str, dict[str, None]]


class _SettledPart(NamedTuple):
    station: str
    #: Alike for the parts of one run that were settled as a group.
    settled_with: tuple[int, str | int]
    qca_by_day: dict[date, str]


def months_cost(actor: Actor, proposed: ProposedRules, at_once: bool) -> MonthsCost:
    """The latest past month that has approved results; failing that, this month."""
    settled = account_days(actor).filter(is_current=True)
    latest = settled.order_by("-on").values_list("on", flat=True)
    last_on = latest.filter(on__lt=today().replace(day=1)).first() or latest.first()
    if last_on is None:
        return MonthsCost()
    days = settled.filter(on__range=(last_on.replace(day=1), last_on)).order_by()
    parts = _parts(days)
    if at_once:
        require_few_priced([part.qca_by_day for part in parts.values()], at_once=True)
    remarks: Remarks = {}
    net_paise = _net_paise(parts, proposed, remarks)
    costs = []
    for row in sums_by(days, ("payable_paise", "receivable_paise"), "qca__code", "qca__name"):
        payable, receivable = row["payable_paise"], row["receivable_paise"]
        real_paise = None if payable is None else payable - receivable
        code = row["qca__code"]
        costs.append(QcaCost(code, row["qca__name"], real_paise, net_paise.get(code)))
    notes = [f"{listed(list(codes))}: {remark}" for remark, codes in remarks.items()]
    if days.filter(sale=Sale.INTER).exists():
        notes.append(
            "Inter-State amounts hold the value of the energy itself where a table prices at the "
            "contract's rate, and only a charge where it does not."
        )
    ends = days.aggregate(from_on=Min("on"), to_on=Max("on"))
    return MonthsCost(ends["from_on"], ends["to_on"], costs, notes)


def _parts(days: QuerySet[AccountDay]) -> dict[int, _SettledPart]:
    parts: dict[int, _SettledPart] = {}
    rows = days.values_list(
        "part", "station__code", "part__run", "part__together", "on", "qca__code"
    )
    for part_id, station, run_id, together, on, qca in rows:
        part = parts.setdefault(part_id, _SettledPart(station, (run_id, together or part_id), {}))
        part.qca_by_day[on] = qca
    return parts


def _net_paise(
    parts: dict[int, _SettledPart], proposed: ProposedRules, remarks: Remarks
) -> dict[str, int]:
    """By QCA. One with a held station has none: its other stations would pass for a saving."""
    net_paise: Counter[str] = Counter()
    held: set[str] = set()
    for part, basis in _with_proposed_rules(parts, proposed):
        try:
            if isinstance(basis, StationHeld):
                raise basis
            for span, blocks in priced(basis):
                if not blocks.account.groups:
                    remarks.setdefault(blocks.account.unpriced_reason, {})[part.station] = None
                    continue
                saving, _ = saving_of(basis, span, blocks.account.sale)
                by_day = row_totals(np.subtract(*blocks.amounts) - saving)
                for day, paise in zip(span.days, by_day, strict=True):
                    net_paise[part.qca_by_day[day]] += paise
        except StationHeld as refusal:
            held.update(part.qca_by_day.values())
            for hold in refusal.holds:
                remarks.setdefault(hold.message, {})[part.station] = None
    return {qca: paise for qca, paise in net_paise.items() if qca not in held}


def _with_proposed_rules(
    parts: dict[int, _SettledPart], proposed: ProposedRules
) -> Iterator[tuple[_SettledPart, StationBasis | StationHeld]]:
    """A station waits in memory only until the rest of its group is read."""
    rules, sizes = proposed.rule_set, Counter(part.settled_with for part in parts.values())
    waiting: dict[object, list[tuple[_SettledPart, StationBasis]]] = defaultdict(list)
    for part_id, frozen in bases(list(parts)):
        part = parts[part_id]
        basis = with_rules(restricted(frozen, part.qca_by_day), rules, None, proposed.notified_on)
        memberships = basis.memberships if rules.groups_allowed else ()
        basis = replace(basis, code=part.station, memberships=memberships, saving_paise={})
        waiting[part.settled_with].append((part, basis))
        if len(waiting[part.settled_with]) == sizes[part.settled_with]:
            whole = waiting.pop(part.settled_with)
            found = with_savings([basis for _, basis in whole])
            yield from ((each, found[each.station]) for each, _ in whole)
