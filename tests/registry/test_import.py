from datetime import date, datetime
from decimal import Decimal
from unittest.mock import Mock

import pytest
from django.db import connection

from sldc_portal.accounts.models import AuditEntry, Organisation, PartyKind
from sldc_portal.core.errors import Refused
from sldc_portal.formats.writer import Sheet, write_xlsx
from sldc_portal.imports import receiving
from sldc_portal.imports.kinds import Outdated
from sldc_portal.registry import uploads
from sldc_portal.registry.importing.plan import plan_import
from sldc_portal.registry.models import Contract, Meter, Plant, RegistryImport, Station
from sldc_portal.registry.operations import records
from sldc_portal.registry.operations.records import add_record
from sldc_portal.registry.ratios import parse_ratio
from tests.registry.helpers import confirm, get, july, post, preview, reaching, scan
from tests.wheeling.test_uploads import workbook
from tests.world import BANK, ist


def problems(upload, severity="error"):
    found = upload.findings.filter(severity=severity)
    return [(*(each.cell or [None] * 4)[2:], each.message) for each in found]


@pytest.mark.parametrize("file_type", ["csv", "xlsx"])
def test_the_example_imports_once_and_then_changes_nothing(world, file_type):
    example = get(world, "sldc", "registry:import_template", example="", type=file_type).getvalue()
    with reaching():
        shown = post(
            world, "sldc", "api:registry-import-list", file=scan(f"e.{file_type}", example)
        ).json()
    assert [count["new"] for count in shown["preview"]["counts"]] == [3, 1, 1, 1, 2, 2, 2]
    assert not Station.objects.filter(code="EX1").exists()
    with reaching(("EX1", date(2018, 9, 15), None)):
        assert post(world, "sldc", "api:registry-import-confirm", shown["id"]).status_code == 200
    sold = Contract.objects.filter(plant__code="EX-A")
    assert [(c.sale, c.capacity_w, c.rate, c.sold_to, bool(c.buyer)) for c in sold] == [
        ("intra", 30_000_000, None, "Example Distribution Ltd", True),
        ("inter", 20_400_000, 283_000, "Example Trading Ltd", False),
    ]
    assert Meter.objects.get(serial="EX-M1", point__plant=None).factor == 480_000
    assert (
        AuditEntry.objects.get(action="plant.added", after__code="EX-A").user
        == world.actor("sldc").user
    )
    assert Organisation.objects.get(code="EXQCA").appointments.get().from_on == date(2025, 4, 1)
    assert post(world, "sldc", "api:registry-import-confirm", shown["id"]).status_code == 409
    again = preview(world, example, f"e.{file_type}")
    assert (again.status, problems(again)) == ("unchanged", [])


def test_every_error_is_named_at_once_and_nothing_is_saved(world):
    upload = preview(
        world,
        "station_code,station_name,plant_code,plant_name,generator_code,technology,installed_mw,"
        "commissioned_on,contract_code,sale,buyer_code,contracted_mw,contract_from,"
        "meter_serial,meter_from\n"
        "N1,North,P1,One,GENERATOR,wind,ten,01-07-2020\n"
        "N1,South,P2,Two,NOBODY,wind,10,01-07-2020\n"
        "N1,,P3,Three,DISCOM,tidal,10,31-06-2020\n"
        "N1,,P4,Four,GENERATOR,Solar,10,01-07-2020,C1,Intra-State,DISCOM,11,01-07-2020\n"
        "N1,,P5,Five,DISCOM,wind,10,01-07-2020,,,,,,m-a,01-07-2020\n"
        "PS1,,A,,,,61\n"
        "N 2,Bad code,,Nameless\n"
        "N3,,,,,,,,,,,,,X1,01-07-2020 10:07\n",
    )
    expected = [
        (2, "G", "not a number"),
        (3, "B", "Row 2 gives this station another station_name"),
        (3, "E", "No organisation has the code NOBODY"),
        (4, "F", "one of: wind, solar, hybrid"),
        (4, "H", "not a date"),
        (5, "L", "11.00 MW, and 10.00 MW is installed"),
        (6, "E", "DISCOM is not registered as: Generator"),
        (6, "N", "already in use"),
        (7, "G", "installed_mw is 60.00 MW on record"),
        (8, "A", "Use letters, digits"),
        (8, "C", "needs plant_code"),
        (9, "B", "A new station needs station_name"),
        (9, "O", "edge of a 15-minute block"),
    ]
    assert [place[:2] for place in problems(upload)] == [place[:2] for place in expected]
    assert all(
        words in found[2] for (*_, words), found in zip(expected, problems(upload), strict=True)
    )
    (listed,) = get(world, "sldc", "api:registry-import-list", status="refused").json()["results"]
    assert listed["preview"]["problem_count"] == len(expected)
    assert listed["preview"]["problems"][0]["column"] == "G"
    with pytest.raises(Refused, match="cannot be saved"):
        confirm(world, upload)
    assert not Station.objects.filter(code="N1").exists()


