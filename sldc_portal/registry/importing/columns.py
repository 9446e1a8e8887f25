"""The import's columns: what each means, and the field that it fills."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal

from django.utils.text import capfirst

from sldc_portal.core.forms import MegawattsField, RateField
from sldc_portal.formats.quantities import split_unit
from sldc_portal.formats.records import Column, heading_key
from sldc_portal.formats.writer import Cell, Sheet
from sldc_portal.registry.ratios import parse_ratio

_CAPITALS = {
    word.lower(): word for word in ("QCA", "CT", "PT", "APPC", "MW", "kW", "kV", "Rs", "kWh")
}


@dataclass(frozen=True)
class ImportColumn:
    key: str
    meaning: str = "Optional."
    kind: Literal["text", "number", "integer", "date", "yes_no", "date_time"] = "text"
    #: Turns a cell into the field's value. Raises ValueError with the mend.
    convert: Callable[[Any], Any] | None = None
    #: The kind of record, and the field of it, that the column fills.
    part: str = ""
    field: str = ""

    @property
    def wanted(self) -> Column:
        label = capfirst(" ".join(_CAPITALS.get(word, word) for word in self.key.split("_")))
        unit = split_unit(self.key)[1] if self.kind in ("number", "integer") else ""
        required = self.key == "station_code"
        return Column(
            self.key, _SYNONYMS.get(self.key, ()), self.kind, required, label=str(label), unit=unit
        )


def _whole_units(places: int, largest: int) -> Callable[[Decimal], int]:
    def convert(value: Decimal) -> int:
        if not 0 <= value <= largest:
            raise ValueError(f"Give a figure from 0 to {largest}. Check its unit.")
        if value != round(value, places):
            raise ValueError(f"Give at most {places} decimals.")
        return int(value.scaleb(places))

    return convert


def _one_of(**spellings: str) -> Callable[[str], str]:
    """Each value, with the other words that people write for it, apart by commas."""
    values = {
        heading_key(word): value
        for value, words in spellings.items()
        for word in [value, *filter(None, words.split(","))]
    }

    def convert(cell: str) -> str:
        if heading_key(cell) not in values:
            raise ValueError(f"Write one of: {', '.join(spellings)}.")
        return values[heading_key(cell)]

    return convert


def _degrees(value: Decimal) -> Decimal:
    if abs(value) > 180:
        raise ValueError("Give degrees as a decimal, such as 23.3441.")
    return round(value, 6)


_MW = _whole_units(MegawattsField.places, MegawattsField.largest)
_KW = _whole_units(3, 1_000_000)
_RATE = _whole_units(RateField.places, RateField.largest)
_KIND = _one_of(pooling="pooling station,pss", substation="substation where the feeder ends")
_TECHNOLOGY = _one_of(wind="", solar="solar pv,pv", hybrid="wind solar,wind solar hybrid")
_SALE = _one_of(intra="intra state", inter="inter state")
_ROLE = _one_of(main="main meter", check="check meter", standby="standby meter")
_BUYER_KIND = _one_of(discom="", consumer="open access consumer,captive")
_SIGN = {True: -1, False: 1}
_NEW = "Needed if the code is new to the portal."
_NO_END = "Empty for no end."

_C = ImportColumn
#: For each kind of record, the column of each of its fields.
_PARTS = {
    "station": {
        "code": _C("station_code", "In every row."),
        "name": _C("station_name", _NEW),
        "kind": _C("station_kind", "pooling (the default) or substation.", convert=_KIND),
        "district": _C("district"),
        "voltage_kv": _C("voltage_kv", kind="integer"),
    },
    "appointment": {
        "qca": _C("qca_code", "Empty for a station with no QCA yet."),
        "qca_name": _C("qca_name", _NEW),
        "from_on": _C("qca_from", "The QCA's first day.", "date"),
        "to_on": _C("qca_to", f"Its last day. {_NO_END}", "date"),
    },
    "plant": {
        "code": _C("plant_code", "Unique in the State."),
        "name": _C("plant_name", _NEW),
        "generator": _C("generator_code", "Its owner."),
        "generator_name": _C("generator_name", _NEW),
        "technology": _C("technology", "wind, solar or hybrid.", convert=_TECHNOLOGY),
        "installed_w": _C("installed_mw", "On the AC side.", "number", _MW),
        "synchronised_on": _C("synchronised_on", kind="date"),
        "commissioned_on": _C("commissioned_on", "Decides whether it is old or new.", "date"),
        "location": _C("location"),
        "latitude": _C("latitude", "Optional, in degrees.", "number", _degrees),
        "longitude": _C("longitude", "Optional, in degrees.", "number", _degrees),
        "turbine_count": _C("turbine_count", kind="integer"),
        "turbine_make": _C("turbine_make"),
        "turbine_rating_w": _C("turbine_rating_kw", "Optional, of one.", "number", _KW),
        "inverter_count": _C("inverter_count", kind="integer"),
        "inverter_make": _C("inverter_make"),
        "inverter_rating_w": _C("inverter_rating_kw", "Optional, of one.", "number", _KW),
    },
    "contract": {
        "code": _C("contract_code", "A row for each contract of a plant."),
        "sale": _C("sale", "intra or inter.", convert=_SALE),
        "buyer": _C("buyer_code", "For a buyer on the portal, or one to register."),
        "buyer_kind": _C(
            "buyer_kind", "For a new code: discom (the default) or consumer.", convert=_BUYER_KIND
        ),
        "buyer_name": _C("buyer_name", f"{_NEW} Alone, it is a buyer elsewhere."),
        "capacity_w": _C("contracted_mw", "Not above the installed.", "number", _MW),
        "rate": _C("rate_rs_per_kwh", "Prices an inter-State sale.", "number", _RATE),
        "carries_appc": _C("carries_appc", "yes, if the APPC is its rate.", "yes_no"),
        "price_series": _C("price_series", "Its code, in place of a rate."),
        "from_on": _C("contract_from", "Its first day.", "date"),
        "to_on": _C("contract_to", f"Its last day. {_NO_END}", "date"),
    },
    "meter": {
        "serial": _C("meter_serial", "The plant's meter, or in a row with no plant the station's."),
        "role": _C("meter_role", "main (the default), check or standby.", convert=_ROLE),
        "ct_ratio": _C("ct_ratio", "Such as 400/1. The default is 1.", convert=parse_ratio),
        "pt_ratio": _C("pt_ratio", "Such as 132000/110. The default is 1.", convert=parse_ratio),
        "sign": _C("meter_subtracted", "yes, if its export is taken away.", "yes_no", _SIGN.get),
        "from_at": _C("meter_from", "A day, with a time if not 00:00.", "date_time"),
        "to_at": _C("meter_to", f"Its last day, or a day and time. {_NO_END}", "date_time"),
        "point": _C("metering_point", "A code for each feeder, where there are several."),
        "read_by": _C("read_by_code", "The DISCOM or transmission utility that reads it."),
        "read_by_name": _C("read_by_name", f"{_NEW} It is then a DISCOM."),
    },
}
_SYNONYMS = {
    "station_code": ("station", "pss code"),
    "station_name": ("pooling station name", "pss name"),
    "qca_code": ("qca",),
    "plant_code": ("plant",),
    "generator_code": ("generator",),
    "installed_mw": ("installed capacity mw",),
    "synchronised_on": ("synchronized on",),
    "commissioned_on": ("cod", "date of commissioning"),
    "contracted_mw": ("contracted capacity mw",),
    "rate_rs_per_kwh": ("tariff rs kwh", "ppa rate rs kwh"),
}
COLUMNS = [
    replace(column, part=part, field=field)
    for part, columns in _PARTS.items()
    for field, column in columns.items()
]
KEYS = {(column.part, column.field): column.key for column in COLUMNS}

_EXAMPLE: list[dict[str, Cell]] = [
    {
        "station_name": "Example Ridge",
        "qca_code": "EXQCA",
        "qca_name": "Example Forecasting Ltd",
        "qca_from": "01-04-2025",
        "meter_serial": "EX-M1",
        "ct_ratio": "400/1",
        "pt_ratio": "132000/110",
        "meter_from": "01-04-2025",
    },
    {
        "plant_code": "EX-A",
        "plant_name": "Example Wind I",
        "generator_code": "EXGEN",
        "generator_name": "Example Wind Ltd",
        "technology": "wind",
        "installed_mw": Decimal("50.4"),
        "commissioned_on": "15-09-2018",
        "contract_code": "PPA-1",
        "sale": "intra",
        "buyer_code": "EXDISCOM",
        "buyer_name": "Example Distribution Ltd",
        "contracted_mw": 30,
        "contract_from": "15-09-2018",
        "meter_serial": "EX-M2",
        "meter_from": "01-04-2025",
    },
    {
        "plant_code": "EX-A",
        "contract_code": "PPA-2",
        "sale": "inter",
        "buyer_name": "Example Trading Ltd",
        "contracted_mw": Decimal("20.4"),
        "rate_rs_per_kwh": Decimal("2.83"),
        "contract_from": "15-09-2018",
    },
]


def template(*, with_example: bool) -> Sheet:
    keys = [column.key for column in COLUMNS]
    rows = [{"station_code": "EX1", **row} for row in _EXAMPLE] if with_example else []
    return Sheet("Registry", keys, [[row.get(key) for key in keys] for row in rows])
