"""An organisation's particulars, read and checked alike from a page, the API or an operation."""

from collections.abc import Callable, Mapping

from django.core.exceptions import ValidationError
from django.utils.text import capfirst

from sldc_portal.accounts.models import Particulars
from sldc_portal.core.errors import Refused
from sldc_portal.onboarding import validators

GROUPS = {
    "Company": ["name", "address", "pan", "gstin"],
    "Contacts": ["contact_name", "contact_email", "contact_phone", "control_room_phone"],
    "Bank account": ["bank_name", "bank_account_name", "bank_account_number", "bank_ifsc"],
}
LABELS = {field.name: capfirst(str(field.verbose_name)) for field in Particulars._meta.fields}
FIELDS = [name for names in GROUPS.values() for name in names]
#: Often pasted in lower case, or with spaces.
IDENTIFIERS = ("pan", "gstin", "bank_account_number", "bank_ifsc")
CHECKS: dict[str, Callable[[str], None]] = {
    "pan": validators.validate_pan,
    "gstin": validators.validate_gstin,
    "contact_phone": validators.validate_phone,
    "control_room_phone": validators.validate_phone,
    "bank_account_number": validators.validate_account_number,
    "bank_ifsc": validators.validate_ifsc,
}


def values_of(party: Particulars) -> dict[str, str]:
    return {name: getattr(party, name) for name in FIELDS}


def in_groups(party: Particulars) -> dict[str, list[tuple[str, str]]]:
    return {
        heading: [(LABELS[name], getattr(party, name)) for name in names]
        for heading, names in GROUPS.items()
    }


def tidy_identifier(typed: str) -> str:
    return "".join(typed.replace("-", "").split()).upper()


def tidy(given: Mapping[str, str]) -> dict[str, str]:
    return {
        name: (
            tidy_identifier(given[name])
            if name in IDENTIFIERS
            else given[name].strip().replace("\r\n", "\n")
        )
        for name in FIELDS
        if name in given
    }


def faults(values: Mapping[str, str], before: Mapping[str, str]) -> dict[str, str]:
    """What is wrong with each tidied value that differs from the one `before`."""
    changed = {name: value for name, value in values.items() if value != before.get(name, "")}
    found = {}
    for name, value in changed.items():
        try:
            if value and name in CHECKS:
                CHECKS[name](value)
        except ValidationError as error:
            found[name] = error.messages[0]
    merged = {**before, **values}
    pan, gstin = merged.get("pan"), merged.get("gstin")
    numbers = {"pan", "gstin"}
    if pan and gstin and numbers & set(changed) and not numbers & set(found) and gstin[2:12] != pan:
        found["gstin"] = f"This GSTIN belongs to PAN {gstin[2:12]}, not to {pan}."
    return found


def checked(given: Mapping[str, str], before: Mapping[str, str]) -> dict[str, str]:
    """All the particulars, once `given` is laid over `before`."""
    values = tidy(given)
    if found := faults(values, before):
        details = [f"{LABELS[name]}: {fault}" for name, fault in found.items()]
        raise Refused("The particulars were not saved.", details=details)
    return {**dict.fromkeys(FIELDS, ""), **before, **values}


def check_whole_bank_account(values: Mapping[str, str]) -> None:
    blank = [name for name in GROUPS["Bank account"] if not values[name]]
    if 0 < len(blank) < len(GROUPS["Bank account"]):
        raise Refused("Give all four details of the bank account, or none.", field=blank[0])
