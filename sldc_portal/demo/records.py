"""A State, its parties, and its stations with their plants, contracts and meters."""

from datetime import date, time
from typing import Any

from sldc_portal.accounts.models import PartyKind, Role
from sldc_portal.accounts.operations.organisations import create_state, register_organisation
from sldc_portal.approvals.operations import approve
from sldc_portal.demo.cast import NOTIFIED_ON, PARTIES, DemoPlant, DemoStation
from sldc_portal.demo.prices import add_market
from sldc_portal.demo.stage import Stage
from sldc_portal.engine.blocks import block_start
from sldc_portal.engine.rules import Status, parse_rule_set
from sldc_portal.engine.terms import Depooling
from sldc_portal.engine.units import PAISE_PER_RUPEE, RATE_UNITS_PER_RUPEE, W_PER_MW
from sldc_portal.registry.models import Contract, Plant, Station
from sldc_portal.registry.operations import records
from sldc_portal.registry.operations.adoptions import AdoptionTerms, propose_adoption
from sldc_portal.registry.operations.groups import apply_for_group
from sldc_portal.registry.operations.records import add_record, appoint_qca
from sldc_portal.registry.operations.rules import adopt_rules

RECORDS_FROM = date(2020, 4, 1)
TIME_OF_DAY = {"morning_peak": (6, 10), "evening_peak": (18, 22), "off_peak": (22, 6)}

#: Its wind farm has a station to itself, and so sees its telemetry.
LONE_OWNERS_STATE = "JH"


def populate(stage: Stage) -> None:
    cast = stage.cast
    state = create_state(
        code=cast.code,
        name=cast.name,
        sldc_name=f"Demo {cast.code} Load Despatch Centre",
        now=stage.began_at,
        **particulars(stage, "State DSM Pool Account (demo)"),
    )
    stage.organisations["sldc"] = state.sldc
    _adopt_rules(stage)
    for key in _parties_in(stage):
        register(stage, key, **_officer(stage))
    for station in cast.stations:
        add_station(stage, station)
    if stage.is_main:
        _form_group(stage)
    stage.offer_sign_in("SLDC operator", "sldc", Role.OPERATOR)
    stage.offer_sign_in("SLDC approver", "sldc", Role.APPROVER)
    stage.offer_sign_in("QCA", "qca")
    if stage.is_main:
        stage.offer_sign_in("Generator", "generator")
        stage.offer_sign_in("DISCOM", "discom")
        stage.offer_sign_in("SLDC administrator", "sldc")
    if stage.cast.code == LONE_OWNERS_STATE:
        stage.offer_sign_in("Generator alone at its station", "generator")


def particulars(stage: Stage, account_name: str) -> dict[str, Any]:
    number = len(stage.organisations) + 1
    return {
        "address": f"{number} Sample Street, Exampleton\n{stage.cast.name} 000000",
        "control_room_phone": f"+91 00000 {number:05}",
        "bank_name": "Example Bank, Exampleton branch",
        "bank_account_name": account_name,
        "bank_account_number": f"{number:012}",
        "bank_ifsc": "EXMP0000001",
    }


def _officer(stage: Stage) -> dict[str, Any]:
    return stage.acting("sldc", Role.OPERATOR, stage.began_at)


def _adopt_rules(stage: Stage) -> None:
    rule_set = stage.cast.rule_set
    if stage.is_main:
        rule_set = parse_rule_set(f"groups_allowed = true\n{rule_set.text}")
    settings: dict[str, Any] = {"invoice_on_provisional": True}
    if rule_set.needs_notified_on:
        settings["notified_on"] = NOTIFIED_ON
    if stage.is_main:
        for slot, hours in TIME_OF_DAY.items():
            settings[f"tod_{slot}_from"], settings[f"tod_{slot}_to"] = map(time, hours)
    if rule_set.lapses_on:
        settings["extended_to"] = date(stage.today.year + 3, 3, 31)
    adopt_rules(rule_set=rule_set, from_on=RECORDS_FROM, settings=settings, **_officer(stage))
    if rule_set.status is not Status.IN_FORCE:
        terms = AdoptionTerms(rule_set.id, "Example order 1, for the demonstration", RECORDS_FROM)
        reason = "The State settles under the draft until the regulation is notified."
        proposal = propose_adoption(terms=terms, reason=reason, **_officer(stage))
        approve(proposal=proposal, **stage.acting("sldc", Role.APPROVER, stage.began_at))


