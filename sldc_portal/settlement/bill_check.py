"""The calculator, for files that a user sends. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.core.files.uploadedfile import UploadedFile

from sldc_portal.core.errors import Refused
from sldc_portal.engine.calculator import CannotPrice, calculate
from sldc_portal.engine.rules import load_rule_set, shipped_rule_sets
from sldc_portal.engine.sheets import Calculation
from sldc_portal.engine.terms import Sale, Technology, Vintage
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.priced_sheet import read_priced_sheet

LARGEST_MB = 10
MOST_BLOCKS = 100_000
#: What a sheet may leave open.
ANSWERS = ("unit", "date", "date_order", "stamp")


def rule_set_choices() -> list[tuple[str, str]]:
    return [(rules.id, rules.title) for rules in shipped_rule_sets()]


def check_bill(files: Sequence[UploadedFile], options: Mapping[str, Any]) -> Calculation:
    if sum(file.size or 0 for file in files) > LARGEST_MB * 1024 * 1024:
        raise Refused(f"Send at most {LARGEST_MB} MB at a time.", field="sheets")
    answers = ReadOptions.from_answers({key: str(options.get(key) or "") for key in ANSWERS})
    read = [read_priced_sheet(file.read(), file.name or "", answers) for file in files]
    sheets = [sheet for each in read for sheet in each.sheets]
    if sum(len(sheet.blocks) for sheet in sheets) > MOST_BLOCKS:
        raise Refused(f"Send at most {MOST_BLOCKS:,} blocks at a time.", field="sheets")
    try:
        calculation = calculate(
            sheets,
            load_rule_set(options["rules"]),
            technology=Technology(options["technology"]) if options.get("technology") else None,
            sale=Sale(options["sale"]) if options.get("sale") else None,
            vintage=Vintage(options.get("vintage") or Vintage.NEW),
            rate=options.get("rate"),
        )
    except CannotPrice as lack:
        raise Refused(str(lack), field=lack.option) from lack
    warnings = (warning for each in read for warning in each.warnings)
    return replace(calculation, notes=(*calculation.notes, *warnings))