def test_a_workbook_may_have_a_sheet_for_each_kind_of_record(world):
    sheets = [
        Sheet("Meters", ["Station", "Meter serial", "Meter from", "Meter to", "Read by code"], [
            ["N", 1001, july(1), datetime.fromisoformat("2020-07-05T10:45"), "discom"],
            ["N", 1002, datetime.fromisoformat("2020-07-05T10:45"), july(31), None],
        ]),
        Sheet("Plants", ["Station", "Plant", "Plant name", "Generator", "Technology",
                         "Installed (MW)", "COD"],
              [["n", "P", "రాయలసీమ విండ్", "OWN", "Hybrid", Decimal("2.1"), july(1)]]),
        Sheet("Stations", ["Station", "Station name", "QCA", "QCA name", "QCA from"],
              [["N", "=1+1", "own", "Own Ltd", july(1)]]),
    ]  # fmt: skip
    upload = preview(world, write_xlsx(sheets), "state.xlsx")
    assert problems(upload) == []
    confirm(world, upload)
    plant = Plant.objects.get(code="P")
    assert (plant.name, plant.station.name) == ("రాయలసీమ విండ్", "=1+1")
    assert plant.generator.acts_as == "QCA, Generator"
    meters = Meter.objects.filter(point__station=plant.station, point__read_by__code="DISCOM")
    assert [meter.to_at for meter in meters] == [ist(2020, 7, 5, 10, 45), ist(2020, 8, 1)]


def test_a_preview_that_has_gone_stale_imports_nothing(world):
    upload = preview(world, "station_code,station_name\nN1,One\nN2,Two\n")
    add_record(Station, code="N2", name="Another", **world.acting())
    with pytest.raises(Outdated):
        confirm(world, upload)
    assert not Station.objects.filter(code="N1").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Station name\nNorth\n", "No column is headed Station code"),
        ("station_code\n", "no row below"),
    ],
)
def test_a_file_of_another_kind_gets_one_message(world, content, words):
    ((_, _, message),) = problems(preview(world, content))
    assert words in message


CAPTIVE = (
    "station_code,plant_code,plant_name,generator_code,generator_name,technology,installed_mw,"
    "commissioned_on,contract_code,sale,buyer_code,contracted_mw,contract_from,buyer_kind\n"
    "PS1,MILL-1,Mill wind,MILL,Mill Ltd,wind,5,15-07-2020,OWN,intra,MILL,5,15-07-2020,"
)


def test_a_captive_user_does_not_become_a_discom_by_default(world):
    ((row, column, message),) = problems(preview(world, CAPTIVE))
    assert (row, column, "Give buyer_kind" in message) == (2, "K", True)
    confirm(world, preview(world, f"{CAPTIVE}Captive"))
    assert Organisation.objects.get(code="MILL").acts_as == "Generator, Open-access consumer"


@pytest.mark.parametrize(
    ("typed", "ratio"),
    [
        ("400/1 A", 400),
        ("800A/5A", 160),
        ("132kV/110V", 1200),
        ("33000 v : 110 v", 300),
        ("1,32,000/110", 1200),
    ],
)
def test_a_ratio_is_read_as_its_nameplate_gives_it(typed, ratio):
    assert parse_ratio(typed) == ratio


@pytest.mark.parametrize(
    "typed", ["132/110 V", "132kV/110", "132 kV", "400A/110V", "1/0", "2,5", ""]
)
def test_a_ratio_whose_units_leave_doubt_is_refused(typed):
    with pytest.raises(ValueError, match="Write the ratio"):
        parse_ratio(typed)


def test_a_cell_that_says_it_is_empty_makes_no_record(world):
    upload = preview(world, "station_code,station_name,qca_code,meter_serial\nNA,North,-,N/A\n")
    added = [each["records"] for each in upload.preview["details"]["counts"] if each["new"]]
    assert (problems(upload), added) == ([], ["Stations"])


def test_a_slip_in_a_code_is_pointed_out(world):
    upload = preview(world, "station_code,station_name\nKDP,Kadapa Ridge\nKDP.,Kadapa ridge\n")
    assert [each.message for each in upload.findings.all()] == [
        "KDP. is new, but has the same name as KDP: Kadapa ridge."
    ]
    ((*_, message),) = problems(preview(world, "station_code,station_name\nK D P,Kadapa\n"))
    assert message.startswith('"K D P": Use letters')


