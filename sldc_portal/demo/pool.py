"""The State pool: in the main State a closed year and a later revision, and Stage 2 in another."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from sldc_portal.accounts.models import Role
from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.demo.stage import ONE_DAY, Stage
from sldc_portal.deviation.adjustments.operations import issue_adjustment
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, days_between
from sldc_portal.engine.periods import Period, financial_year, month_of, periods_over, year_of
from sldc_portal.engine.units import WH_PER_MW_BLOCK, WH_PER_MWH
from sldc_portal.formats.entity_blocks import EntityBlocks
from sldc_portal.pool.deficit import DEFICIT
from sldc_portal.pool.models import Certificate, Entity, PoolEntry
from sldc_portal.pool.operations.closing import propose_closing
from sldc_portal.pool.operations.entities import record_blocks, save_entity
from sldc_portal.pool.operations.entries import buy_certificates, record_entry
from sldc_portal.pool.operations.months import enter_figures
from sldc_portal.pool.operations.payouts import pay_out
from sldc_portal.pool.operations.shares import propose_share_bills
from sldc_portal.pool.queries.cash import planned_shares
from sldc_portal.pool.queries.certificates import certificates
from sldc_portal.pool.queries.months import one_month
from sldc_portal.pool.queries.shares import entity_shares
from sldc_portal.registry.operations.rules import propose_rules
from sldc_portal.registry.rule_changes import RulesChange

Kind = PoolEntry.Kind
STAGE_2_STATE = "JH"
LAKH_PAISE = 100_000 * 100
CERTIFICATE_PAISE = 350_00
#: Code, name, class and usual load in MW.
ENTITIES = (
    ("DEMODISCOM", "Demo Power Distribution Company Ltd", Entity.Kind.DISCOM, 2_400),
    ("SAMPLESTEEL", "Sample Steel Works Ltd", Entity.Kind.CONSUMER, 90),
    ("MOCKTHERMAL", "Mock Thermal Power Station", Entity.Kind.CONVENTIONAL, 800),
)


def populate(stage: Stage) -> None:
    first_month = month_of(stage.settled_periods[0].from_on)
    if stage.cast.code == STAGE_2_STATE:
        _change_settings(stage, first_month.from_on, pool_stage="stage_2")
        _enter(stage, first_month, boundary_paise=64 * LAKH_PAISE, others_net_paise=51 * LAKH_PAISE)
        _pay_part(stage)
    if DEFICIT.applies(stage.organisations["sldc"].state, first_month):
        _bill_deficit(stage, first_month)
    if not stage.is_main:
        return
    closed = _closed_year(stage)
    _change_settings(stage, stage.today, publish_station_summaries=True)
    for month in periods_over(Period(closed.from_on, first_month.from_on - ONE_DAY), month_of):
        _enter(stage, month, **_figures_before_the_portal(month))
    _record_entities(stage, first_month)
    _enter(stage, first_month, boundary_paise=_boundary_paise(first_month))
    _enter_days_before_the_portal(stage, first_month)
    _bill_shares(stage, first_month)
    _buy_certificates(stage, closed)
    proposal = propose_closing(
        year=financial_year(closed.to_on), reason="The books are complete.", **_officer(stage)
    )
    approve(proposal=proposal, **stage.acting("sldc", Role.APPROVER))
    revised = month_of(closed.to_on)
    _enter(stage, revised, "revised", boundary_paise=_boundary_paise(revised) + 6 * LAKH_PAISE)


def _closed_year(stage: Stage) -> Period:
    return year_of(year_of(stage.settled_periods[0].from_on).from_on - ONE_DAY)


def _officer(stage: Stage) -> dict[str, Any]:
    return stage.acting("sldc", Role.OPERATOR)


def _change_settings(stage: Stage, from_on: date, **settings: Any) -> None:
    change = RulesChange(from_on, settings=settings)
    proposal = propose_rules(change=change, reason="For the State pool.", **_officer(stage))
    approve(proposal=proposal, **stage.acting("sldc", Role.APPROVER))


def _enter(stage: Stage, month: Period, version: str = "first issue", **figures: Any) -> None:
    basis = f"Example regional account, {version}"
    enter_figures(month=month.from_on, basis=basis, **figures, **_officer(stage))


def _enter_days_before_the_portal(stage: Stage, month: Period) -> None:
    if days := (stage.settled_periods[0].from_on - month.from_on).days:
        whole = _figures_before_the_portal(month)
        names = ("outside_net_paise", "outside_deviation_wh")
        _enter(stage, month, **{name: whole[name] * days // month.to_on.day for name in names})


def _bill_shares(stage: Stage, month: Period) -> None:
    shares = entity_shares(one_month(stage.actor("sldc"), month.from_on))
    if shares.to_bill and month.to_on < stage.today:
        reason = "The boundary charge is shared."
        proposal = propose_share_bills(month=month.from_on, reason=reason, **_officer(stage))
        approve(proposal=proposal, **stage.acting("sldc", Role.APPROVER))


def _bill_deficit(stage: Stage, month: Period) -> None:
    """The QCA is left to pass it on."""
    _change_settings(stage, month.from_on, pool_stage="stage_2")
    _enter(stage, month, boundary_paise=54 * LAKH_PAISE, others_net_paise=51 * LAKH_PAISE)
    proposal, _ = issue_adjustment(kind=DEFICIT, day=month.from_on, **_officer(stage))
    assert proposal
    approve(proposal=proposal, **stage.acting("sldc", Role.APPROVER))


def _pay_part(stage: Stage) -> None:
    """A pool that can pay only some of what it owes."""
    shares = planned_shares(stage.organisations["sldc"].state, 0)
    if paise := sum(each.owed_paise for each in shares) * 3 // 5:
        opening: dict[str, Any] = {
            "on": stage.began_at.date(),
            "amount_paise": paise,
            "reference": "EXMPP0001",
        }
        record_entry(kind=Kind.OPENING, **opening, **_officer(stage))
        payout = pay_out(paid_on=stage.today, reference="EXMPP0002", **_officer(stage))
        proposal = Proposal.objects.filter(payments__in=payout.shares.values("payment"))[0]
        approve(proposal=proposal, **stage.acting("sldc", Role.APPROVER))


def _spread(day: date, step: int, low: int, high: int) -> int:
    """A made-up figure that differs from one day to another, and is the same on every start."""
    return low + day.toordinal() ** 2 * step % 1009 * (high - low) // 1009


def _boundary_paise(month: Period) -> int:
    return _spread(month.from_on, 7, 90 * LAKH_PAISE, 190 * LAKH_PAISE)


def _figures_before_the_portal(month: Period) -> dict[str, Any]:
    def energy_wh(step: int, low_mwh: int, high_mwh: int) -> int:
        return _spread(month.from_on, step, low_mwh * 10, high_mwh * 10) * WH_PER_MWH // 10

    return {
        "boundary_paise": _boundary_paise(month),
        "discom_wh": energy_wh(11, 5_000, 9_000),
        "consumer_wh": energy_wh(13, -400, 600),
        "conventional_wh": energy_wh(17, -2_500, -900),
        "outside_net_paise": _spread(month.from_on, 19, 9 * LAKH_PAISE, 26 * LAKH_PAISE),
        "outside_deviation_wh": energy_wh(23, -2_600, -1_100),
        "outside_solar_wh": energy_wh(29, -110, 140),
        "outside_non_solar_wh": energy_wh(31, -330, 210),
    }


def _record_entities(stage: Stage, month: Period) -> None:
    blocks, numbers = [], np.arange(1, BLOCKS_PER_DAY + 1)
    for code, name, kind, mw in ENTITIES:
        own = stage.organisations["discom"] if kind == Entity.Kind.DISCOM else None
        save_entity(
            code=code,
            name=name,
            kind=kind,
            from_on=month.from_on,
            organisation=own,
            **_officer(stage),
        )
        for day in days_between(month.from_on, min(month.to_on, stage.today)):
            drift = _spread(day, mw, -6, 12)
            schedule_wh = mw * WH_PER_MW_BLOCK * (1000 - 4 * abs(numbers - 56)) // 1000
            off_per_mille = drift + (numbers * numbers + day.day) % 17 - 8
            actual_wh = schedule_wh * (1000 + off_per_mille) // 1000
            blocks.append(EntityBlocks(code, day, np.array([schedule_wh, actual_wh])))
    record_blocks(blocks=blocks, **_officer(stage))


def record_money(stage: Stage) -> None:
    """The closed year's cash, from which the pool later pays its bills."""
    if not stage.is_main:
        return
    year = _closed_year(stage)
    movements = [
        (Kind.OPENING, 0, 242),
        (Kind.FROM_ENTITIES, 95, 610),
        (Kind.TO_REGION, 130, 590),
        (Kind.BANK_INTEREST, 182, 2),
        (Kind.FROM_ENTITIES, 280, 655),
        (Kind.TO_REGION, 310, 680),
        (Kind.BANK_INTEREST, 364, 1),
    ]
    for kind, days, lakhs in movements:
        on = year.from_on + timedelta(days=days)
        paise = lakhs * LAKH_PAISE + _spread(on, 3, 0, LAKH_PAISE // 2)
        record_entry(
            kind=kind, on=on, amount_paise=paise, reference=f"EXMPP{on:%Y%m%d}", **_officer(stage)
        )


def _buy_certificates(stage: Stage, year: Period) -> None:
    nettings = certificates(stage.organisations["sldc"].state, year.to_on).months
    for certificate in Certificate:
        own = [it for it in nettings if it.certificate == certificate and it.is_over]
        if count := sum(it.netting.to_buy for it in own if it.netting):
            buy_certificates(
                certificate=certificate,
                count=count,
                on=year.to_on,
                amount_paise=count * CERTIFICATE_PAISE,
                reference=f"EXMPX{year.to_on:%Y%m%d}",
                **_officer(stage),
            )