def _form_group(stage: Stage) -> None:
    """From the last settled period, so that earlier statements show the stations alone."""
    proposal = apply_for_group(
        code="SAMPLE-GROUP",
        stations=[stage.stations[it.code] for it in stage.cast.stations if it.qca == "qca"],
        from_on=stage.settled_periods[-1].from_on,
        reason="Wind and sun often err in opposite directions.",
        **stage.acting("qca", Role.OPERATOR, stage.began_at),
    )
    approve(proposal=proposal, **stage.acting("sldc", Role.APPROVER, stage.began_at))


def _parties_in(stage: Stage) -> list[str]:
    plants = [plant for station in stage.cast.stations for plant in station.plants]
    named = {station.qca for station in stage.cast.stations} | {it.generator for it in plants}
    named |= {sale.buyer for plant in plants for sale in plant.sales if sale.buyer}
    return [key for key in PARTIES if key in named]


def register(stage: Stage, key: str, **acting: Any) -> None:
    code, name, kind = PARTIES[key]
    stage.organisations[key] = register_organisation(
        code=code, name=name, kinds=[PartyKind(kind)], **particulars(stage, name), **acting
    )


def add_station(stage: Stage, cast: DemoStation) -> None:
    officer, from_at = _officer(stage), block_start(RECORDS_FROM, 1)
    station = stage.stations[cast.code] = add_record(
        Station, code=cast.code, name=cast.name, **officer
    )
    qca = stage.organisations[cast.qca]
    appoint_qca(station, qca=qca, from_on=RECORDS_FROM, **officer)
    records.install_meter(station=station, serial=f"M-{cast.code}", from_at=from_at, **officer)
    for each in cast.plants:
        _add_plant(stage, cast, each)
        if len(cast.plants) > 1:
            plant = stage.plants[each.code]
            records.install_meter(
                station=station, plant=plant, serial=f"M-{each.code}", from_at=from_at, **officer
            )
    if cast.depooling != Depooling.ACTUAL:
        records.choose_depooling(
            station=station,
            method=cast.depooling,
            from_on=RECORDS_FROM,
            **stage.acting(cast.qca, at=stage.began_at),
        )


def _add_plant(stage: Stage, station: DemoStation, cast: DemoPlant) -> None:
    plant = stage.plants[cast.code] = add_record(
        Plant,
        station=stage.stations[station.code],
        generator=stage.organisations[cast.generator],
        code=cast.code,
        name=f"{cast.code.title().replace('-', f' {cast.technology} ')}",
        technology=cast.technology,
        installed_w=cast.mw * W_PER_MW,
        commissioned_on=cast.commissioned_on,
        **_officer(stage),
    )
    for number, sale in enumerate(cast.sales, start=1):
        add_record(
            Contract,
            plant=plant,
            code=f"PPA-{cast.code}-{number}",
            sale=sale.sale,
            buyer=stage.organisations[sale.buyer] if sale.buyer else None,
            buyer_name="" if sale.buyer else "Example Buyer in another State",
            capacity_w=sale.mw * W_PER_MW,
            rate=sale.rate_paise and sale.rate_paise * RATE_UNITS_PER_RUPEE // PAISE_PER_RUPEE,
            price_series=None if sale.rate_paise else add_market(stage),
            from_on=RECORDS_FROM,
            **_officer(stage),
        )
