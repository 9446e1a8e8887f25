"""The Code's words, dates and figures. Numbers in brackets are its clauses."""

from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from sldc_portal.engine.blocks import within
from sldc_portal.engine.periods import Period, month_of

RULES_ID = "ap-oa-2006"
RULES_TITLE = (
    "APERC (Interim Balancing and Settlement Code for Open Access Transactions) Regulation, 2006,"
    " as amended to 2016"
)

#: A percentage is kept as parts per million, so it may have four decimals.
WHOLE_PPM = 1_000_000
#: The rank of a party that was given none: after all others.
UNRANKED = 1_000_000
#: The distribution system is 33 kV and below (2(e)).
DISTRIBUTION_UP_TO_V = 33_000
#: Every month has this day.
LAST_READING_DAY = 28

BANKING_CHARGE = Fraction(2, 100)
DRAWAL_NOTICE = timedelta(days=10)
DEMAND_CREDIT_YEARS = 5
OPEN_ACCESS_DEMAND_MULTIPLE = 2


class Source(StrEnum):
    WIND = "wind"
    SOLAR = "solar"
    MINI_HYDEL = "mini_hydel"
    HYDRO = "hydro"
    BIOMASS = "biomass"
    BAGASSE = "bagasse"
    WASTE = "waste"
    THERMAL = "thermal"
    GAS = "gas"
    OTHER = "other"

    @property
    def banks(self) -> bool:
        """These three also file no schedule (4.1, 12.1)."""
        return self in (Source.WIND, Source.SOLAR, Source.MINI_HYDEL)


class ConsumerKind(StrEnum):
    SCHEDULED = "scheduled"
    OPEN_ACCESS = "open_access"


class Holder(StrEnum):
    """Who has contracted for the open-access capacity."""

    GENERATOR = "generator"
    CONSUMER = "consumer"


class Apportion(StrEnum):
    EVEN = "even"
    AS_METERED = "as_metered"


class Measured(StrEnum):
    """A lot measured at entry has yet to bear its losses."""

    ENTRY = "entry"
    EXIT = "exit"


_POLICY_PERIODS = {
    Source.SOLAR: Period(date(2015, 2, 12), date(2020, 2, 11)),
    Source.WIND: Period(date(2015, 2, 13), date(2020, 2, 12)),
}


def is_policy_plant(source: Source, commissioned_on: date | None) -> bool:
    """Whether the Solar or Wind Power Policy of 2015 covers a plant."""
    period = _POLICY_PERIODS.get(source)
    return bool(period and commissioned_on and within(commissioned_on, *period))


def gives_demand_credit(source: Source, commissioned_on: date | None, day: date) -> bool:
    """For five years from the commissioning of a solar plant of the 2015 policy (8.5)."""
    if source != Source.SOLAR or not commissioned_on:
        return False
    years_ago = (day.year - DEMAND_CREDIT_YEARS, day.month, day.day)
    return (
        is_policy_plant(source, commissioned_on)
        and commissioned_on <= day
        and years_ago < (commissioned_on.year, commissioned_on.month, commissioned_on.day)
    )


def purchase_share(source: Source, commissioned_on: date | None) -> Fraction:
    """The part of the pooled cost that is paid for energy left in the bank (Appendix 3, 3(f))."""
    return Fraction(1) if is_policy_plant(source, commissioned_on) else Fraction(1, 2)


def in_drawal_season(day: date) -> bool:
    """1 July to 31 January (Appendix 3, 3(c))."""
    return day.month >= 7 or day.month == 1


def buy_out_day(day: date) -> date:
    """The 31 January on which energy that is in the bank on this day is bought."""
    return date(day.year + (day.month > 1), 1, 31)


def purchase_due_on(bought_on: date) -> date:
    return date(bought_on.year, 3, 31)


def last_notice_day(cycle_from_on: date) -> date:
    return cycle_from_on - DRAWAL_NOTICE


def billing_month(day: date, reading_day: int) -> Period:
    """From the reading date on or before the day, up to the eve of the next (2(c))."""
    in_month = day if day.day >= reading_day else day.replace(day=1) - timedelta(days=1)
    next_month = month_of(in_month).to_on + timedelta(days=1)
    return Period(
        in_month.replace(day=reading_day), next_month.replace(day=reading_day) - timedelta(days=1)
    )


def pct_from_ppm(ppm: int) -> Decimal:
    return Decimal(int(ppm)).scaleb(-4)


def kilo(whole: int) -> Decimal:
    """W as kW, V as kV or VA as kVA, without trailing zeros."""
    return Decimal(f"{Decimal(int(whole)).scaleb(-3).normalize():f}")


def kva(va: int) -> Decimal:
    """Demand is settled in steps of 10 VA: two decimals of a kVA."""
    return Decimal(int(va) // 10).scaleb(-2)
