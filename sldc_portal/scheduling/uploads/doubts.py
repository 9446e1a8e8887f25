"""Figures that the limits allow, and that the station's size shows to be probably misread.

Those that are too large need no doubt: they are above the installed capacity, and are refused.
"""

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.engine.series import MISSING
from sldc_portal.formats.notes import Notes
from sldc_portal.formats.schedules import ScheduleDay
from sldc_portal.scheduling.checks import absent_line, mw_words
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.queries.station_days import StationDay

_BLOCKS_AN_HOUR = BLOCKS_PER_DAY // 24


def doubt_size(notes: Notes, day: StationDay, key: LineKey, series: ScheduleDay) -> None:
    if key.collective or absent_line(day, key):
        return
    plants = [key.plant] if key.plant else day.members(key.sale) if key.sale else day.plants
    installed_wh = day.installed_wh(plants)

    def doubt(code: str, figure: str, cause: str) -> None:
        wh = series.avc_wh if figure == "AvC" else series.schedule_wh
        message = (
            f"{day}: the {figure} is at most {mw_words(wh.max())}, and {mw_words(installed_wh)} "
            f"is installed. {cause} Check the column's unit."
        )
        notes.doubt(code, series.problem(message, int(wh.argmax()) + 1, of_avc=figure == "AvC"))

    # The last blocks of a solar plant's evening are rightly small.
    is_whole_day = (series.schedule_wh != MISSING).all()
    avc_wh, peak_wh = int(series.avc_wh.max()), int(series.schedule_wh.max())
    if 0 < 1000 * avc_wh <= installed_wh + 1000:
        doubt("scale", "AvC", "It may be in MW, and read as kW.")
    elif is_whole_day and 0 < 1000 * peak_wh <= installed_wh:
        doubt("scale", "schedule", "It may be in MW, and read as kW.")
    elif series.read.is_mw_assumed and avc_wh and avc_wh == installed_wh // _BLOCKS_AN_HOUR:
        doubt("energy_for_power", "AvC", "It may be in MWh, and read as MW.")