def new_generators(*pairs):
    return "\n".join(
        [
            "station_code,plant_code,plant_name,generator_code,generator_name,technology,"
            "installed_mw,commissioned_on",
            *(
                f"PS1,P{number},Plant {number},{code},{name},wind,10,01-07-2020"
                for number, (code, name) in enumerate(pairs)
            ),
        ]
    )


def test_an_imported_organisation_is_audited_as_one_registered_by_hand(world):
    confirm(world, preview(world, new_generators(("NEW", "New Ltd"))))
    new = Organisation.objects.get(code="NEW", state=world.state, plants__code="P0")
    entries = AuditEntry.objects.filter(action="organisation.registered")
    imported, by_hand = entries.get(concerns=new), entries.get(concerns__code="GENERATOR")
    assert (imported.subject_id, imported.user) == (str(new.pk), by_hand.user)
    assert imported.after == by_hand.after | {"code": "NEW", "name": "New Ltd"} | dict.fromkeys(
        ["address", *BANK], ""
    )


def test_a_new_organisations_code_and_name_are_checked(world):
    rows = new_generators(("A B", "Spaced"), ("C" * 21, "Long"), ("D", "n" * 201), ("d", "Other"))
    assert [each[:2] for each in problems(preview(world, rows))] == [
        (2, "D"),
        (3, "D"),
        (4, "E"),
        (5, "E"),
    ]


def test_a_code_taken_since_the_preview_stops_the_import(world):
    upload = preview(world, new_generators(("late", "Late Ltd")))
    world.add_party("late", PartyKind.GENERATOR)
    with pytest.raises(Outdated):
        confirm(world, upload)
    assert "The code LATE stands for" in problems(upload)[0][2]


def test_a_meters_day_is_read_in_the_order_of_its_own_sheets_dates(world):
    keys = ["station_code", "station_name", "qca_code", "qca_from", "meter_serial", "meter_from"]
    sheets = [
        Sheet("Month first", keys, [["US", "One", "QCA", "07-25-2020", "M-US", "07-21-2020"]]),
        Sheet("Day first", keys, [["IN", "Two", "QCA", "25-07-2020", "M-IN", "21-07-2020"]]),
    ]
    upload = preview(world, write_xlsx(sheets), "a.xlsx")
    confirm(world, upload)
    meters = Meter.objects.filter(serial__in=["M-US", "M-IN"])
    assert [each.from_at for each in meters] == [ist(2020, 7, 21)] * 2


def test_an_import_that_would_no_longer_add_what_its_preview_showed_is_refused(world):
    upload = preview(world, "station_code,station_name\nN1,One\nN2,Two\n")
    add_record(Station, code="N1", name="One", **world.acting())
    with pytest.raises(Outdated):
        confirm(world, upload)
    assert not Station.objects.filter(code="N2").exists()


def after_the_first_plan(monkeypatch, act):
    acts = [act]

    def plan_then_act(*arguments):
        plan = plan_import(*arguments)
        while acts:
            acts.pop()()
        return plan

    monkeypatch.setattr(uploads, "plan_import", plan_then_act)


@pytest.mark.both_databases
def test_a_record_added_while_an_import_is_made_ready_is_checked_against(world, monkeypatch):
    rows = "station_code,station_name,meter_serial,meter_from\nN1,One,M-X,01-07-2020\n"
    upload = preview(world, rows)
    meter = {"serial": "M-X", "role": "check", "from_at": ist(2020, 7, 1), **world.acting()}
    after_the_first_plan(
        monkeypatch, lambda: records.install_meter(station=world.stations["PS2"], **meter)
    )
    with pytest.raises(Outdated):
        confirm(world, upload)
    assert "PS2 on record" in str(problems(upload))
    assert not Station.objects.filter(code="N1").exists()


@pytest.mark.both_databases
def test_an_import_goes_on_after_an_unrelated_change_and_later_rows_get_ids(world, monkeypatch):
    upload, acting = preview(world, new_generators(("NEW", "New Ltd"))), world.acting()
    after_the_first_plan(monkeypatch, lambda: add_record(Station, code="X", name="X", **acting))
    with reaching(("PS1", july(1), None)):
        confirm(world, upload)
    imported = Plant.objects.get(code="P0", generator__code="NEW")
    assert world.add_plant(imported.station, "P1", "generator", 1).pk > imported.pk


@pytest.mark.both_databases
def test_an_import_that_fails_as_it_is_saved_leaves_nothing(world, monkeypatch):
    upload = preview(world, new_generators(("NEW", "New Ltd")))
    entries = AuditEntry.objects.count()
    monkeypatch.setattr(uploads, "record_change", Mock(side_effect=OSError))
    with pytest.raises(OSError):
        confirm(world, upload)
    assert not Organisation.objects.filter(code="NEW").exists()
    assert AuditEntry.objects.count() == entries


