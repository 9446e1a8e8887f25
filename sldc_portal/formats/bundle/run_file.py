"""run.toml: the period, rules and settings, and the stations that have others of their own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import tomli_w

from sldc_portal.engine.basis import StationBasis, Terms
from sldc_portal.engine.rules import RuleSet, RuleSetError, load_rule_set, parse_rule_set
from sldc_portal.engine.rules.section import Section
from sldc_portal.engine.terms import Depooling, Settings
from sldc_portal.engine.versions import FIRST_RELEASED, why_not_kept
from sldc_portal.formats import limits
from sldc_portal.formats.bundle.files import FORMAT, RULES_FOLDER, RUN_FILE, BundleFiles
from sldc_portal.formats.bundle.tables import RS_PER_KWH
from sldc_portal.formats.errors import FileRefused, Problem

_RUN_KEYS = ("format", "engine", "kind", "rules", "from", "to", "settings", "stations")
_SETTINGS_KEYS = ("depooling", "notified_on", "extended_to", "appc_rs_per_kwh")


@dataclass(frozen=True)
class StationScope:
    """The days that a station is settled for, and on what terms."""

    from_on: date
    to_on: date
    terms: tuple[Terms, ...]
    engine_version: str


def engine_version_of(values: Mapping[str, Any], otherwise: str = FIRST_RELEASED) -> str:
    version = str(values.get("engine", otherwise))
    if reason := why_not_kept(version):
        raise FileRefused(Problem(reason, RUN_FILE))
    return version


def read_run(files: BundleFiles) -> tuple[StationScope, dict[str, StationScope]]:
    """The scope of the run, and those of the stations that it lists."""
    run = Section(files.run, RUN_FILE, _RUN_KEYS, FileRefused)
    from_on, to_on = run.required_day("from"), run.required_day("to")
    if not 0 <= (to_on - from_on).days < limits.SPAN_DAYS:
        run.refuse(f"the period must be of 1 to {limits.SPAN_DAYS} days, not {from_on} to {to_on}")
    usual = StationScope(from_on, to_on, (_terms(files, run, run),), engine_version_of(files.run))
    scopes = {}
    for values in run.items("stations"):
        keys = ("code", "engine", "from", "to", "terms")
        station = Section(values, f"{RUN_FILE}, [[stations]]", keys, FileRefused)
        code = station.text("code")
        if code in scopes:
            station.refuse(f"{code} is listed twice")
        first_on, last_on = station.day("from") or from_on, station.day("to") or to_on
        if not from_on <= first_on <= last_on <= to_on:
            station.refuse(f"the period of {code} is not within that of the run")
        where, term_keys = f"{RUN_FILE}, terms of {code}", ("from", "rules", "settings")
        sections = [Section(each, where, term_keys, FileRefused) for each in station.items("terms")]
        terms = tuple(_terms(files, section, run) for section in sections)
        scopes[code] = StationScope(
            first_on,
            last_on,
            terms if "terms" in station else usual.terms,
            engine_version_of(values, usual.engine_version),
        )
    return usual, scopes


def _terms(files: BundleFiles, section: Section, run: Section) -> Terms:
    """What the section leaves out, its rules or its settings as a whole, is the run's."""
    given = (section if "settings" in section else run).values.get("settings", {})
    values = Section(given, f"{section.where}, [settings]", _SETTINGS_KEYS, FileRefused)
    appc_rate = None
    if "appc_rs_per_kwh" in values:
        rupees = values.number("appc_rs_per_kwh", default=0, most=RS_PER_KWH.most)
        appc_rate = RS_PER_KWH.to_whole(rupees)
    return Terms(
        from_on=section.required_day("from"),
        rules=_rules(files, (section if "rules" in section else run).text("rules")),
        settings=Settings(values.day("notified_on"), values.day("extended_to"), appc_rate),
        depooling=values.choice("depooling", Depooling)
        if "depooling" in values
        else Depooling.ACTUAL,
    )


def _rules(files: BundleFiles, name: str) -> RuleSet:
    """The bundle's own copy, else the shipped rule set of that id."""
    own = _rules_file(name)
    try:
        return parse_rule_set(files.text(own)) if own in files else load_rule_set(name)
    except RuleSetError as error:
        raise FileRefused(Problem(str(error), own if own in files else RUN_FILE)) from None


def _rules_file(name: str) -> str:
    return f"{RULES_FOLDER}/{name.lower()}.toml"


def run_files(bases: Sequence[StationBasis]) -> dict[str, bytes]:
    """run.toml and a copy of each rule set. A station states only what differs from the run."""
    every = [terms for basis in bases for terms in basis.terms]
    if not every:
        raise ValueError("A bundle needs a station with terms.")
    names = _names([terms.rules for terms in every])
    from_on, to_on = min(basis.from_on for basis in bases), max(basis.to_on for basis in bases)
    run: dict[str, Any] = {"format": FORMAT, "engine": bases[0].engine_version, "kind": "dsm"}
    run |= {
        "rules": names[every[0].rules],
        "from": from_on,
        "to": to_on,
        "settings": _settings(every[0]),
    }

    def differing(values: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value != run[key]}

    for basis in bases:
        own = differing({"engine": basis.engine_version, "from": basis.from_on, "to": basis.to_on})
        terms = [
            {"from": each.from_on}
            | differing({"rules": names[each.rules], "settings": _settings(each)})
            for each in basis.terms
        ]
        if terms != [{"from": from_on}]:
            own["terms"] = terms
        if own or not basis.contracts:
            run.setdefault("stations", []).append({"code": basis.code} | own)
    copies = {_rules_file(name): rules.text.encode() for rules, name in names.items()}
    return {RUN_FILE: tomli_w.dumps(run).encode()} | copies


def _names(rule_sets: Sequence[RuleSet]) -> dict[RuleSet, str]:
    """The id, made fit for a file's name; further texts of the same id are numbered."""
    names: dict[RuleSet, str] = {}
    for rules in dict.fromkeys(rule_sets):
        name = stem = re.sub("[^a-z0-9]+", "-", rules.id.lower()).strip("-") or "rules"
        number = 1
        while name in names.values():
            number += 1
            name = f"{stem}.{number}"
        names[rules] = name
    return names


def _settings(terms: Terms) -> dict[str, Any]:
    appc_rate = terms.settings.appc_rate
    values = {
        "depooling": str(terms.depooling),
        "notified_on": terms.settings.notified_on,
        "extended_to": terms.settings.extended_to,
        "appc_rs_per_kwh": None if appc_rate is None else RS_PER_KWH.from_whole(appc_rate),
    }
    return {key: value for key, value in values.items() if value is not None}
