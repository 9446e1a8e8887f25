import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils.html import escape

from sldc_portal.engine.periods import Period
from sldc_portal.imports.models import Upload
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.calendar import calendar
from tests.metering.desk import DAY, NEXT_DAY, add_feeder, add_meter, meter_file, rising, save, send
from tests.world import NOW, ist

PERIOD = {"from_on": str(DAY), "to_on": str(NEXT_DAY)}


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02" * 50, b"PK\x03\x04 cut", b"a,b\n1,2\n"])
def test_an_unreadable_file_gets_a_page_that_says_why(world, content):
    sent = {"sent": [SimpleUploadedFile("a.csv", content)]}
    page = world.client("qca").post(reverse("metering:upload"), sent, follow=True)
    assert "Nothing was saved" in page.text
    assert escape(Upload.objects.get().findings.first().message) in page.text


def test_names_from_files_stay_text(world):
    upload = send(world, meter_file({"<b>Hill</b>": rising(), "=1+1": rising()}, "<i>.csv"))
    client = world.client("sldc")
    page = client.get(upload.get_absolute_url()).text
    assert ("&lt;b&gt;Hill" in page, "<b>Hill" in page, "<i>" in page) == (True, False, False)
    export = client.get(reverse("metering:upload_series", args=[upload.pk]), {"export": "csv"})
    assert b"'=1+1" in export.getvalue()


@pytest.mark.parametrize("name", ["calendar", "checks", "readiness"])
@pytest.mark.parametrize(
    ("query", "told"),
    [
        ({"from_on": "0020-07-06"}, "Check the year"),
        ({"from_on": "1990-01-01"}, "at most 92 days"),
        ({"from_on": "2020-07-06", "to_on": "2020-07-05"}, "end before it begins"),
    ],
)
def test_a_bad_period_is_named(world, name, query, told):
    assert told in world.client("sldc").get(reverse(f"metering:{name}"), query).text


def test_the_calendar_filters_and_exports(world):
    save(world, {"M-A": {DAY: rising(), NEXT_DAY: rising()}, "M-B": rising()[:90]})
    query = {**PERIOD, "station": world.stations["PS1"].pk, "incomplete": "on", "export": "csv"}
    export = world.client("sldc").get(reverse("metering:calendar"), query).getvalue()
    assert export.decode("utf-8-sig").splitlines() == [
        "Station,Point,Meter,Role,Blocks missing,6 Jul,7",
        "PS1,PS1,M-PS1,Main,192,No readings,No readings",
        "PS1,B,M-B,Main,102,6 missing,No readings",
    ]


@pytest.mark.parametrize(
    "path",
    ["/metering/readings/", "/uploads/", "/metering/checks/", "/api/v1/readings/"],
)
def test_queries_do_not_grow_with_rows(world, path):
    def count():
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path, PERIOD).status_code == 200
        return len(queries)

    client = world.client("sldc")
    save(world, {"M-A": [5] * 96})
    before = count()
    for code in ("F2", "F3"):
        save(world, {add_feeder(world, code).serial: [5] * 96})
    assert count() == before


def test_with_many_points_the_checks_open_on_the_interfaces(world, monkeypatch):
    def checked(**query):
        export = client.get(reverse("metering:checks"), {**PERIOD, **query, "export": "csv"})
        rows = [line.split(",") for line in export.getvalue().decode().splitlines()[1:]]
        return {(row[3], row[1]) for row in rows}

    save(world, {"M-PS1": rising()[:90], "M-A": rising()[:90], "M-B": rising()})
    client = world.client("sldc")
    everything = {("PS1", "Gap"), ("A", "Gap"), ("PS1", "Plants' sum")}
    assert checked() == everything
    monkeypatch.setattr("sldc_portal.metering.forms.MOST_POINTS_CHECKED_UNASKED", 1)
    assert checked() == {("PS1", "Gap")}
    assert checked(meters="all") == checked(station=world.stations["PS1"].pk) == everything
    opened = client.get(reverse("metering:checks")).text
    assert ('value="2020-07-27"' in opened, 'value="2020-08-02"' in opened) == (True, True)


def test_the_calendar_has_a_row_for_each_role_in_service(world):
    add_meter(world, world.meters["PS1"].point, "CHK", role="check")
    add_feeder(world, "GONE", to_at=ist(2020, 7, 1, 0))
    save(world, {"CHK": rising()[:90], "M-A": rising()})
    actor = world.actor("qca")
    rows = calendar(actor, visible.points_like(actor, None, ""), Period(DAY, DAY), NOW)
    assert [(row.serials, row.missing_blocks) for row in rows] == [
        *[("M-PS1", 96), ("CHK", 6), ("M-A", 0), ("M-B", 96)]
    ]
    page = world.client("qca").get(
        reverse("metering:calendar"), {**PERIOD, "sort": "missing_blocks"}
    )
    assert re.findall(r">(M-\w+|CHK)", page.text) == ["M-A", "CHK", "M-PS1", "M-B"]
