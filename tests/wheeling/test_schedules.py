from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core.errors import Refused
from sldc_portal.engine.blocks import block_start
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.wheeling_rows import Availability
from sldc_portal.wheeling.models import Agreement, Party, Schedule
from sldc_portal.wheeling.operations.final_papers import final_paper, send_final_schedules
from sldc_portal.wheeling.operations.schedules import change_schedule
from sldc_portal.wheeling.queries.day_sheets import DaySheet
from sldc_portal.wheeling.queries.schedules import ScheduleBook
from sldc_portal.wheeling.to_dos import open_access_to_dos
from tests.wheeling.desk import told
from tests.world import ist

DAY = date(2020, 8, 6)
APPENDIX = """Declared capacity for the day,,,,,
DISCOM,Name of the consumer,Voltage level of Exit point,Time Blocks,Allocated capacity at Entry point,Net capacity at Exit point kW
DISCOM,HT-C,11 kV,1 to 96,"1,000",830.80
Total for DISCOM,,,,"1,000",830.80
RIVAL_DISCOM,R,132 kV,1 to 48,"2,000",1950.00
Grand Total,,,,"3,000",2780.80
"""  # noqa: E501


def sheet(desk, day=DAY, party="sldc"):
    return DaySheet.of(desk.world.actor(party), desk.party("G"), day)


