"""The list of plants' schedules, and their blocks as a file. A job makes a large one."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import msgspec

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.charts import Chart
from sldc_portal.core.errors import TooLong
from sldc_portal.formats.writer import write_csv, write_xlsx
from sldc_portal.jobs.reports import Report
from sldc_portal.scheduling.block_tables import contract_blocks
from sldc_portal.scheduling.queries.shares import visible_contract_schedules
from sldc_portal.scheduling.queries.station_days import ContractTerms
from sldc_portal.scheduling.queries.totals import period_chart

MOST_CONTRACT_DAYS_WRITTEN_AT_ONCE = 100


@dataclass(frozen=True)
class SchedulesAsked:
    from_on: date
    to_on: date
    words: str


@dataclass(frozen=True)
class ListedSchedule:
    """What the list shows of a `ContractSchedule`, under the same names."""

    on: date
    sold: ContractTerms
    filed_total_wh: int | None
    implemented_total_wh: int | None
    version: int | None
    basis: str


@dataclass(frozen=True)
class PlantScheduleList:
    rows: Sequence[ListedSchedule]
    chart: Chart | None


def _plant_schedules(actor: Actor, asked: SchedulesAsked, at_once: bool) -> PlantScheduleList:
    period = asked.from_on, asked.to_on
    found = visible_contract_schedules(actor, *period, asked.words, at_once=at_once)
    # At once, only the rows that are shown get shared out.
    rows: Any = (
        found if at_once else msgspec.convert(found, list[ListedSchedule], from_attributes=True)
    )
    return PlantScheduleList(rows, period_chart(found))


PLANT_SCHEDULES = Report(
    "scheduling.plants", "Plant schedules", SchedulesAsked, PlantScheduleList, _plant_schedules
)


@dataclass(frozen=True)
class BlocksAsked(SchedulesAsked):
    file_format: str


def _plant_blocks(actor: Actor, asked: BlocksAsked, at_once: bool) -> bytes:
    period = asked.from_on, asked.to_on
    found = visible_contract_schedules(actor, *period, asked.words, at_once=at_once)
    if at_once and len(found) > MOST_CONTRACT_DAYS_WRITTEN_AT_ONCE:
        raise TooLong
    sheet = contract_blocks(found)
    return write_csv(sheet) if asked.file_format == "csv" else write_xlsx([sheet])


PLANT_BLOCKS = Report(
    "scheduling.plant_blocks", "Plant schedules by block", BlocksAsked, bytes, _plant_blocks
)
