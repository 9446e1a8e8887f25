"""Everyone in a State sees its market prices, and its SLDC's officers keep them."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.registry.prices import add_series, plain_sheet, upload_prices
from tests.routes import Route, pk
from tests.world import marker


def seed(world):
    world.price_series = add_series(world)
    upload_prices(world, world.price_series, plain_sheet(3000))
    world.price_day = world.price_series.days.get()
    add_series(world, "FAR", marker("other_sldc"), "other_sldc")


def named(world):
    return {"code": "RTM", "name": "Real-time market"}


def sheet(world):
    return SimpleUploadedFile("prices.csv", plain_sheet(3100).encode())


HOME_STATE = "sldc qca rival_qca generator neighbour rival_generator discom rival_discom consumer"
KEEPERS, SERIES, DAY = "SLDC:officers", pk("price_series"), pk("price_day")
ROUTES = [
    Route("registry:prices", "ALL"),
    Route("registry:add_price_series", KEEPERS),
    Route("registry:add_price_series", KEEPERS, method="post", data=named),
    Route("registry:correct_price_series", "sldc:officers", SERIES),
    Route("registry:correct_price_series", "sldc:officers", SERIES, "post", named),
    Route("registry:price_series", HOME_STATE, SERIES),
    Route("registry:price_day", HOME_STATE, DAY),
    Route("registry:upload_prices", KEEPERS),
    Route(
        "registry:upload_prices",
        KEEPERS,
        method="post",
        data=lambda world: {"sent": sheet(world), "series": "DAM"},
    ),
    Route("api:price-series-list", "ALL"),
    Route("api:price-series-list", KEEPERS, method="post", data=named),
    Route("api:price-series-detail", HOME_STATE, SERIES),
    Route("api:price-series-detail", "sldc:officers", SERIES, "patch", named),
    Route(
        "api:price-series-upload",
        "sldc:officers",
        SERIES,
        "post",
        lambda world: {"file": sheet(world), "reason": "The exchange revised it"},
    ),
    Route("api:price-day-list", "ALL"),
    Route("api:price-day-detail", HOME_STATE, DAY),
]