def kw(desk, day=DAY):
    return {line.consumer.code: line.entry_w.max() // 1000 for line in sheet(desk, day).lines}


def upload(desk, text):
    return desk.file_from(text, generator=desk.party("G"), day=DAY)


def test_the_gate_closes_at_ten_the_day_before(desk, clock):
    clock.move_to(ist(2020, 8, 5, 10, 0).timestamp())
    desk.file(DAY, C=1000)
    clock.shift(timedelta(seconds=1))
    with pytest.raises(Refused, match="closed at 10:00 on 5 Aug 2020"):
        desk.file(DAY, C=500)
    assert kw(desk) == {"C": 1000, "R": 0}


def test_allocations_are_within_the_available_and_that_within_the_capacity(desk):
    desk.file(DAY, C=2000, R=2000)
    with pytest.raises(Refused, match=r"above the available capacity in blocks 9 to 12"):
        desk.file(DAY, C=1000, R=(9, 12, 501), available=[Availability(1, 96, 1_500_000)])
    with pytest.raises(Refused, match="lower of the installed and contracted"):
        desk.file(DAY, C=1, available=[Availability(1, 96, 4_000_001)])
    assert Schedule.objects.count() == 1


def test_the_latest_stands_until_the_agreement_ends(desk):
    desk.file(DAY, C=1000, R=500)
    desk.file(date(2020, 8, 9), C=700, R=500)
    ended = Agreement.objects.get(consumer__code="R")
    desk.correct("agreements", ended, to="2020-08-20")
    desk.agree("G", "R", **{"from": "2020-08-25"})
    assert kw(desk, date(2020, 8, 5)) == {"C": 0, "R": 0}
    assert kw(desk, date(2020, 8, 8)) == {"C": 1000, "R": 500}
    assert kw(desk, date(2020, 8, 20)) == {"C": 700, "R": 500}
    assert kw(desk, date(2020, 8, 21)) == {"C": 700}
    assert kw(desk, date(2020, 8, 25)) == {"C": 700, "R": 0}


def test_a_disagreement_is_flagged_until_a_change_settles_it(desk):
    desk.file(DAY, C=(1, 96, 1000, None, 2, 5), R=500)
    desk.file(DAY, "consumer", C=(1, 90, 1000, None, 1, 3))
    (line, _), (flag,) = sheet(desk).lines, sheet(desk).flags
    assert (line.generator_rank, line.consumer_rank, line.entry_w[95]) == (2, 3, 1_000_000)
    assert "blocks 91 to 96" in flag and not sheet(desk, party="rival_discom").flags
    texts = [each.text for each in to_dos(desk.world.actor("consumer"), timezone.now())]
    assert "1 wheeling schedule flagged for tomorrow." in texts
    desk.file(DAY, "sldc", operation=change_schedule, C=(91, 96, 400))
    assert not sheet(desk).flags


def test_a_period_has_on_each_day_the_copy_that_the_day_alone_has(desk):
    desk.add_consumer("D")
    desk.agree("G", "D")
    days = [DAY + timedelta(days=ahead) for ahead in range(5)]
    desk.file(days[0], C=1000, D=500)
    desk.file(days[0], "consumer", C=(1, 96, 1000, None, None, 1), D=(1, 96, 500, None, None, 2))
    desk.file(days[1], "consumer", C=(1, 96, 1000, None, None, 9))
    desk.file(days[1], "consumer", C=(1, 96, 1000, None, None, 3))
    desk.file(days[4], "consumer", D=(1, 96, 500, None, None, 4))
    generator, expected = desk.party("G"), [[1, 2], [3, 2], [3, 2], [3, 2], [3, 4]]
    for first in range(5):
        period = ScheduleBook(desk.world.state, [generator], days[first], days[-1])
        finals = [period.final(generator, day) for day in days[first:]]
        assert [[e.consumer_rank for e in final.lines[:2]] for final in finals] == expected[first:]
    assert [[e.consumer_rank for e in sheet(desk, day).lines[:2]] for day in days] == expected


def test_a_copy_stands_only_while_its_filer_owns_the_exit_point(desk):
    desk.file(DAY, C=1000)
    desk.file(DAY, "consumer", C=900)
    assert sheet(desk).flags
    Party.objects.filter(code="C").update(organisation=desk.party("R").organisation)
    assert not sheet(desk).flags


def test_a_discom_that_also_consumes_files_no_copy_for_its_other_consumers(desk):
    Organisation.objects.filter(code="DISCOM").update(is_consumer=True)
    desk.world.organisations["discom"].refresh_from_db()
    with pytest.raises(Refused, match="“C” is not a consumer that you can schedule"):
        desk.file(DAY, "discom", C=100)


def test_each_party_is_told_of_the_flags_on_its_own_lines(desk):
    def is_told(party):
        found = open_access_to_dos(
            desk.world.actor(party), block_start(DAY, 1) - timedelta(hours=1)
        )
        return any("flagged" in each.text for each in found)

    def agree(kw):
        desk.correct("agreements", Agreement.objects.get(consumer__code="R"), capacity_kw=kw)

    def install(kw):
        desk.correct("generators", desk.party("G").generator_terms.get(), installed_kw=kw)

    steps = [
        (lambda: desk.file(DAY, C=1000, R=500), ""),
        (lambda: desk.file(DAY, "consumer", C=900), "sldc consumer discom"),
        (lambda: desk.file(DAY, "consumer", C=1000), ""),
        (lambda: agree(400), "sldc rival_discom"),
        (lambda: agree(2000), ""),
        (lambda: install(1400), "sldc consumer discom rival_discom"),
        (lambda: install(1500), ""),
    ]
    for step, expected in steps:
        step()
        readers = ("sldc", "consumer", "discom", "rival_discom")
        assert [e for e in readers if is_told(e)] == (expected.split())


def test_a_party_files_only_its_own(desk):
    with pytest.raises(Refused, match="“R” is not a consumer that you can schedule"):
        desk.file(DAY, "consumer", R=100)
    with pytest.raises(PermissionDenied):
        desk.file(DAY, "neighbour", C=100)
    with pytest.raises(Refused, match="files no schedule"):
        desk.file(DAY, generator="S", C=100)


def test_a_discom_changes_its_own_consumers_blocks_that_are_not_over(desk):
    today = date(2020, 8, 5)
    desk.file(today, "sldc", C=1000, R=500, available=[Availability(1, 96, 2_000_000)])
    change = {"operation": change_schedule, "remarks": "Line outage"}
    with pytest.raises(Refused, match="blocks are over"):
        desk.file(today, "discom", C=(36, 40, 0), **change)
    with pytest.raises(Refused, match="not a consumer that you can"):
        desk.file(today, "discom", R=(37, 40, 0), **change)
    with pytest.raises(Refused, match="no capacity for this in block 37"):
        desk.file(today, "discom", C=(37, 37, 1501), **change)
    desk.file(today, "discom", C=(37, 40, 0), **change)
    assert sheet(desk, today).lines[0].entry_w[35:41].tolist() == [10**6, 0, 0, 0, 0, 10**6]
    assert sheet(desk, DAY).lines[0].entry_w.min() == 10**6


def test_the_appendixs_table_is_read_and_its_exit_capacity_corrected(desk):
    upload(desk, APPENDIX)
    printed = sheet(desk).printed()
    assert printed["notes"] == [
        "R, blocks 1 to 48: 1,950.00 kW was stated at exit, and is corrected to 1,900.00 kW."
    ]
    totals = [(row["blocks"], row["exit"]) for row in printed["rows"] if "Grand" in row["name"]]
    assert totals == [("1 to 48", "2,730.80"), ("49 to 96", "830.80")]
    url = f"{sheet(desk).get_absolute_url()}?export=csv"
    upload(desk, desk.world.client("generator").get(url).getvalue().decode())
    assert sheet(desk).printed()["rows"] == printed["rows"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 to 48", "48 to 97", "row 5, column D: Blocks run from 1 to 96"),
        (",R,", ",C,", "row 5, column B: G, 6 Aug 2020: An earlier row already gives"),
        ('"2,000",1950', ",1950", "row 5, column E: entry_kw is empty"),
        ('"2,000",1950', "-5,1950", "row 5, column E: entry_kw must be from 0"),
    ],
)
def test_a_faulty_file_files_nothing(desk, old, new, message):
    with pytest.raises(FileRefused, match=message):
        upload(desk, APPENDIX.replace(old, new))
    assert not Schedule.objects.exists()