def test_the_work_done_under_the_write_lock_does_not_grow_with_the_file(world):
    def sent_under_the_lock(prefix, count):
        rows = (f"{prefix}{n},Name {prefix}{n},M-{prefix}{n},01-07-2020\n" for n in range(count))
        upload = preview(
            world, "station_code,station_name,meter_serial,meter_from\n" + "".join(rows)
        )
        outside, sent = len(connection.atomic_blocks), []

        def note(execute, sql, params, many, context):
            if len(connection.atomic_blocks) > outside:
                sent.append(len(params or ()))
            return execute(sql, params, many, context)

        with connection.execute_wrapper(note):
            confirm(world, upload)
        assert Meter.objects.filter(serial__startswith=f"M-{prefix}").count() == count
        return sent

    assert sent_under_the_lock("X", 2) == sent_under_the_lock("Y", 120)


PLANT = {
    **{"station_code": "PS1", "plant_code": "P", "plant_name": "Ridge", "technology": "wind"},
    **{"generator_code": "GENERATOR", "installed_mw": "2.1", "commissioned_on": "15-09-2018"},
    **{"latitude": "14.68", "longitude": "77.6", "contract_code": "K", "sale": "inter"},
    **{"buyer_name": "Far", "contracted_mw": "2.1", "rate_rs_per_kwh": "2.83"},
    "contract_from": "15-09-2018",
}


def plant_sheet(**changed):
    return f"{','.join(PLANT)}\n{','.join((PLANT | changed).values())}\n"


def test_a_preview_shows_rates_and_dates_and_doubts_what_is_probably_wrong(world):
    upload = preview(world, plant_sheet())
    _, (contract,) = (each["rows"] for each in upload.preview["listings"])
    assert {"Rs 2.83 a kWh", "15 Sep 2018"} <= {*contract} and not upload.findings.exists()
    for changed, code, column in [
        ({"rate_rs_per_kwh": "283"}, "rate", "N"),
        ({"latitude": "77.6", "longitude": "14.68"}, "place", "H"),
        ({"commissioned_on": "15-09-2062"}, "year", "O"),
        ({"installed_mw": "2100"}, "scale", "F"),
    ]:
        upload = preview(world, plant_sheet(**changed))
        assert [(it.check_name, it.cell[3]) for it in upload.findings.all()] == [(code, column)]
        with pytest.raises(Refused, match="probably wrong"):
            confirm(world, upload)
    url = "api:registry-import-confirm", RegistryImport.objects.get(upload=upload).pk
    assert post(world, "sldc", *url, accept=["scale"]).json()["status"] == "imported"


def test_a_workbooks_meters_are_read_as_the_same_csvs(world):
    keys = ["station_code", "station_name", "meter_serial", "meter_from", "meter_to", "pt_ratio"]
    midnight = datetime.fromisoformat("2020-07-31T00:00")
    rows = [keys, ["N", "N", "X1", july(1), midnight, 1200], ["O", "O", "X2", july(1), july(31)]]
    content = workbook(rows, {"E2": "dd-mm-yyyy hh:mm", "E3": "dd-mm-yyyy"}, ["F2:F3"])
    confirm(world, preview(world, content, "a.xlsx"))
    meters = Meter.objects.filter(serial__startswith="X").order_by("serial")
    assert [(it.to_at, it.pt_ratio) for it in meters] == [
        (ist(2020, 7, 31), 1200),
        (ist(2020, 8, 1), 1200),
    ]
    text = f"{','.join(keys)}\nN,N,X1,01-07-2020,31-07-2020 00:00,1200\n"
    assert preview(world, text).status == "unchanged"
    with_error = workbook([keys, ["Q", "Q", "X3", july(1), None, "#N/A"]])
    assert [each[:2] for each in problems(preview(world, with_error, "a.xlsx"))] == [(2, "F")]


def test_a_plant_with_its_stations_code_gets_a_point_of_its_own(world):
    text = (
        "station_code,station_name,plant_code,plant_name,generator_code,technology,installed_mw,"
        "commissioned_on,meter_serial,meter_from\nN1,North,,,,,,,M-1,01-04-2020\n"
        "N1,,N1,North Wind,GENERATOR,wind,50,15-09-2018,M-2,01-04-2020\n"
    )
    receiving.take(uploads.REGISTRY_SHEET, [("list.csv", text.encode())], **world.acting())
    points = Meter.objects.filter(point__station__code="N1").order_by("serial")
    assert [(each.point.code, bool(each.point.plant)) for each in points] == [
        ("N1", False),
        ("N1-2", True),
    ]
