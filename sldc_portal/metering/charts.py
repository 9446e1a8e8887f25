from collections.abc import Mapping

from sldc_portal.core.charts import Chart, Line, Style, block_labels, in_mw
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.metering.models import UploadSeries
from sldc_portal.metering.queries.uploads import figures_of


def block_chart(
    title: str, period: Period, series: Mapping[str, Series], style: Style = "line"
) -> Chart:
    """The first series in this style; the others dashed, where they have anything to show."""
    labels = block_labels()
    if len(period.days) > 1:
        labels = [f"{day.day} {day:%b} {time}" for day in period.days for time in labels]
    lines = [
        Line(label, in_mw(wh.reshape(-1).tolist()), "dashed" if place else style)
        for place, (label, wh) in enumerate(series.items())
        if not place or (wh != MISSING).any()
    ]
    return Chart(title, "MW", labels, lines)


def series_chart(series: UploadSeries) -> dict[str, object]:
    """For `metering/series_chart.html`: an uploaded series, against what is on record."""
    figures = figures_of(series)
    lines = {"In the file": figures.sent_wh, "On record": figures.on_record_wh}
    chart = block_chart(f"{series}, block by block", figures.period, lines)
    return {"shown": series, "chart": chart, "meters": figures.meters}
