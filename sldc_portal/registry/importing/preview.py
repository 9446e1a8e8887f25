"""What a plan would add, as its preview shows it."""

from collections import Counter
from operator import attrgetter
from typing import Any

from sldc_portal.accounts.models import Organisation
from sldc_portal.core import display
from sldc_portal.core.seen import version_of
from sldc_portal.engine import units
from sldc_portal.imports.kinds import Effect, Listing
from sldc_portal.registry.importing.plan import NAMES, Additions
from sldc_portal.registry.models import Plant, Station
from sldc_portal.registry.wording import field_label, field_words

_NOT_SHOWN = {"id", "state", "input_version"}


def effect_of(plan: Additions) -> Effect:
    """Call it before the rows are numbered."""
    counts = [(name, len(plan.new[m]), len(plan.on_record[m])) for m, name in NAMES.items()]
    return Effect(
        new=sum(new for _, new, _ in counts),
        same=sum(same for _, _, same in counts),
        facts=[
            (name, f"{display.grouped(new)} new, {display.grouped(same)} on record already")
            for name, new, same in counts
            if new or same
        ],
        listings=[_listing(NAMES[model], rows) for model, rows in plan.new.items() if rows],
        basis=version_of([_values(row) for rows in plan.new.values() for row in rows]),
        details=_summary(plan, counts),
    )


def _fields(row: Any) -> list[Any]:
    return [field for field in row._meta.fields if field.name not in _NOT_SHOWN]


def _value(row: Any, name: str) -> Any:
    value = getattr(row, name)
    return getattr(value, "code", value)


def _values(row: Any) -> list[Any]:
    return [_value(row, field.name) for field in _fields(row)]


def _listing(name: str, rows: list[Any]) -> Listing:
    if isinstance(rows[0], Organisation):
        cells = attrgetter("code", "name", "acts_as")
        return Listing(f"New: {name}", ["Code", "Name", "Acts as"], rows, cells)
    fields = [it for it in _fields(rows[0]) if any(getattr(row, it.name) for row in rows)]
    fields.sort(key=lambda it: it.name not in ("code", "name", "serial"))
    return Listing(
        f"New: {name}",
        list(map(field_label, fields)),
        rows,
        lambda row: (field_words(it, _value(row, it.name)) for it in fields),
    )


def _summary(plan: Additions, counts: list[tuple[str, int, int]]) -> dict[str, Any]:
    """For the API."""
    plants = Counter(plant.station.code for plant in plan.new[Plant])
    added_w: Counter[str] = Counter()
    for plant in plan.new[Plant]:
        added_w[plant.station.code] += plant.installed_w
    stations = [*plan.new[Station], *(plant.station for plant in plan.new[Plant])]
    return {
        "counts": [{"records": name, "new": new, "on_record": same} for name, new, same in counts],
        "organisations": [
            {"code": each.code, "name": each.name, "acts_as": each.acts_as}
            for each in plan.new[Organisation]
        ],
        "stations": [
            {
                "code": code,
                "name": name,
                "new_plants": plants[code],
                "added_mw": f"{units.mw_from_w(added_w[code]).normalize():f}",
            }
            for code, name in {each.code: each.name for each in stations}.items()
        ],
    }
