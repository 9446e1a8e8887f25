from datetime import date

import pytest
from django.urls import reverse
from django.utils import timezone

from sldc_portal.forecasting.models import PartSums
from sldc_portal.forecasting.operations.sums import keep_sums
from sldc_portal.forecasting.queries.accuracy import AccuracyBy
from sldc_portal.forecasting.tasks import sum_approved_results
from sldc_portal.forecasting.verification import runs_with_sums, sum_faults
from sldc_portal.scheduling.operations.forecasts import publish_forecasts
from sldc_portal.settlement.models import AccountDay
from tests.scheduling.desk import series
from tests.settlement.helpers import (
    FIRST,
    LAST,
    import_schedule,
    settle,
    trial,
    upload_readings,
    usual_inputs,
)
from tests.world import ist


@pytest.fixture
def settled(world):
    usual_inputs(world)
    settle(world)
    return world


def report(world, name, party="sldc", **query):
    query = {"from_on": FIRST, "to_on": LAST, **query}
    reply = world.client(party).get(f"/api/v1/forecasting/{name}/", query).json()
    return reply.get("results", reply)


def test_accuracy_by_station_qca_hour_and_month(settled):
    first, second = report(settled, "accuracy")
    assert first == {
        "of": "PS1",
        "blocks": 192,
        "actual_kwh": "1920000.000",
        "mae_pct": "20.00",
        "bias_pct": "20.00",
        "band_shares_pct": ["0.00", "100.00", "0.00", "0.00"],
        "cost_rs": "240000.00",
        "paise_per_kwh": "12.50",
    }
    # Within the first band an inter-State sale pays and receives just the energy's value.
    assert (second["mae_pct"], second["bias_pct"], second["cost_rs"]) == ("10.00", "0.00", "0.00")
    assert [each["of"] for each in report(settled, "accuracy", by="qca")] == ["QCA", "RIVAL_QCA"]
    hours = report(settled, "accuracy", "rival_qca", by="hour")
    assert [each["bias_pct"] for each in hours] == ["10.00"] * 12 + ["-10.00"] * 12
    (month,) = report(settled, "accuracy", by="month")
    assert (month["of"], month["mae_pct"]) == ("2020-07", "16.67")
    assert report(settled, "accuracy", "rival_qca", station="PS1") == []


def test_a_forecast_is_judged_as_it_stood_at_the_gate(settled):
    for mw, hour in ((90, 8), (45, 9), (40, 11)):
        publish_forecasts(
            {(settled.stations["PS1"], LAST): series(mw)},
            source="An agency",
            by=settled.actor("sldc"),
            now=ist(2020, 7, 6, hour),
        )
    agency, own = report(settled, "accuracy", "qca", by="source")
    assert (agency["of"], agency["blocks"]) == ("An agency, day-ahead", 96)
    assert (agency["mae_pct"], agency["cost_rs"], own["mae_pct"]) == ("5.00", "0.00", "20.00")


def test_a_trial_is_in_no_report(world):
    usual_inputs(world)
    trial(world)
    assert report(world, "accuracy") == report(world, "what-if")["rows"] == []


def test_patterns_name_what_was_seen_and_levy_nothing(world):
    last = date(2020, 7, 12)

    def plant_b(day, block):
        return 0 if day == LAST and block <= 8 else 2_500

    import_schedule(world, "PS1", "intra", 60, 100, to_on=last)
    import_schedule(world, "PS2", "inter", 20, lambda day, n: 50 if n > 1 else 20, to_on=last)
    over_and_under = {"M-PS2": lambda day, block: 6_000 if block % 2 else 4_000}
    upload_readings(
        world, {"M-PS1": 10_000, "M-A": 7_500, "M-B": plant_b, **over_and_under}, to_on=last
    )
    settle(world, to_on=last)

    found = report(world, "patterns", to_on=last)

    assert [(each["station"], each["name"], each["days"]) for each in found] == [
        ("PS1", "Full AvC through an outage", 1),
        ("PS1", "Steady one-sided error", 7),
        ("PS2", "Output above AvC", 7),
    ]
    assert "below the schedule on 7 of 7 days, by 20.00 %" in found[1]["evidence"]
    assert report(world, "patterns", to_on=FIRST) == []


