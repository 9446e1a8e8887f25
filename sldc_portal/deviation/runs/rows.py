"""The engine's results for a station, as database rows."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from sldc_portal.core.bulk import insert_rows
from sldc_portal.deviation.inputs import StationInputs
from sldc_portal.deviation.queries.groups import WITH_SAVING
from sldc_portal.engine import results
from sldc_portal.engine.exact import known_sum, row_totals, total
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Sale
from sldc_portal.metering.models import Quality
from sldc_portal.registry.facts.stations import StationFacts
from sldc_portal.registry.models import Contract, Station
from sldc_portal.settlement.models import AccountDay, ContractDay, FrozenInputs, MemberDay, RunPart

# A State's month has some 200,000 of these, so they are plain tuples in the order of these fields.
Row = tuple[Any, ...]
_WHOSE = ("account_day", "plant", "generator")
MEMBER_FIELDS = (*_WHOSE, *WITH_SAVING)
CONTRACT_FIELDS = (*_WHOSE, "contract_code", "buyer", "rate", "carries_appc", "energy_wh")


class ResultRows:
    def __init__(
        self,
        part: RunPart,
        station: Station,
        facts: StationFacts,
        inputs: StationInputs,
        result: results.StationResult,
    ) -> None:
        self._part, self._station, self._facts, self._inputs = part, station, facts, inputs
        self._contracts_of: dict[str, list[Contract]] = defaultdict(list)
        for contract in facts.contract_rows:
            self._contracts_of[contract.plant.code].append(contract)
        members_of: dict[tuple[Sale, date], list[results.MemberDay]] = defaultdict(list)
        for member in result.members:
            members_of[member.sale, member.on].append(member)
        self._days = {
            (day.sale, day.on): self._account_day(day, members_of[day.sale, day.on])
            for day in result.accounts
        }
        self._members = list(self._member_rows(result.members))
        self._contracts = list(self._contract_rows(result.contracts))

    @property
    def days(self) -> list[AccountDay]:
        return list(self._days.values())

    def total(self, column: str) -> int | None:
        return known_sum(getattr(day, column) for day in self.days)

    def save(self, frozen_inputs: bytes) -> None:
        FrozenInputs.objects.create(part=self._part, content=frozen_inputs)
        AccountDay.objects.bulk_create(self.days)
        for model, fields, rows in (
            (MemberDay, MEMBER_FIELDS, self._members),
            (ContractDay, CONTRACT_FIELDS, self._contracts),
        ):
            insert_rows(model, fields, [(day.pk, *rest) for day, *rest in rows])

    def _account_day(self, day: results.AccountDay, members: list[results.MemberDay]) -> AccountDay:
        blocks = (
            day.schedule_wh,
            day.avc_wh,
            day.actual_wh,
            day.payable_paise,
            day.receivable_paise,
        )
        shares = (
            value
            for each in members
            for value in (
                each.plant,
                str(self._contracts_of[each.plant][0].plant.generator_id),
                each.deviation_wh,
                each.payable_paise,
                each.receivable_paise,
                *_if_any(each.saving_paise),
            )
        )
        quality = self._inputs.quality[self._inputs.row(day.on)]
        return AccountDay(
            part=self._part,
            station=self._station,
            sale=day.sale,
            on=day.on,
            qca_id=self._facts.qca_id_by_day[day.on],
            schedule_wh=total(day.schedule_wh),
            actual_wh=total(day.actual_wh),
            deviation_wh=total(day.deviation_wh),
            import_wh=day.import_wh,
            payable_paise=_total(day.payable_paise),
            receivable_paise=_total(day.receivable_paise),
            waived_paise=day.waived_paise,
            saving_paise=_total(day.saving_paise),
            unpriced_reason=day.unpriced_reason[:300],
            curtailed_blocks=len(day.curtailed_blocks),
            zero_avc_blocks=len(day.zero_avc_blocks),
            substituted_blocks=int((quality > Quality.CORRECTED).sum()),
            digest=_digest([*blocks, str(day.waived_paise), *_if_any(day.saving_paise)]),
            depooling_digest=_digest(shares) if members else "",
            **dict(zip(AccountDay.BLOCK_FIELDS, blocks, strict=True)),
        )

    def _member_rows(self, members: Sequence[results.MemberDay]) -> Iterator[Row]:
        figures = (_totals([getattr(each, name) for each in members]) for name in WITH_SAVING)
        for member, *totals in zip(members, *figures, strict=True):
            plant = self._contracts_of[member.plant][0].plant
            yield self._days[member.sale, member.on], plant.pk, plant.generator_id, *totals

    def _contract_rows(self, days: Sequence[results.ContractDay]) -> Iterator[Row]:
        for day, energy_wh in zip(days, _totals([each.energy_wh for each in days]), strict=True):
            contract = next(
                each
                for each in self._contracts_of[day.plant]
                if each.code == day.contract and each.holds_on(day.on)
            )
            plant = contract.plant
            terms = (contract.code, contract.buyer_id, contract.rate, contract.carries_appc)
            yield self._days[day.sale, day.on], plant.pk, plant.generator_id, *terms, energy_wh


def _if_any(saving_paise: Series | None) -> list[Series]:
    """With no saving, a digest is that of the station alone."""
    return [saving_paise] if saving_paise is not None and saving_paise.any() else []


def _total(series: Series | None) -> int | None:
    return None if series is None else total(series)


def _totals(days: Sequence[Series | None]) -> list[int | None]:
    known = [series for series in days if series is not None]
    sums = iter(row_totals(np.stack(known)) if known else [])
    return [None if series is None else next(sums) for series in days]


def _digest(values: Iterable[Series | str | None]) -> str:
    pieces = [
        value.astype("<i8", copy=False).tobytes()
        if isinstance(value, np.ndarray)
        else repr(value).encode()
        for value in values
    ]
    return hashlib.blake2b(b"".join(pieces), digest_size=16).hexdigest()
