"""The engine's results for a station, as database rows."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from sldc_portal.engine import results
from sldc_portal.engine.exact import known_sum, total
from sldc_portal.engine.series import Series
from sldc_portal.engine.terms import Sale
from sldc_portal.metering.models import Quality
from sldc_portal.registry.models import Contract, Station
from sldc_portal.registry.queries.facts import StationFacts
from sldc_portal.settlement.inputs import StationInputs
from sldc_portal.settlement.models import AccountDay, ContractDay, FrozenInputs, MemberDay, RunPart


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
        self._members = [self._member_day(member) for member in result.members]
        self._contracts = [self._contract_day(contract) for contract in result.contracts]

    @property
    def days(self) -> list[AccountDay]:
        return list(self._days.values())

    def total(self, column: str) -> int | None:
        return known_sum(getattr(day, column) for day in self.days)

    def save(self, frozen_inputs: bytes) -> None:
        FrozenInputs.objects.create(part=self._part, content=frozen_inputs)
        AccountDay.objects.bulk_create(self.days)
        MemberDay.objects.bulk_create(self._members)
        ContractDay.objects.bulk_create(self._contracts)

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
            for value in (each.plant, each.deviation_wh, each.payable_paise, each.receivable_paise)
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
            unpriced_reason=day.unpriced_reason[:300],
            curtailed_blocks=len(day.curtailed_blocks),
            zero_avc_blocks=len(day.zero_avc_blocks),
            substituted_blocks=int((quality > Quality.CORRECTED).sum()),
            digest=_digest([*blocks, str(day.waived_paise)]),
            depooling_digest=_digest(shares) if members else "",
            **dict(zip(AccountDay.BLOCK_FIELDS, blocks, strict=True)),
        )

    def _member_day(self, member: results.MemberDay) -> MemberDay:
        plant = self._contracts_of[member.plant][0].plant
        return MemberDay(
            account_day=self._days[member.sale, member.on],
            plant_id=plant.pk,
            generator_id=plant.generator_id,
            deviation_wh=total(member.deviation_wh),
            payable_paise=_total(member.payable_paise),
            receivable_paise=_total(member.receivable_paise),
        )

    def _contract_day(self, day: results.ContractDay) -> ContractDay:
        contract = next(
            each
            for each in self._contracts_of[day.plant]
            if each.code == day.contract and each.holds_on(day.on)
        )
        return ContractDay(
            account_day=self._days[day.sale, day.on],
            plant_id=contract.plant_id,
            generator_id=contract.plant.generator_id,
            contract_code=contract.code,
            buyer_id=contract.buyer_id,
            rate=contract.rate,
            carries_appc=contract.carries_appc,
            energy_wh=_total(day.energy_wh),
        )


def _total(series: Series | None) -> int | None:
    return None if series is None else total(series)


def _digest(values: Iterable[Series | str | None]) -> str:
    digest = hashlib.blake2b(digest_size=16)
    for value in values:
        if value is None or isinstance(value, str):
            digest.update(repr(value).encode())
        else:
            digest.update(value.astype("<i8").tobytes())
    return digest.hexdigest()