def test_what_if_prices_other_rules_beside_the_real_result(settled):
    def first(**terms):
        row = report(settled, "what-if", **terms)["rows"][0]
        return row["real_payable_rs"], row["what_if_payable_rs"], row["difference_rs"]

    stored = list(AccountDay.objects.values_list("pk", "payable_paise"))
    assert first() == ("240000.00", "240000.00", "0.00")
    assert first(rules="sk-2018") == ("240000.00", "120000.00", "-120000.00")
    assert first(new_from_on="2021-01-01") == ("240000.00", "120000.00", "-120000.00")
    assert first(rules="cerc-2024") == ("240000.00", None, None)
    assert list(AccountDay.objects.values_list("pk", "payable_paise")) == stored


def test_what_if_applies_later_rules_as_if_they_had_held(settled):
    found = report(settled, "what-if", "rival_qca", rules="cerc-2026")
    # 5 MW short of AvC 50: 2.5 MW at 100 % and 2.5 MW at 110 % of Rs 4, in 96 blocks.
    assert [(row["station"], row["what_if_payable_rs"]) for row in found["rows"]] == [
        ("PS2", "504000.00")
    ]


def test_what_if_shares_among_plants_by_the_other_method(settled):
    rows = report(settled, "what-if", "qca", depooling="avc", by="plant")["rows"]
    assert [(row["plant"], row["real_payable_rs"], row["what_if_payable_rs"]) for row in rows] == [
        ("A", "180000.00", "144000.00"),
        ("B", "60000.00", "96000.00"),
    ]
    asked = {"depooling": "avc", "by": "plant"}
    page = settled.client("qca").get(reverse("forecasting:what_if"), asked)
    assert page.context["report_chart"].labels == ["A", "B"]


def test_pages_open_on_the_last_settled_month_and_export(settled):
    client = settled.client("qca")
    export = client.get(reverse("forecasting:accuracy"), {"export": "csv"}).getvalue().decode()
    assert export.splitlines()[1].startswith("PS1,192,1920.000000,20.00,20.00,0.00,100.00")
    backwards = client.get(reverse("forecasting:what_if"), {"from_on": "2020-07-20"})
    assert "The period cannot end before it begins." in backwards.text


def test_kept_sums_give_the_same_reports_without_the_frozen_inputs(settled, monkeypatch):
    def reports(**period):
        found = [report(settled, "accuracy", by=by, **period) for by in AccuracyBy.values]
        return [*found, report(settled, "accuracy", "qca"), report(settled, "patterns")]

    forecast = {(settled.stations["PS1"], LAST): series(45)}
    publish_forecasts(forecast, source="Agency", by=settled.actor("sldc"), now=ist(2020, 7, 6, 8))
    whole, first_day = reports(), reports(to_on=FIRST)
    for _ in range(2):
        sum_approved_results.work(timezone.now())

    assert reports(to_on=FIRST) == first_day != whole
    monkeypatch.setattr("sldc_portal.forecasting.queries.settled.thaw", None)
    assert reports() == whole


def test_verify_finds_a_wrong_sum(settled):
    def faults():
        return [fault for run in runs_with_sums() for fault in sum_faults(run)]

    keep_sums()
    assert faults() == []
    kept = PartSums.objects.get(part__code="PS2")
    PartSums.objects.filter(pk=kept.pk).update(by_hour=kept.by_hour + 1)
    (fault,) = faults()
    assert "PS2: the sums of the accuracy report differ" in fault


def test_the_what_if_page_prices_the_rows_that_it_shows(settled, monkeypatch):
    def priced(**query):
        page = settled.client("sldc").get(reverse("forecasting:what_if"), query)
        rows = [row.record for row in page.context["table"].page.object_list]
        return [(row.station, row.what_if.payable_paise) for row in rows]

    monkeypatch.setattr("sldc_portal.forecasting.views.reports.PRICED_ROWS_PER_PAGE", 1)
    first, second = priced(rules="sk-2018"), priced(rules="sk-2018", page=2)

    assert first == [("PS1", 12_000_000)]
    assert second[0][0] == "PS2"
    assert second[0][1] is not None
    assert priced(rules="sk-2018", sort="-station") == second


def test_a_report_is_refused_more_pricing_than_the_limit_until_its_sums_are_kept(
    settled, monkeypatch
):
    monkeypatch.setattr("sldc_portal.forecasting.queries.settled.MOST_PRICED_DAYS", 3)
    assert "over 3 days" in report(settled, "accuracy")["error"]["message"]
    keep_sums()
    assert len(report(settled, "accuracy")) == 2
