"""A settled period priced again under other terms. Nothing is saved."""

from dataclasses import dataclass, field
from datetime import date

from django.db import models

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.exact import total
from sldc_portal.engine.results import AccountDay as AccountResult
from sldc_portal.engine.results import MemberDay as MemberResult
from sldc_portal.engine.results import StationHeld
from sldc_portal.engine.rules import load_rule_set
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Depooling, Sale
from sldc_portal.forecasting.methods.other_terms import under
from sldc_portal.forecasting.queries.settled import current_days, settled_parts
from sldc_portal.settlement.models import MemberDay
from sldc_portal.settlement.queries.statements import sums_by

_AMOUNTS = ("payable_paise", "receivable_paise")


class Level(models.TextChoices):
    ACCOUNT = "account", "Account"
    PLANT = "plant", "Plant"


@dataclass
class Amounts:
    """None where no day has a price."""

    payable_paise: int | None = None
    receivable_paise: int | None = None

    def add(self, day: AccountResult | MemberResult) -> None:
        if day.payable_paise is not None and day.receivable_paise is not None:
            self.payable_paise = (self.payable_paise or 0) + total(day.payable_paise)
            self.receivable_paise = (self.receivable_paise or 0) + total(day.receivable_paise)

    @property
    def net_paise(self) -> int | None:
        if self.payable_paise is None or self.receivable_paise is None:
            return None
        return self.payable_paise - self.receivable_paise


@dataclass
class Comparison:
    station: str
    sale: str
    #: Empty for a whole account.
    plant: str
    real: Amounts = field(default_factory=Amounts)
    what_if: Amounts = field(default_factory=Amounts)

    @property
    def difference_paise(self) -> int | None:
        """Above zero, the party would have paid more or received less."""
        real, what_if = self.real.net_paise, self.what_if.net_paise
        return None if real is None or what_if is None else what_if - real


@dataclass(frozen=True)
class WhatIf:
    rows: list[Comparison]
    #: Why some amounts are empty or partial, and what to know of the rules.
    notes: list[str]


def what_if(
    actor: Actor,
    *,
    from_on: date,
    to_on: date,
    station: str = "",
    rules: str = "",
    depooling: str = "",
    new_from_on: date | None = None,
    by: str = Level.ACCOUNT,
) -> WhatIf:
    days = current_days(actor, from_on, to_on, station)
    rule_set = load_rule_set(rules) if rules else None
    method = Depooling(depooling) if depooling else None
    if by == Level.PLANT:
        keys = ["account_day__station__code", "account_day__sale", "plant__code"]
        real = sums_by(MemberDay.objects.filter(account_day__in=days.values("pk")), _AMOUNTS, *keys)
    else:
        keys = ["station__code", "sale"]
        real = sums_by(days, _AMOUNTS, *keys)
    rows: dict[tuple[str, str, str], Comparison] = {}

    def row(code: str, sale: str, plant: str = "") -> Comparison:
        return rows.setdefault((code, sale, plant), Comparison(code, sale, plant))

    for sums in real:
        row(*(sums[key] for key in keys)).real = Amounts(*(sums[name] for name in _AMOUNTS))
    notes, held = [], set()
    for part in settled_parts(days):
        code = part.basis.code
        try:
            result = settle_station(under(part.basis, rule_set, method, new_from_on))
        except StationHeld as refusal:
            notes += [f"{code}: {hold.message}" for hold in refusal.holds]
            held.add(code)
            continue
        notes += result.warnings
        notes += [f"{code}: {d.unpriced_reason}" for d in result.accounts if d.unpriced_reason]
        if by == Level.PLANT:
            notes += [f"{code}: {hold.message}" for hold in result.depooling_holds]
            held.update([code] if result.depooling_holds else [])
            for member in result.members:
                row(code, member.sale, member.plant).what_if.add(member)
        else:
            for account in result.accounts:
                row(code, account.sale).what_if.add(account)
    for each in rows.values():
        # Some of a station's days beside all of its real ones would pass for a saving.
        if each.station in held:
            each.what_if = Amounts()
    if rules and any(each.sale == Sale.INTER for each in rows.values()):
        notes.append(
            "Inter-State amounts hold the value of the energy itself where a rule set prices at "
            "the contract's rate, and only a charge where it does not."
        )
    if by == Level.PLANT and days.filter(depooling_digest="").exists():
        notes.append("Some days have no real de-pooling yet, and the real amounts leave them out.")
    return WhatIf([rows[key] for key in sorted(rows)], list(dict.fromkeys(notes)))
