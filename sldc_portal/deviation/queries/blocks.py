"""Block-level figures, from a run's stored results and frozen inputs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, Q

from sldc_portal.deviation.inputs import StationInputs, inputs_of
from sldc_portal.engine.basis import StationBasis, restricted
from sldc_portal.engine.explain import BlockExplanation, explain_block
from sldc_portal.engine.pricing import errors
from sldc_portal.engine.results import StationResult
from sldc_portal.engine.series import Series, known, missing_day
from sldc_portal.engine.settle import settle_station
from sldc_portal.engine.terms import Sale
from sldc_portal.engine.units import scaled
from sldc_portal.metering.models import Quality
from sldc_portal.registry.facts.codes import corrected_codes
from sldc_portal.registry.models import Plant
from sldc_portal.settlement.inputs import require_engine
from sldc_portal.settlement.models import AccountDay, ContractDay, RunPart, Statement


@dataclass(frozen=True)
class SettledBlock:
    on: date
    block: int
    schedule_wh: int
    avc_wh: int
    actual_wh: int
    deviation_wh: int
    #: The deviation as a percentage of the base that the bands use. For display only.
    error_pct: Decimal | None
    payable_paise: int | None
    receivable_paise: int | None
    schedule_version: int
    quality: Quality
    upload_id: int
    saving_paise: int | None


def worked_out(part_id: int) -> StationResult:
    """A settled part's results in every block. Its plants go by today's codes."""
    basis = inputs_of(part_id).basis
    require_engine(basis.engine_version)
    result = settle_station(basis)
    started_at = RunPart.objects.values_list("run__started_at", flat=True).get(pk=part_id)
    own = ContractDay.objects.filter(account_day__part=part_id).values("plant")
    named = {plant.code for plant in basis.plants}
    codes = corrected_codes(Plant.objects.filter(pk__in=own), named, started_at)
    members = (
        replace(each, plants=[codes.get(code, code) for code in each.plants])
        for each in result.member_shares
    )
    contracts = (
        replace(
            each,
            contracts=[replace(it, plant=codes.get(it.plant, it.plant)) for it in each.contracts],
        )
        for each in result.contract_shares
    )
    return replace(result, member_shares=tuple(members), contract_shares=tuple(contracts))


def explanation_of(day: AccountDay, inputs: StationInputs, block: int) -> BlockExplanation:
    require_engine(inputs.basis.engine_version)
    return explain_block(inputs.basis, Sale(day.sale), day.on, block)


def block_columns(day: AccountDay, inputs: StationInputs) -> dict[str, Series]:
    """The figures of its `SettledBlock`s, with MISSING for None and the error in hundredths."""
    row, sale, unknown = inputs.row(day.on), Sale(day.sale), missing_day()
    schedule_wh, avc_wh, actual_wh, *amounts = (getattr(day, it) for it in day.BLOCK_FIELDS)
    payable, receivable = (unknown if each is None else each for each in amounts)
    blending, saving = (
        inputs.blending_tables.get((sale, day.on)),
        inputs.basis.saving_paise.get(sale),
    )
    return {
        "schedule_wh": schedule_wh,
        "avc_wh": avc_wh,
        "actual_wh": actual_wh,
        "deviation_wh": actual_wh - schedule_wh,
        "error_pct": errors(blending, actual_wh - schedule_wh, avc_wh, schedule_wh),
        "payable_paise": payable,
        "receivable_paise": receivable,
        "schedule_version": inputs.schedule_version[sale][row],
        "quality": inputs.quality[row],
        "upload_id": inputs.upload_id[row],
        "saving_paise": unknown if saving is None or day.saving_paise is None else saving[row],
    }


def blocks_of(day: AccountDay, inputs: StationInputs) -> Iterator[SettledBlock]:
    columns = block_columns(day, inputs)
    for block, figures in enumerate(np.array(list(columns.values())).T.tolist(), start=1):
        own: dict[str, Any] = dict(zip(columns, map(known, figures), strict=True))
        error, quality = own.pop("error_pct"), Quality(own.pop("quality"))
        error_pct = None if error is None else scaled(error, 2)
        yield SettledBlock(day.on, block, error_pct=error_pct, quality=quality, **own)


def bases_of(statement: Statement) -> Iterator[StationBasis]:
    """Each station's inputs for the party's own days, with those of its latest de-pooling.

    A saving follows only from a whole group, so each station brings those it was settled with,
    whichever statement has them. A station that comes twice is taken from the later run.
    """
    own = RunPart.objects.filter(pk__in=statement.entries.values("depooling_part"))
    alike = own.filter(run=OuterRef("run"), together=OuterRef("together")).exclude(together="")
    parts = RunPart.objects.filter(Q(pk__in=own) | Exists(alike), run__in=own.values("run"))
    period = (statement.from_on, statement.to_on)
    for part_id in dict(
        parts.order_by("run__decided_at", "run").values_list("station", "pk")
    ).values():
        days = AccountDay.objects.filter(part=part_id, qca=statement.party_id, on__range=period)
        if own_days := set(days.values_list("on", flat=True)):
            yield restricted(inputs_of(part_id).basis, own_days)