def test_the_api_files_and_gives_a_consumer_its_own_line(desk):
    rows = [{"consumer": c, "from_block": 1, "to_block": 96, "entry_kw": "1000"} for c in "CR"]
    given, url = {"generator": "G", "day": str(DAY)}, "/api/v1/wheeling-schedules/"
    client = desk.world.client("generator")
    assert client.post(url, given | {"allocations": rows}, "application/json").status_code == 201
    consumer = desk.world.client("consumer")
    (filing,) = consumer.get(url).json()["results"]
    assert ([e["consumer"] for e in filing["allocations"]], filing["available"]) == (["C"], [])
    assert [e["exit_kw"] for e in consumer.get(f"{url}final/", given).json()["allocations"]] == [
        "830.800"
    ]


def test_the_final_schedule_is_sent_once_and_a_change_supersedes_its_paper(desk, clock):
    def paper():
        return final_paper(generator=desk.party("G"), day=DAY, **desk.world.acting("generator"))

    desk.file(DAY, C=1000)
    with pytest.raises(Refused, match="only once its gate has closed"):
        paper()
    clock.shift(timedelta(hours=2))
    send_final_schedules(timezone.now())
    send_final_schedules(timezone.now())
    assert told("Final wheeling") == ["GENERATOR"]
    first = paper()
    desk.file(DAY, "sldc", operation=change_schedule, C=(1, 4, 0))
    second = paper()
    first.refresh_from_db()
    assert first.superseded_by == second == paper()


def test_the_transmission_utility_and_the_concerned_discom_get_a_copy(desk):
    for party in ("transco", "discom", "rival_discom"):
        desk.world.actor(party)
    desk.file(DAY, C=1000)
    assert told("Copy from GENERATOR") == ["DISCOM", "TRANSCO"]
    desk.file(DAY, "rival_consumer", R=0)
    assert told("Copy from RIVAL_CONSUMER") == ["RIVAL_DISCOM", "TRANSCO"]
    desk.file(DAY, "discom", operation=change_schedule, remarks="Outage", C=(1, 4, 0))
    assert "TRANSCO" in told("Changed by DISCOM")


WHOLE_FORM = """Declared capacity for the day,06/08/2020
Name of the Generator: G in DISCOM,,Time block,Available Capacity
Entry point voltage: 132 KV,,1 to 72,"3,000"
,,18:00-24:00,1500 kW
DISCOM,Name of the consumer,Time Blocks,Allocated capacity at Entry point (kW)
DISCOM,hT-c,00:00 to 06:15,1000.5
DISCOM,HT-C,89-96,1500
Any other information to be provided:,None
Date:,05/08/2020
Signature of the OA Generator/Scheduled Consumer/OA Consumer
"""


def test_the_whole_form_gives_its_generator_day_and_available_capacity(desk):
    desk.file_from(WHOLE_FORM)
    filed = sheet(desk)
    assert filed.available == [(1, 72, 3_000_000), (73, 96, 1_500_000)]
    rows = [
        (row.from_block, row.to_block, row.entry_w) for row in filed.allocations(filed.lines[0])
    ]
    assert rows == [(1, 25, 1_000_500), (89, 96, 1_500_000)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("06/08/2020", "07/08/2020", "another day than the one chosen"),
        ("1500 kW", "1.5 MWh", "row 4, column D: Give the available capacity"),
        ("1500 kW", "1499", "above the available capacity in blocks 89 to 96"),
        ("06:15", "06:10", "is not blocks, such as 1 to 96"),
        ("(kW)", "(kWh)", "is not in a unit of At entry"),
    ],
)
def test_a_faulty_form_is_refused(desk, old, new, message):
    with pytest.raises(FileRefused, match=message) as refusal:
        upload(desk, WHOLE_FORM.replace(old, new))
    assert len(refusal.value.problems) == 1


def test_a_long_schedule_is_shown_in_pages(desk, monkeypatch):
    monkeypatch.setattr("sldc_portal.wheeling.views.schedules.SHEET_ROWS_PER_PAGE", 3)
    url = desk.file(date(2020, 8, 7), C=10, R=20).get_absolute_url()
    first, last = (desk.world.client("sldc").get(url, {"page": page}).text for page in (1, 2))
    assert "Rows 1 to 3 of 5" in first and "Grand total" not in first
    assert "Grand total" in last
