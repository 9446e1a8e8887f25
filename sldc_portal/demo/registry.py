"""Plants' specifications, an imported station, applications for it, and changes that wait."""

from datetime import date, timedelta
from typing import Any

from sldc_portal.accounts.models import Role
from sldc_portal.approvals.operations import approve
from sldc_portal.demo.cast import OWN_RULE_SET, PARTIES
from sldc_portal.demo.onboarding import specimen
from sldc_portal.demo.stage import Stage
from sldc_portal.engine.terms import Technology
from sldc_portal.formats.writer import Cell, Sheet, write_xlsx
from sldc_portal.imports import operations, receiving
from sldc_portal.registry.operations import applications
from sldc_portal.registry.operations.documents import Scan, attach_documents
from sldc_portal.registry.operations.kinds import KINDS
from sldc_portal.registry.operations.records import change_record
from sldc_portal.registry.operations.rules import propose_rules
from sldc_portal.registry.operations.submissions import submit_change
from sldc_portal.registry.rule_changes import RulesChange
from sldc_portal.registry.uploads import REGISTRY_SHEET

TURBINE_W, INVERTER_W = 2_000_000, 250_000
PLANNED = "COAST"


def populate(stage: Stage) -> None:
    _specify_plants(stage)
    if stage.is_main:
        # Far enough ahead that nothing here is scheduled or settled while the demo is in use.
        from_on = (stage.today + timedelta(days=120)).replace(day=1)
        _import_station(stage, from_on)
        _apply_for_station(stage, from_on)
        _propose_rate(stage, from_on)
        _change_rules(stage, from_on)
        _sell_plant(stage, from_on.replace(year=from_on.year + 1))


def _specify_plants(stage: Stage) -> None:
    for plant in stage.plants.values():
        is_wind = plant.technology == Technology.WIND
        machine, rating_w = ("turbine", TURBINE_W) if is_wind else ("inverter", INVERTER_W)
        count = -(-plant.installed_w // rating_w)
        machines: dict[str, Any] = {
            f"{machine}_count": count,
            f"{machine}_rating_w": plant.installed_w // count,
            f"{machine}_make": f"Example {machine}, mark II",
        }
        change_record(
            plant,
            from_on=plant.commissioned_on,
            **machines,
            **stage.acting("sldc", Role.OPERATOR, stage.began_at),
        )


def _import_station(stage: Stage, from_on: date) -> None:
    station: dict[str, Cell] = {
        "station_name": "Example Coast 220 kV",
        "voltage_kv": 220,
        "meter_serial": f"M-{PLANNED}",
    }
    plants: list[dict[str, Cell]] = [
        {
            "plant_code": f"{PLANNED}-{number}",
            "plant_name": f"Coast wind {number}",
            "generator_code": PARTIES[generator][0],
            "technology": "wind",
            "installed_mw": mw,
            "commissioned_on": from_on,
            "contract_code": f"PPA-{PLANNED}-{number}",
            "sale": "intra",
            "buyer_code": PARTIES["discom"][0],
            "contracted_mw": mw,
            "contract_from": from_on,
            "meter_serial": f"M-{PLANNED}-{number}",
        }
        for number, (generator, mw) in enumerate([("generator", 40), ("generator2", 60)], start=1)
    ]
    rows = [{"station_code": PLANNED, **row, "meter_from": from_on} for row in [station, *plants]]
    keys = list(rows[0] | rows[1])
    content = write_xlsx([Sheet("Registry", keys, [list(map(row.get, keys)) for row in rows])])
    officer = stage.acting("sldc", Role.OPERATOR)
    upload = receiving.receive(REGISTRY_SHEET, [("New station.xlsx", content)], **officer)
    operations.confirm(upload=upload, **officer)


def _apply_for_station(stage: Stage, from_on: date) -> None:
    station, qca = stage.organisations["sldc"].state.stations.get(code=PLANNED), stage.acting("qca")
    application = applications.start_application(station=station, from_on=from_on, **qca)
    for generator, letter in (("generator2", _paper("Letter of consent")), ("generator", None)):
        applications.add_consent(
            application=application, generator=stage.organisations[generator], letter=letter, **qca
        )
    applications.submit_application(application=application, **qca)


def _propose_rate(stage: Stage, from_on: date) -> None:
    contract = stage.plants["RIDGE-3"].contracts.get(buyer=None, price_series=None)
    papers = {"ppa": _paper("PPA"), "affidavit": _paper("Affidavit")}
    attach_documents(contract=contract, uploads=papers, **stage.acting("generator"))
    submit_change(
        KINDS["change_contract"],
        contract,
        {"from_on": from_on, "rate": 291_000},
        uploads={"affidavit": _paper("Affidavit of the new rate")},
        reason="The PPA steps the rate up.",
        **stage.acting("generator"),
    )


def _change_rules(stage: Stage, from_on: date) -> None:
    bands = {"edges_pct": [20, 30], "pays_rs_per_kwh": [0, "0.50", 1]}
    table = {
        "title": "Coast wind 1, in its first year",
        "order": "Example order, for the demonstration",
        "plants": [f"{PLANNED}-1"],
        "sales": ["intra"],
        "from": from_on,
        "to": from_on.replace(year=from_on.year + 1) - timedelta(days=1),
        "either": bands,
    }
    officer = stage.acting("sldc", Role.OPERATOR)
    ordered = propose_rules(
        change=RulesChange(from_on, added_table=table), reason="A relaxation by order.", **officer
    )
    approve(proposal=ordered, **stage.acting("sldc", Role.APPROVER))
    propose_rules(
        change=RulesChange(from_on, settings={"appc_rs_per_kwh": "4.00"}),
        reason="An example APPC for the coming year.",
        **officer,
    )
    propose_rules(
        change=RulesChange(from_on, rule_set_text=OWN_RULE_SET),
        reason="Narrower bands, as an officer might enter them.",
        **officer,
    )


def _sell_plant(stage: Stage, from_on: date) -> None:
    sale = {
        "from_on": from_on,
        "code": f"{PLANNED}-2B",
        "generator": stage.organisations["generator"],
    }
    submit_change(
        KINDS["transfer_plant"],
        stage.organisations["generator2"].plants.get(code=f"{PLANNED}-2"),
        sale,
        reason="Sold after its first year.",
        **stage.acting("sldc", Role.OPERATOR),
    )


def _paper(title: str) -> Scan:
    return Scan(f"{title}.pdf", specimen())
