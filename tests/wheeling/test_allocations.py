"""What a party files is its own, and nothing is wheeled beyond what was agreed."""

import json
from datetime import date, timedelta

import pytest

from sldc_portal.core.errors import Refused
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.wheeling_rows import Availability
from sldc_portal.formats.wheeling_schedules import Drawing
from sldc_portal.wheeling.models import Agreement
from sldc_portal.wheeling.operations.drawals import file_drawal
from sldc_portal.wheeling.operations.schedules import change_schedule
from tests.wheeling.desk import JULY, told
from tests.wheeling.test_schedules import DAY, kw, sheet, upload

NEXT_DAY, SEPTEMBER = DAY + timedelta(days=1), date(2020, 9, 1)
CUT = {"operation": change_schedule, "remarks": "Line outage"}


def file_as_shown(desk, party):
    client, url = desk.world.client(party), f"{sheet(desk).get_absolute_url()}file/"
    rows = client.get(url).context["form"].initial["allocations"]
    assert client.post(url, {"allocations": json.dumps(rows)}).status_code == 302


def test_a_form_is_filled_with_the_partys_own_figures_and_no_cut_or_rank_of_another(desk):
    desk.keep("orders", generator="G", consumer="C", rank=4)
    desk.file(DAY, C=1000, R=500)
    desk.file(DAY, "sldc", C=(1, 96, 300), **CUT)
    file_as_shown(desk, "generator")
    assert (kw(desk)["C"], kw(desk, NEXT_DAY)["C"]) == (300, 1000)
    assert sheet(desk).lines[0].by_generator.consumer_rank is None
    file_as_shown(desk, "consumer")
    assert not sheet(desk, NEXT_DAY).flags


def test_a_download_with_a_cut_is_not_taken_back_as_the_generators_own(desk):
    desk.file(DAY, C=1000, R=500)
    desk.file(DAY, "sldc", C=(1, 8, 300), **CUT)
    client, url = desk.world.client("generator"), f"{sheet(desk).get_absolute_url()}?export=csv"
    with pytest.raises(FileRefused, match="row 2"):
        upload(desk, client.get(url).getvalue().decode())
    upload(desk, client.get(f"{url}&as_filed=1").getvalue().decode())
    assert sheet(desk, NEXT_DAY).lines[0].entry_w.min() == 1_000_000


def test_a_consumers_later_order_replaces_a_rank_in_an_earlier_filing(desk):
    desk.file(DAY, C=(1, 96, 1000, None, None, 4))
    desk.keep("orders", "consumer", generator="G", consumer="C", rank=1, **{"from": NEXT_DAY})
    assert [sheet(desk, day).lines[0].consumer_rank for day in (DAY, NEXT_DAY)] == [4, 1]


def test_a_change_is_a_ceiling_on_a_later_filing_and_never_adds_to_it(desk):
    desk.world.actor("discom")
    available = [Availability(1, 96, 2_500_000)]
    desk.file(DAY, C=1000, R=500, available=available)
    desk.file(DAY, "discom", C=2000, **CUT)
    desk.file(DAY, C=500, R=2000, available=available)
    assert kw(desk) == {"C": 500, "R": 2000}
    assert told("is now below your change") == ["DISCOM"]


@pytest.mark.parametrize("by", [{}, {"by": "consumer"}, {"by": "sldc", **CUT}])
def test_an_allocation_above_its_own_agreement_is_refused(desk, by):
    with pytest.raises(Refused, match=r"2,001\.00 kW against 2,000\.00 kW"):
        desk.file(DAY, C=(1, 4, 2001), **by)


def test_a_standing_schedule_is_held_to_a_capacity_that_is_lowered_later(desk):
    desk.file(DAY, C=2000, R=1000)
    desk.correct("agreements", Agreement.objects.get(consumer__code="R"), capacity_kw=500)
    assert kw(desk) == {"C": 2000, "R": 500}
    assert sheet(desk, party="rival_discom").flags and not sheet(desk, party="discom").flags
    desk.correct("generators", desk.party("G").generator_terms.get(), installed_kw=2000)
    assert kw(desk) == {"C": 1600, "R": 400}


def test_a_drawal_is_within_its_agreement(desk):
    lot = {"discom": "DISCOM", "measured_at": "exit", "kwh": 500_000}
    desk.keep("opening-balances", generator="S", date=JULY, **lot)

    def draw(kw):
        drawings = [Drawing("C", SEPTEMBER, SEPTEMBER, 1, 1, kw * 1000)]
        where = {"generator": desk.party("S"), "cycle_on": SEPTEMBER}
        return file_drawal(**where, drawings=drawings, **desk.world.acting("generator"))

    with pytest.raises(Refused, match=r"2,000\.00 kW"):
        draw(50_000)
    assert draw(2000).scheduled_wh == 500_000
