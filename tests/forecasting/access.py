from dataclasses import replace
from datetime import date

from django.utils import timezone

from sldc_portal.engine.blocks import block_start
from sldc_portal.forecasting.models import ForecastRound
from sldc_portal.forecasting.operations.advice import offer_of
from sldc_portal.forecasting.operations.alerts import raise_alerts
from sldc_portal.forecasting.operations.rounds import start_round
from sldc_portal.forecasting.queries.advice import advice_for, newest_filing_id
from sldc_portal.forecasting.queries.live import alerts
from sldc_portal.registry.models import GroupMembership
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.operations.filing import file_lines
from tests.forecasting.desk import ONE_DAY, send
from tests.registry.groups import allow_groups
from tests.routes import Route, pk
from tests.scheduling.desk import blocks
from tests.settlement.helpers import FIRST, LAST
from tests.world import NOW


def seed(world):
    for code, party, sale in (("PS1", "qca", "intra"), ("PS2", "rival_qca", "inter")):
        for on in (NOW.date() - ONE_DAY, NOW.date()):
            file_lines(
                station=world.stations[code],
                on=on,
                lines={LineKey(sale): blocks(40, 50)},
                by=world.actor(party),
                now=block_start(on - ONE_DAY, 1),
            )
            send(world, dict.fromkeys(range(1, 37), 10), on, code)
    raise_alerts(world.state, timezone.now())
    world.band_alert = alerts(world.actor("qca")).get()
    start_round(**world.acting())
    world.forecast_round = ForecastRound.objects.get()
    world.advice = advice_for(world.actor("qca"), world.stations["PS1"], timezone.now())


def station(world):
    return [world.stations["PS1"].pk]


def grouped_station(world):
    allow_groups(world)
    own = {"station": world.stations["PS1"], "qca": world.organisations["qca"]}
    GroupMembership.objects.get_or_create(**own, code="G1", from_on=date(2020, 1, 1))
    return station(world)


def period(**more):
    return lambda world: {"from_on": str(FIRST), "to_on": str(LAST), **more}


def offer(world):
    advice = replace(world.advice, last_filing_id=newest_filing_id(world.stations["PS1"]))
    return {"offer": offer_of(advice, world.actor("qca"))}


BOTH = "SLDC QCA"
ROUTES = [
    Route("forecasting:live", BOTH),
    Route("forecasting:alerts", BOTH),
    Route("forecasting:live_station", "sldc qca", station),
    Route("forecasting:advice", "qca", station),
    Route("forecasting:file_advice", "qca:operators", station, "post", offer),
    Route("forecasting:rounds", "SLDC"),
    Route("forecasting:start_round", "SLDC:operators", method="post"),
    Route("forecasting:accuracy", BOTH, data=period(by="qca")),
    Route("forecasting:patterns", "SLDC", data=period()),
    Route("forecasting:what_if", BOTH, data=period(by="plant")),
    Route("api:live-list", BOTH),
    Route("api:live-total", BOTH),
    Route("api:live-groups", BOTH),
    Route("forecasting:live_group", "sldc qca", grouped_station),
    Route("api:live-detail", "sldc qca", station),
    Route("api:band-alert-list", BOTH),
    Route("api:band-alert-detail", "sldc qca", pk("band_alert")),
    Route("api:advice-detail", "qca", station),
    Route("api:advice-file", "qca:operators", station, "post", offer),
    Route("api:forecast-round-list", "SLDC"),
    Route("api:forecast-round-list", "SLDC:operators", method="post"),
    Route("api:forecast-round-detail", "sldc", pk("forecast_round")),
    Route("api:forecasting-accuracy", BOTH, data=period(by="source")),
    Route("api:forecasting-patterns", "SLDC", data=period()),
    Route("api:forecasting-what-if", BOTH, data=period(rules="sk-2018")),
]
