"""What a person is shown of the registry, for a write to rest on.

Each locks the State, as every operation here does first.
"""

from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import Model

from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.seen import Seen
from sldc_portal.registry.facts.stations import qca_on
from sldc_portal.registry.models import Plant, StateRules, Station, StationApplication
from sldc_portal.registry.models.plants import SPECIFICATION_FIELDS
from sldc_portal.registry.models.stations import DEPOOLING_CHOICES
from sldc_portal.registry.operations.kinds import ChangeKind
from sldc_portal.registry.queries import applications, listings, visible
from sldc_portal.registry.state_settings import setting_labels
from sldc_portal.registry.wording import field_label, field_words, model_field, value_words

Facts = Mapping[str, object]
#: A plant's own specification is shown with its days, and only to those whose days they are.
_NOT_SHOWN = {
    "id",
    "state",
    "input_version",
    "layer",
    "former_codes",
    "proposed_by",
    "predecessor",
    *SPECIFICATION_FIELDS,
}


def _seen(actor: Actor, row: Any, describe: Callable[[Any], Facts]) -> Seen[State]:
    def of_state(state: State) -> Facts:
        latest = row if state is shown else type(row).objects.filter(pk=row.pk).first()
        return describe(latest) if latest else {"The record": "struck off"}

    shown = actor.state
    return Seen(shown, of_state)


def seen_record(actor: Actor, kind: ChangeKind, subject: Model) -> Seen[State]:
    def describe(row: Any) -> Facts:
        if kind.verb == "appoint":
            held = visible.appointments(actor).filter(station=row)
            return {f"QCA from {display.day(it.from_on)}": f"{it.qca}, {it.period}" for it in held}
        names = [field.name for field in row._meta.fields if field.name not in _NOT_SHOWN]
        facts = _in_words(row, names)
        if isinstance(row, Plant) and kind.verb in ("change", "revert", "transfer"):
            for period, specification in listings.specifications(actor, row):
                for label, words in _in_words(specification, SPECIFICATION_FIELDS).items():
                    facts[f"{label} ({period})"] = words
        return facts

    return _seen(actor, subject, describe)


def _in_words(row: Model, names: Any) -> dict[str, str]:
    """Another record goes by its code, since its name may not be the reader's to know."""
    fields = [model_field(type(row), name) for name in names]
    return {
        field_label(field): field_words(field, getattr(value, "code", value))
        for field in fields
        if (value := getattr(row, field.name)) not in (None, "")
    }


def seen_depooling(actor: Actor, station: Station) -> Seen[State]:
    def describe(row: Station) -> Facts:
        runs, ways = listings.depooling(actor, row), dict(DEPOOLING_CHOICES)
        return {f"De-pooling from {display.day(days.from_on)}": ways[way] for days, way in runs}

    return _seen(actor, station, describe)


def seen_rules(actor: Actor, version: StateRules | None) -> Seen[State]:
    """`version` fills the form. It is never altered, so only a newer one can make it stale."""

    def describe(state: State) -> Facts:
        settings = version.every_setting() if version else {}
        labels = setting_labels()
        return {
            "Versions of the rules": state.rules.count(),
            **{labels[name]: value_words(value) for name, value in settings.items()},
        }

    return Seen(actor.state, describe)


def seen_application(actor: Actor, application: StationApplication) -> Seen[State]:
    def describe(row: StationApplication) -> Facts:
        facts: dict[str, object] = {
            "Station": row.station.code,
            "QCA": row.qca,
            "From": display.day(row.from_on),
        }
        if not applications.sees_it_whole(actor, row):
            return facts
        facts |= {"Status": row.get_status_display(), "Submitted": value_words(row.submitted_at)}
        if not actor.is_sldc:
            return facts
        for consent in applications.consents(actor, row):
            letter = f" (letter {consent.letter_id}, {consent.letter})" if consent.letter else ""
            facts[f"Consent of {consent.generator.code}"] = consent.status + letter
        facts["Consenting capacity, %"] = applications.consenting_share(row).pct
        facts["Takes over from"] = qca_on(row.station, row.from_on)
        return facts

    return _seen(actor, application, describe)
