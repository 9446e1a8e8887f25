"""What must hold of a record once it, and the rest of its file, is saved."""

from collections.abc import Iterator
from datetime import date

from sldc_portal.accounts.models import State
from sldc_portal.core import display
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.time_of_day import slot_blocks
from sldc_portal.engine.wheeling.rule_files import CODE_2006, serving_faults, slot_list_faults
from sldc_portal.engine.wheeling.terms import (
    CODE_ID,
    WHOLE_PPM,
    ConsumerKind,
    billing_month,
    pct_from_ppm,
)
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.models import TimeSlot
from sldc_portal.registry.models.dated import Dated, during
from sldc_portal.wheeling import models
from sldc_portal.wheeling.queries.bank import closing_account
from sldc_portal.wheeling.queries.rule_sets import days_in_force, rule_set_ids
from sldc_portal.wheeling.queries.settled_days import days_left
from sldc_portal.wheeling.records.draft import PendingWrites


def stranded_agreements(
    party: models.Party, periods: list[OpenPeriod], terms: list[Dated]
) -> Iterator[Fault]:
    """Those that hold on some of these days, on which the party is left with no terms."""
    lost = [days for each in periods for days in days_left(each, (row.period for row in terms))]
    for days in lost:
        own = (party.sales if party.is_generator else party.purchases).filter(during(*days))
        for each in own.order_by("from_on")[:1]:
            shared = each.period.shared_with(days)
            message = f"Agreement {each.number} would hold without {party.code} ({shared})."
            yield Fault("to_on", f"{message} End or strike off the agreement first.")


def consumer_faults(row: models.Consumer, draft: PendingWrites) -> Iterator[Fault]:
    if row.kind == ConsumerKind.SCHEDULED and row.contracted_va is None:
        yield Fault("contracted_va", "A Scheduled Consumer has a contracted demand. Give it.")


def agreement_faults(row: models.Agreement, draft: PendingWrites) -> Iterator[Fault]:
    sides = (
        ("generator", row.generator, row.generator.generator_terms),
        ("consumer", row.consumer, row.consumer.consumer_terms),
    )
    for key, party, terms in sides:
        if uncovered := days_left(row.period, (each.period for each in terms.all())):
            yield Fault(key, f"{party.code} is not on record on these days: {uncovered[0]}.")
    yield from _agreed_rules_faults(row, draft)
    if linked := _of_other_reading_days(row, draft):
        other = min(linked, key=lambda each: each.pk)
        yield Fault(
            "reading_day",
            f"Connected parties share one reading date, and agreement {other.number} has day "
            f"{other.reading_day}.",
        )
    elif row.generator.banks and row.rules == CODE_ID and (on := _bought_twice_on(row, draft)):
        yield Fault(
            "reading_day",
            f"Months of two reading days would each have the purchase of {display.day(on)}. "
            "Let the new one begin on an old reading date, or from 1 February.",
        )


def _agreed_rules_faults(row: models.Agreement, draft: PendingWrites) -> Iterator[Fault]:
    state = draft.by.state
    if row.rules != CODE_ID:
        if not (in_force := _days_of_rules(state, row.rules, draft)):
            known = ", ".join(rule_set_ids(state))
            yield Fault("rules", f"There is no rule set “{row.rules}”. There are: {known}.")
        elif uncovered := days_left(row.period, in_force):
            yield Fault("rules", f"{row.rules} does not hold on these days: {uncovered[0]}.")
    # An account has one rule set, so two cannot meet within a billing month.
    last_on = row.to_on and billing_month(row.to_on, row.reading_day).to_on
    months = Period(billing_month(row.from_on, row.reading_day).from_on, last_on)
    others = models.Agreement.objects.filter(during(*months)).exclude(rules=row.rules)
    for side in ({"generator": row.generator}, {"consumer": row.consumer}):
        for other in draft.find(others, **side):
            is_alike = other.reading_day == row.reading_day and other.rules != row.rules
            if is_alike and other.period.shared_with(months):
                yield Fault(
                    "rules",
                    f"Connected parties share one rule set in a billing month, and agreement "
                    f"{other.number} ({other.period}) has {other.rules}. Change it from a reading "
                    "date, and import the changes of connected agreements in one file.",
                )
                return


def _days_of_rules(state: State, rules_id: str, draft: PendingWrites) -> list[OpenPeriod]:
    own = draft.find(models.NettingRuleSet.objects.all(), state=state, code=rules_id)
    return days_in_force(rules_id, own)


def rule_set_faults(row: models.NettingRuleSet, draft: PendingWrites) -> Iterator[Fault]:
    if row.code == CODE_ID:
        yield Fault("code", "That is the Code of 2006, which banks for the year. Give another.")
    slots = row.slot_list
    faults = {"slots": slot_list_faults(slots), "serves": serving_faults(slots, row.pairs)}
    for name, own in faults.items():
        yield from (Fault(name, f"{each.capitalize()}.") for each in list(own)[:1])


