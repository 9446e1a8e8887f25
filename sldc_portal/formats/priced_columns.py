"""The rates and the published charges of a deviation account, as its authors head them."""

from fractions import Fraction
from math import log
from statistics import median_low

import numpy as np

from sldc_portal.engine.blocks import BLOCK_MINUTES
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.engine.units import MAX_RS_PER_KWH, RATE_UNITS_PER_RUPEE, rs_per_kwh_from_rate
from sldc_portal.engine.wording import listed
from sldc_portal.formats.block_rows import BlockRows
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.header import Heading
from sldc_portal.formats.intervals.tables import Trace
from sldc_portal.formats.intervals.vocabulary import Unit, word_set
from sldc_portal.formats.quantities import factors_to

MONEY_ROLES = {
    "rate": "Rate applied",
    "contract_rate": "Contract's rate",
    "exchange_rate": "Price on the exchange",
    "payable": "Payable",
    "receivable": "Receivable",
    "charge": "Charge, with its sign",
}

_RUPEES, _PAISE = word_set("rs inr ₹ rupee rupees"), word_set("p ps paise paisa")
_OF_A_RATE = _RUPEES | _PAISE | word_set("rate applicable applied in per kwh mwh unit")
_AVERAGE = word_set("wt wtd weighted avg average")
#: A paisa a MWh is the whole unit in which rates are kept.
_SIZES = factors_to("paise/MWh") | factors_to("paise")
_TYPICAL_RATE = 4 * RATE_UNITS_PER_RUPEE
#: India's wind and solar tariffs have all lain within the first, and nearly all within the second.
_LIKELY_RATES, _COMMON_RATES = range(50_000, 2_000_001), range(200_000, 1_000_001)

_PAYABLE, _RECEIVABLE = word_set("payable payables"), word_set("receivable receivables recievable")
_MONEY = _RUPEES | word_set("charge charges amount amt penalty")
_OF_DEVIATION = word_set("dsm deviation dev ui penalty overinjection underinjection injection")
_OF_A_CHARGE = _MONEY | _PAISE | word_set("total net in drawl drawal lakh lakhs")
_NOT_A_BLOCKS_CHARGE = vocab.UNIT_WORDS | word_set("rate % cumulative gst tax adjusted waived")
_AMOUNT_WORDS = {
    "paise": _PAISE,
    "Rs lakh": word_set("lakh lakhs lac lacs"),
    "Rs crore": word_set("crore crores cr"),
}
_SIGNS = {"payable": "A charge above zero is payable", "receivable": "It is receivable"}


class RateUnit(Unit):
    def wh(self, minutes: int) -> Fraction:
        """A block's rate is the mean of its intervals'."""
        return Fraction(self.size * minutes, BLOCK_MINUTES)


def money_role(heading: Heading) -> str:
    """The normal rate, a reference rate and a band's rate do not price a wind or solar seller."""
    found = heading.words
    if found & {"rate", "price", "tariff", "acp"}:
        if found & {"acp", "dam"}:
            return "" if found & {"hp", "ref", "normal"} else "exchange_rate"
        if found & {"ppa", "contract", "fixed", "tariff"}:
            return "contract_rate"
        is_average = found & _AVERAGE and not found & {"normal", "ref", "reference"}
        return "rate" if is_average or found <= _OF_A_RATE else ""
    pays, receives = bool(found & _PAYABLE), bool(found & _RECEIVABLE)
    if found & _NOT_A_BLOCKS_CHARGE:
        return ""
    if pays != receives and "net" not in found:
        return "payable" if pays else "receivable"
    is_of_deviation = found & _OF_DEVIATION or found <= _OF_A_CHARGE
    return "charge" if pays or receives or (found & _MONEY and is_of_deviation) else ""


def unlikely_rate(rate: int, likely: range = _LIKELY_RATES) -> str:
    """Why a rate is probably in another unit, if it is."""
    if not rate or rate in likely:
        return ""
    rupees = f"{rs_per_kwh_from_rate(rate).normalize():f}"
    return f"A rate of Rs {rupees} a kWh is unlikely. Is it in paise, in rupees, or for a MWh?"


def rates_of(rows: BlockRows) -> Series:
    """In each block the rate applied, or else the contract's. For a zero, the exchange's price."""
    rates = np.full(len(rows.blocks), MISSING)
    for role in ("rate", "contract_rate"):
        for trace in sorted(rows.traces.get(role, []), key=lambda it: not it.heading.role):
            if (is_open := rates <= 0).any():
                own = _rates(rows, trace, role)
                rates = np.where(is_open & (own != MISSING), own, rates)
    exchange = rows.traces.get("exchange_rate") if 0 in rates else None
    stand_in = _rates(rows, exchange[0], "exchange_rate") if exchange else MISSING
    return np.where(rates == 0, stand_in, rates)


