from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.navigation import offered
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import link, list_page
from sldc_portal.engine.blocks import BLOCKS_PER_DAY, block_label
from sldc_portal.forecasting.charts import day_chart, week_chart
from sldc_portal.forecasting.methods.blend import FEWEST_DAYS, RANGE_PCT
from sldc_portal.forecasting.permissions import SEE_BLENDS, SEE_WEATHER
from sldc_portal.forecasting.queries.blends import blends, coverage, current_blends, week_of
from sldc_portal.forecasting.tables import BlendBlockTable, BlendFilter, BlendTable


@requires(SEE_BLENDS)
def blend_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        current_blends(actor),
        BlendTable,
        BlendFilter,
        title="Week ahead",
        lead="Forecasts that blend the built-in model with the weather and any agency's forecast. "
        "Open a day for its likely range and each source's record.",
        empty="No station has a blended forecast. That needs weather for its coming days.",
        actions=offered(actor, ("Weather", "forecasting:weather", SEE_WEATHER)),
        template="forecasting/blends.html",
    )


@requires(SEE_BLENDS)
def blend_page(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    blend = get_object_or_404(blends(actor), pk=pk)
    series = {"wh": blend.forecast.forecast_wh, "low_wh": blend.low_wh, "high_wh": blend.high_wh}
    rows = [
        {"block": block, "time": block_label(block)}
        | {key: None if wh is None else int(wh[block - 1]) for key, wh in series.items()}
        for block in range(1, BLOCKS_PER_DAY + 1)
    ]
    return list_page(
        request,
        rows,
        BlendBlockTable,
        title=str(blend),
        empty="",
        template="forecasting/blend.html",
        rows_per_page=BLOCKS_PER_DAY,
        context={
            "back": link("Week ahead", "forecasting:blends"),
            "blend": blend,
            "coverage": coverage(actor, blend),
            "day_chart": day_chart(blend),
            "week_chart": week_chart(week_of(actor, blend)),
            "range_pct": RANGE_PCT,
            "fewest_days": FEWEST_DAYS,
        },
    )
