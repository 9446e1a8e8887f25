"""What we take the regulations to mean where they are silent. A statement prints those it used."""

from collections.abc import Iterator, Sequence
from enum import StrEnum

from sldc_portal.engine.accounts import saving_of
from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.batch import AccountBlocks
from sldc_portal.engine.pricing import has_no_base
from sldc_portal.engine.rules import Table, ZeroBase
from sldc_portal.engine.spans import Span, rate_of
from sldc_portal.engine.terms import Vintage


class Interpretation(StrEnum):
    NEW_ON_THE_DAY = "A plant commissioned on the date of notification counts as new."
    UNPRICED = (
        "Where the regulations give no price, the energy account is kept and the amounts are "
        "left empty."
    )
    IMPORT_AS_ZERO = (
        "A net reading below zero at the interface meter counts as zero, and the import is "
        "reported apart."
    )
    CURTAILMENT = (
        "Where an SLDC order caps the station below its schedule, the cap takes the schedule's "
        "place, shared among the accounts in proportion to their schedules."
    )
    BOTH_SALES = (
        "Intra-State and inter-State sales are settled apart. The metered energy is shared "
        "between them by schedule, or by contracted capacity where both schedules are zero."
    )
    ZERO_AVC = "Where AvC is zero, the whole deviation falls in the last band."
    ZERO_BASE = (
        "Where the base of the bands, which blends AvC with the schedule, is zero, the whole "
        "deviation falls in the last band."
    )
    ZERO_BASE_FIRST_BAND = (
        "Where the base of the bands is zero, the whole deviation falls in the first band."
    )
    WEIGHTED_RATE = (
        "The Fixed Rate is the contracts' rates weighted by contracted capacity, rounded to five "
        "decimals."
    )
    BLOCK_PRICES = (
        "Where a contract carries a market price, the account's rate in each block is that block's "
        "prices and the other contracts' rates, weighted by contracted capacity and rounded to "
        "five decimals."
    )
    MIXED_TABLES = (
        "Where plants are under different tables, the whole deviation is priced under each, and "
        "each group owes that price times its part of the contracted capacity."
    )
    PLANT_IMPORT_AS_ZERO = "In sharing among plants, a plant's reading below zero counts as zero."
    PLANT_SELLS_BOTH = (
        "The energy or AvC of a plant that sells both within and outside the State is split "
        "between the two by contracted capacity."
    )
    ZERO_WEIGHTS = (
        "Where the plants sharing have no metered energy, they share by AvC; where they have no "
        "AvC, by contracted capacity."
    )
    GROUP_SAVING = (
        "A group's saving is shared among its stations by what each one's deviation costs alone, "
        "and among a station's plants by what each owes alone."
    )
    INTRA_ENERGY = (
        "A plant's intra-State energy is its share of the account's actual by its own metered "
        "energy, whichever de-pooling is chosen."
    )


def zero_base_interpretation(table: Table) -> Interpretation:
    if table.zero_base is ZeroBase.FIRST_BAND:
        return Interpretation.ZERO_BASE_FIRST_BAND
    return Interpretation.ZERO_AVC if table.avc_weight_pct == 100 else Interpretation.ZERO_BASE


def account_interpretations(
    basis: StationBasis, span: Span, accounts: Sequence[AccountBlocks]
) -> Iterator[Interpretation]:
    settings = span.terms.settings
    if not span.terms.rules.keeps_negative_readings and (basis.metered_wh[span.rows] < 0).any():
        yield Interpretation.IMPORT_AS_ZERO
    if len(accounts) > 1:
        yield Interpretation.BOTH_SALES
    for blocks in accounts:
        account = blocks.account
        if (blocks.schedule_wh != blocks.filed_wh).any():
            yield Interpretation.CURTAILMENT
        if any(saving_of(basis, span, account.sale)[1]):
            yield Interpretation.GROUP_SAVING
        if not account.groups:
            yield Interpretation.UNPRICED
        if len(account.groups) > 1:
            yield Interpretation.MIXED_TABLES
        rates = {rate_of(contract, settings) for contract in account.contracts}
        if account.fixed_rate is not None and len(rates) > 1:
            yield Interpretation.WEIGHTED_RATE
        if account.has_prices:
            yield Interpretation.BLOCK_PRICES
        for group in account.groups:
            without_base = has_no_base(group.table, blocks.avc_wh, blocks.schedule_wh)
            if (without_base & (blocks.deviation_wh != 0)).any():
                yield zero_base_interpretation(group.table)
            commissioned = {account.members[place].plant.commissioned_on for place in group.places}
            if group.table.vintage is Vintage.NEW and settings.notified_on in commissioned:
                yield Interpretation.NEW_ON_THE_DAY