def agreements_without_rules(row: models.NettingRuleSet, draft: PendingWrites) -> Iterator[Fault]:
    in_force = _days_of_rules(row.state, row.code, draft)
    for each in models.Agreement.objects.filter(generator__state=row.state, rules=row.code):
        if uncovered := days_left(each.period, in_force):
            message = f"Agreement {each.number} would have no rule set ({uncovered[0]})."
            yield Fault("to_on", f"{message} End or change the agreement first.")
            return


def purchase_rate_faults(row: models.PurchaseRate, draft: PendingWrites) -> Iterator[Fault]:
    known = [each for each in rule_set_ids(row.state) if each != CODE_ID]
    if row.rules not in known:
        yield Fault("rules", f"Name a rule set that nets: {', '.join(known)}.")


def _of_other_reading_days(row: models.Agreement, draft: PendingWrites) -> list[models.Agreement]:
    """Either party's, on the same days."""
    others = models.Agreement.objects.filter(during(*row.period))
    others = others.exclude(reading_day=row.reading_day)
    return [
        each
        for side in ({"generator": row.generator}, {"consumer": row.consumer})
        for each in draft.find(others, **side)
        if each.reading_day != row.reading_day and each.period.shared_with(row.period)
    ]


def _bought_twice_on(row: models.Agreement, draft: PendingWrites) -> date | None:
    """A 31 January in the last month of one reading day, by which another has taken over."""
    others = models.Agreement.objects.exclude(reading_day=row.reading_day)
    for other in draft.find(others, generator=row.generator):
        if other.reading_day == row.reading_day:
            continue
        first, second = sorted((row, other), key=lambda each: each.from_on)
        if first.to_on and first.to_on < second.from_on:
            on = CODE_2006.buy_out_day(first.to_on)
            if second.from_on <= on <= billing_month(first.to_on, first.reading_day).to_on:
                return on
    return None


def loss_faults(row: models.Loss, draft: PendingWrites) -> Iterator[Fault]:
    if (row.discom is None) != (row.voltage_v is None):
        yield Fault("voltage_v", "Give a DISCOM and a voltage, or neither for transmission.")
    elif (row.voltage_v or 0) > CODE_2006.distribution_up_to_v:
        yield Fault("voltage_v", "A distribution loss is for 33 kV or below.")


def slot_faults(row: TimeSlot, draft: PendingWrites) -> Iterator[Fault]:
    others = TimeSlot.objects.filter(during(row.from_on, row.to_on))
    own = slot_blocks(row.from_block, row.to_block)
    for other in draft.find(others, discom=row.discom):
        if other.pk == row.pk or not other.period.shared_with(row.period):
            continue
        if (own & slot_blocks(other.from_block, other.to_block)).any():
            yield Fault("from_block", f"Some of these blocks are already in another slot: {other}.")


def link_faults(row: models.Share | models.ConsumerOrder, draft: PendingWrites) -> Iterator[Fault]:
    agreements = row.generator.sales.filter(during(row.from_on, row.to_on), consumer=row.consumer)
    if not agreements.exists():
        ends = f"{row.generator.code} and {row.consumer.code}"
        yield Fault("consumer", f"{ends} have no agreement on those days.")


def share_faults(row: models.Share, draft: PendingWrites) -> Iterator[Fault]:
    """A percentage counts only on the days of its agreement."""
    yield from link_faults(row, draft)
    days = during(row.from_on, row.to_on)
    agreements = list(row.generator.sales.filter(days))
    counted = [
        (shared, share.share_ppm)
        for share in draft.find(models.Share.objects.filter(days), generator=row.generator)
        if share.period.shared_with(row.period)
        for agreement in agreements
        if agreement.consumer_id == share.consumer_id
        and (shared := share.period.shared_with(agreement.period))
    ]
    for day in sorted({max(period.from_on, row.from_on) for period, _ in counted}):
        total_ppm = sum(ppm for period, ppm in counted if period.holds_on(day))
        if total_ppm > WHOLE_PPM:
            total = display.grouped(pct_from_ppm(total_ppm), up_to=4)
            yield Fault("share_ppm", f"On {display.day(day)} the percentages come to {total}.")
            return


def opening_faults(row: models.OpeningBalance, draft: PendingWrites) -> Iterator[Fault]:
    """A later day would carry the passbook past months that are yet to be settled."""
    generator, buy_out_on = row.generator, CODE_2006.buy_out_day(row.on)
    last = generator.accounts.filter(is_current=True).first()
    if last and row.on > last.to_on:
        yield Fault("on", f"The bank is already kept here. Give a day up to {last.period}.")
    is_passed = last and last.from_on > buy_out_on and not closing_account(generator, buy_out_on)
    if is_passed or not generator.generator_terms.filter(from_on__lte=buy_out_on).exists():
        yield Fault(
            "on",
            f"Energy of that day was bought on {display.day(buy_out_on)}, for which the portal "
            f"keeps no account of {generator.code}. Check the year.",
        )