def _figures(rows: BlockRows, trace: Trace, role: str, found: str) -> tuple[Series, str]:
    """In whole units, and the unit that the column was read in."""
    findings, offered = rows.table.findings, {each: each for each in factors_to(found)}
    symbol = findings.choose("unit", found, offered, trace.columns[0])
    findings.explain(f"{MONEY_ROLES[role]}: {trace.heading}, in {symbol}.")
    unit = (RateUnit if "/" in symbol else Unit)(symbol, _SIZES[symbol])
    return rows.figures(trace, role, unit), symbol


def _rates(rows: BlockRows, trace: Trace, role: str) -> Series:
    findings, figures = rows.table.findings, rows.table.figures_of(trace)
    usual = Fraction(median_low(figures.counts[figures.counts > 0].tolist() or [0]))
    sizes = {symbol: round(usual * size / 10**figures.places) for symbol, size in _SIZES.items()}
    named = _rate_units_in(trace.heading)
    found = min(named, key=lambda symbol: abs(log((sizes[symbol] + 1) / _TYPICAL_RATE)))
    rates, symbol = _figures(rows, trace, role, found)
    if is_guess := usual and symbol == found and {"Rs/kWh", "paise/kWh"} <= set(named):
        findings.warn(f"{trace.heading} is taken to be in {symbol}, to judge by its size.")
    why = unlikely_rate(sizes[symbol], _COMMON_RATES if is_guess else _LIKELY_RATES)
    # At midday the exchange's price can be a few paise.
    if why and (role != "exchange_rate" or sizes[symbol] > _TYPICAL_RATE):
        findings.doubt("rate", rows.table.problem(f"{why} Head the column with its unit.", trace))
    is_outside = (rates < 0) | (rates > MAX_RS_PER_KWH * RATE_UNITS_PER_RUPEE)
    message = f"The rate is not from Rs 0 to Rs {MAX_RS_PER_KWH} a kWh."
    rows.fault_where(is_outside & (rates != MISSING), role, message)
    return rates


def _rate_units_in(heading: Heading) -> list[str]:
    """The units that a rate's heading allows."""
    found = vocab.words(heading.text.replace("₹", " Rs "))
    if "mwh" in found:
        # The Western committee heads its column p/Mwh, and fills it with rupees.
        return ["Rs/MWh"] if found & _RUPEES else ["Rs/MWh", "paise/MWh"]
    if found & _PAISE:
        return ["paise/kWh"]
    is_per_kwh = found & {"kwh", "unit"}
    named = ["Rs/kWh"] if found & _RUPEES else ["Rs/kWh", "paise/kWh"]
    return named if is_per_kwh else [*named, "Rs/MWh"]


def charges_of(rows: BlockRows, deviation_wh: Series) -> tuple[Series, Series]:
    """The published payable and receivable, in paise."""
    overruled = any(trace.heading.role for trace in rows.traces.get("charge", []))
    sides = rows.traces.keys() & {"payable", "receivable"}
    if "charge" not in rows.traces or (sides and not overruled):
        return _paise(rows, "payable"), _paise(rows, "receivable")
    net = _paise(rows, "charge")
    is_known = net != MISSING
    # Under every regulation a shortfall is payable, so those blocks show the sheet's sign.
    lean = np.sign(net[is_known & (deviation_wh < 0)]).sum()
    words = rows.traces["charge"][0].heading.words
    is_reversed = lean < 0 or (not lean and words & _RECEIVABLE and not words & _PAYABLE)
    found = "receivable" if is_reversed else "payable"
    sign = 1 if rows.table.findings.choose("sign", found, _SIGNS) == "payable" else -1
    payable, receivable = (np.maximum(net * side, 0) for side in (sign, -sign))
    return np.where(is_known, payable, MISSING), np.where(is_known, receivable, MISSING)


def _paise(rows: BlockRows, role: str) -> Series:
    """The column of totals, or else the sum of the parts, such as bands or directions."""
    findings, traces = rows.table.findings, rows.traces.get(role, [])
    totals = [it for it in traces if not it.heading.role and it.heading.words & {"total", "net"}]
    paise = np.full(len(rows.blocks), MISSING)
    if len(parts := totals[-1:] or traces) > 1:
        findings.warn(f"These are added up: {listed([str(it.heading) for it in parts])}.")
    for trace in parts:
        words = trace.heading.words
        found = next((unit for unit, own in _AMOUNT_WORDS.items() if words & own), "Rs")
        part, _ = _figures(rows, trace, role, found)
        paise = np.where(paise == MISSING, part, paise + np.where(part == MISSING, 0, part))
    return paise
