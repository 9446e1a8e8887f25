from datetime import date, timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from sldc_portal.core.guards import remove_guards
from sldc_portal.forecasting.models import ForecastRound
from sldc_portal.forecasting.operations.rounds import make_forecasts
from sldc_portal.forecasting.tasks import start_due_rounds
from sldc_portal.jobs.runner import run_pending
from sldc_portal.scheduling.models import Forecast
from sldc_portal.scheduling.operations.filing import adopt_forecast
from sldc_portal.scheduling.operations.forecasts import publish_forecasts
from tests.forecasting.desk import send
from tests.scheduling.desk import in_mw, schedule_mw, series
from tests.settlement.helpers import upload_readings
from tests.world import NOW

TOMORROW = date(2020, 8, 6)


def tick():
    start_due_rounds.work(timezone.now())
    run_pending()


def forecasts(world, station):
    return Forecast.objects.filter(station=world.stations[station]).order_by("on")


def test_the_week_is_forecast_once_a_day_and_can_be_adopted(world, clock):
    send(world, dict.fromkeys(range(1, 97), 42), date(2020, 8, 4))
    clock.move_to(NOW - timedelta(minutes=1))
    tick()
    assert not Forecast.objects.exists()
    clock.move_to(NOW)
    tick()
    tick()
    made = ForecastRound.objects.get(state=world.state)
    make_forecasts.work(made.job, round_id=made.pk)

    assert [(each.on.day, each.source, each.issued_at) for each in forecasts(world, "PS1")] == [
        (day, "Built-in model", NOW) for day in range(6, 13)
    ]
    adopt_forecast(station=world.stations["PS1"], on=TOMORROW, **world.acting("qca"))
    assert schedule_mw(world, TOMORROW) == [42] * 96
    new = forecasts(world, "PS2").first()
    assert new.source == "Built-in model (typical day)"
    assert in_mw(new.forecast_wh)[0] == 0 and 37 < in_mw(new.forecast_wh)[48] < 38


def test_last_months_meter_readings_serve_where_there_is_no_telemetry(world):
    upload_readings(world, {"M-PS1": 10_000})
    tick()
    assert in_mw(forecasts(world, "PS1").first().forecast_wh) == [40] * 96


def test_an_agencys_forecast_is_not_replaced(world):
    agency = {(world.stations["PS1"], TOMORROW): series(10)}
    publish_forecasts(agency, source="An agency", **world.acting())

    world.client("sldc").post(reverse("forecasting:start_round"))
    again = world.client("sldc").post("/api/v1/forecast-rounds/")
    run_pending()

    assert again.json()["error"]["message"] == "The forecasts are being made already."
    assert [each.source for each in forecasts(world, "PS1").filter(on=TOMORROW)] == ["An agency"]
    made = ForecastRound.objects.get()
    assert (made.from_history, made.from_typical_day, made.left_to_agency) == (0, 13, 1)


def test_a_state_can_turn_the_forecasts_off(world):
    world.adopt(from_on=date(2020, 8, 1), makes_forecasts=False)
    tick()
    assert [each.state for each in ForecastRound.objects.all()] == [world.other_state]


@pytest.mark.both_databases
def test_forecasts_stored_under_the_models_names_are_marked_as_built_in(world):
    for source in ("Built-in model", "Built-in model (typical day)", "An agency"):
        forecasts = {(world.stations["PS1"], NOW.date()): series(5)}
        publish_forecasts(forecasts, source=source, **world.acting())
    # PostgreSQL alters no table whose keys are still to be checked.
    connection.check_constraints()
    remove_guards()
    migration = import_module("sldc_portal.scheduling.migrations.0004_mark_built_in_forecasts")
    migration.mark_built_in(apps, None)
    assert [each.is_built_in for each in Forecast.objects.order_by("pk")] == [True, True, False]
