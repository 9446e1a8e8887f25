"""The import's columns: what each means, and the field that it fills."""

from collections.abc import Callable
from dataclasses import dataclass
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
    #: The kind of record, and the field of it, that the column fills.
    part: str
    field: str
    meaning: str
    kind: Literal["text", "number", "integer", "date", "yes_no", "date_time"] = "text"
    #: Turns a cell into the field's value. Raises ValueError with the mend.
    convert: Callable[[Any], Any] | None = None
    synonyms: tuple[str, ...] = ()

    @property
    def wanted(self) -> Column:
        label = capfirst(" ".join(_CAPITALS.get(word, word) for word in self.key.split("_")))
        unit = split_unit(self.key)[1] if self.kind in ("number", "integer") else ""
        required = self.key == "station_code"
        return Column(self.key, self.synonyms, self.kind, required, label=str(label), unit=unit)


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
_NEW = "Needed if the code is new to the portal."

_C = ImportColumn
COLUMNS = [
    _C("station_code", "station", "code", "In every row.", synonyms=("station", "pss code")),
    _C("station_name", "station", "name", _NEW, synonyms=("pooling station name", "pss name")),
    _C("station_kind", "station", "kind", "pooling (the default) or substation.", convert=_KIND),
    _C("district", "station", "district", "Optional."),
    _C("voltage_kv", "station", "voltage_kv", "Optional.", "integer"),
    _C("qca_code", "appointment", "qca", "Empty for a station with no QCA yet.", synonyms=("qca",)),
    _C("qca_name", "appointment", "qca_name", _NEW),
    _C("qca_from", "appointment", "from_on", "The QCA's first day.", "date"),
    _C("qca_to", "appointment", "to_on", "Its last day. Empty for no end.", "date"),
    _C("plant_code", "plant", "code", "Unique in the State.", synonyms=("plant",)),
    _C("plant_name", "plant", "name", _NEW),
    _C("generator_code", "plant", "generator", "Its owner.", synonyms=("generator",)),
    _C("generator_name", "plant", "generator_name", _NEW),
    _C("technology", "plant", "technology", "wind, solar or hybrid.", convert=_TECHNOLOGY),
    _C(
        "installed_mw",
        "plant",
        "installed_w",
        "On the AC side.",
        "number",
        _MW,
        ("installed capacity mw",),
    ),
    _C(
        "synchronised_on",
        "plant",
        "synchronised_on",
        "Optional.",
        "date",
        synonyms=("synchronized on",),
    ),
    _C(
        "commissioned_on",
        "plant",
        "commissioned_on",
        "Decides whether it is old or new.",
        "date",
        synonyms=("cod", "date of commissioning"),
    ),
    _C("location", "plant", "location", "Optional."),
    _C("latitude", "plant", "latitude", "Optional, in degrees.", "number", _degrees),
    _C("longitude", "plant", "longitude", "Optional, in degrees.", "number", _degrees),
    _C("turbine_count", "plant", "turbine_count", "Optional.", "integer"),
    _C("turbine_make", "plant", "turbine_make", "Optional."),
    _C("turbine_rating_kw", "plant", "turbine_rating_w", "Optional, of one.", "number", _KW),
    _C("inverter_count", "plant", "inverter_count", "Optional.", "integer"),
    _C("inverter_make", "plant", "inverter_make", "Optional."),
    _C("inverter_rating_kw", "plant", "inverter_rating_w", "Optional, of one.", "number", _KW),
    _C("contract_code", "contract", "code", "A row for each contract of a plant."),
    _C("sale", "contract", "sale", "intra or inter.", convert=_SALE),
    _C("buyer_code", "contract", "buyer", "For a buyer on the portal, or one to register."),
    _C(
        "buyer_kind",
        "contract",
        "buyer_kind",
        "For a new code: discom (the default) or consumer.",
        convert=_BUYER_KIND,
    ),
    _C("buyer_name", "contract", "buyer_name", f"{_NEW} Alone, it is a buyer elsewhere."),
    _C(
        "contracted_mw",
        "contract",
        "capacity_w",
        "Not above the installed.",
        "number",
        _MW,
        ("contracted capacity mw",),
    ),
    _C(
        "rate_rs_per_kwh",
        "contract",
        "rate",
        "Prices an inter-State sale.",
        "number",
        _RATE,
        ("tariff rs kwh", "ppa rate rs kwh"),
    ),
    _C("carries_appc", "contract", "carries_appc", "yes, if the APPC is its rate.", "yes_no"),
    _C("contract_from", "contract", "from_on", "Its first day.", "date"),
    _C("contract_to", "contract", "to_on", "Its last day. Empty for no end.", "date"),
    _C(
        "meter_serial",
        "meter",
        "serial",
        "The plant's meter, or in a row with no plant the station's.",
    ),
    _C("meter_role", "meter", "role", "main (the default), check or standby.", convert=_ROLE),
    _C("ct_ratio", "meter", "ct_ratio", "Such as 400/1. The default is 1.", convert=parse_ratio),
    _C(
        "pt_ratio",
        "meter",
        "pt_ratio",
        "Such as 132000/110. The default is 1.",
        convert=parse_ratio,
    ),
    _C(
        "meter_subtracted",
        "meter",
        "sign",
        "yes, if its export is taken away.",
        "yes_no",
        lambda yes: -1 if yes else 1,
    ),
    _C("meter_from", "meter", "from_at", "A day, with a time if not 00:00.", "date_time"),
    _C(
        "meter_to",
        "meter",
        "to_at",
        "Its last day, or a day and time. Empty for no end.",
        "date_time",
    ),
    _C("metering_point", "meter", "point", "A code for each feeder, where there are several."),
    _C("read_by_code", "meter", "read_by", "The DISCOM or transmission utility that reads it."),
    _C("read_by_name", "meter", "read_by_name", f"{_NEW} It is then a DISCOM."),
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
