"""Working out a run's parts, each of which is one group."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from sldc_portal.engine.wheeling.charges import Head
from sldc_portal.engine.wheeling.extracts import extract_of
from sldc_portal.engine.wheeling.holds import Held
from sldc_portal.engine.wheeling.results import ConsumerMonth, GeneratorMonth, whole_sum
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wheeling.settle import Settlement, settle
from sldc_portal.engine.wheeling.terms import ConsumerKind, Source
from sldc_portal.formats.frozen import freeze
from sldc_portal.settlement.models import FrozenInputs, RunPart
from sldc_portal.wheeling.models import Account, Consumer, Group, GroupExtract, Party
from sldc_portal.wheeling.queries.account_notes import Note, Noted
from sldc_portal.wheeling.runs.basis import GroupMonth, MonthRecords, as_stored
from sldc_portal.wheeling.runs.grouping import groups_of
from sldc_portal.wheeling.runs.order import months_awaited, settled_elsewhere
from sldc_portal.wheeling.runs.staleness import groups_as_they_stand

#: A group with more paths takes too long to work out for a page, so each party gets an extract.
MOST_PATHS_WITHOUT_EXTRACTS = 20
#: Small groups are read together, up to this many parties.
PARTIES_AT_ONCE = 250

#: The ids of the parties of each part.
_Batch = dict[RunPart, list[int]]


def work(*parts: RunPart) -> Callable[[], object]:
    run, writers = parts[0].run, []
    for batch in _batches(parts, groups_of(run)):
        groups = groups_as_they_stand(run, batch)
        party_ids = [pk for own in batch.values() for pk in own]
        # Seldom does any wait, so they are first asked all together.
        may_wait, records = bool(months_awaited(run, party_ids)), MonthRecords(run, party_ids)
        writers += [_work_out(group, records, may_wait) for group in groups]
    return lambda: [write() for write in writers]


def _batches(parts: Iterable[RunPart], groups: Mapping[str, list[int]]) -> list[_Batch]:
    batches: list[_Batch] = []
    for part in parts:
        party_ids = groups.get(part.code, [])
        if not batches or sum(map(len, [*batches[-1].values(), party_ids])) > PARTIES_AT_ONCE:
            batches.append({})
        batches[-1][part] = party_ids
    return batches


def _work_out(group: Group, records: MonthRecords, may_wait: bool) -> Callable[[], object]:
    part, party_ids, run = group.part, group.party_ids, records.run
    try:
        if not party_ids:
            raise Held(["Its agreements changed after the run began."])
        if may_wait and (awaited := months_awaited(run, party_ids)):
            raise Held(awaited)
        month = GroupMonth(records, party_ids)
        days = {month.parties[code].pk: own for code, own in month.days.items()}
        if records.in_other_months and (taken := settled_elsewhere(run, days)):
            raise Held(taken)
        # Frozen first, so that its buffers and the flows are not in memory together.
        inputs = FrozenInputs(part=part, content=freeze(month.basis))
        settled = settle(month.basis)
    except Held as held:
        part.status = RunPart.Status.HELD
        part.holds = [{"cause": "open_access", "message": cause} for cause in held.causes]
        return group.save
    accounts = list(_Accounts(part, month, settled))
    extracts = [
        GroupExtract(part=part, party=party, content=freeze(extract_of(settled, code)))
        for code, party in month.parties.items()
        if len(month.basis.paths) > MOST_PATHS_WITHOUT_EXTRACTS
    ]
    part.status = RunPart.Status.SETTLED
    part.payable_paise = whole_sum(each.payable_paise for each in accounts)
    part.receivable_paise = whole_sum(each.receivable_paise for each in accounts)
    part.substituted_blocks = sum(month.readings.substituted_blocks.values())

    def write() -> None:
        group.save(force_insert=True)
        inputs.save(force_insert=True)
        Account.objects.bulk_create(accounts, batch_size=200)
        GroupExtract.objects.bulk_create(extracts, batch_size=20)

    return write


class _Accounts:
    def __init__(self, part: RunPart, month: GroupMonth, settled: Settlement) -> None:
        self._part, self._month, self._settled = part, month, settled
        self._consumers = {code: settled.consumer_month(code) for code in settled.consumers}
        self._paid_by: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for code, consumer in self._consumers.items():
            for line in consumer.charges:
                self._paid_by[line.payer].append(
                    asdict(line) | {"consumer": code, "paise": line.paise}
                )

    def __iter__(self) -> Iterator[Account]:
        for code in self._settled.generators:
            yield self._of_generator(self._month.parties[code], self._settled.generator_month(code))
        for code, figures in self._consumers.items():
            yield self._of_consumer(self._month.parties[code], figures)

    def _of_generator(self, party: Party, figures: GeneratorMonth) -> Account:
        notes: list[Noted] = [[self._apportioned(party)]] if party.banks else []
        if not party.banks and (days := self._month.unscheduled_days(party)):
            notes.append([Note.UNSCHEDULED, days[0].isoformat(), days[-1].isoformat()])
        if any(line["head"] == Head.DEMAND for line in self._paid_by[party.code]):
            notes.append([Note.DOUBLED_DEMAND])
        own = {
            "technology": party.source,
            "banks": party.banks,
            "is_policy_plant": CODE_2006.is_policy_plant(
                Source(party.source), party.commissioned_on
            ),
            "others": {path.consumer: self._as_exit(path.consumer) for path in figures.paths},
            "charges": self._paid_by[party.code],
        }
        if figures.netting:
            rate = self._month.purchase_rates.get(self._settled.basis.rules_of(party.code).id)
            own["rate_order"] = rate.order if rate and figures.netting.bought else ""
        account = self._account(party, figures, own, notes)
        account.metered_wh, account.wheeled_wh = figures.injected_wh, figures.supplied_wh
        account.receivable_paise = figures.receivable_paise
        return account

    def _apportioned(self, party: Party) -> Note:
        basis = self._settled.basis
        return Note.AS_METERED if basis.rules_of(party.code).netting else Note(basis.apportion)

    def _as_exit(self, code: str) -> dict[str, Any]:
        """A consumer's own totals would tell one generator what its others supplied."""
        party, figures = self._month.parties[code], self._consumers[code]
        names = ("recorded_wh", "from_discom_wh", "deviation_wh")
        totals = {
            name: getattr(figures, name) if len(figures.paths) == 1 else None for name in names
        }
        return {"name": party.name, "discom": party.discom.code, **totals}

    def _of_consumer(self, party: Party, figures: ConsumerMonth) -> Account:
        terms = self._month.terms_of(party)[-1]
        assert isinstance(terms, Consumer)
        generators = [self._month.parties[path.generator] for path in figures.paths]
        own = {
            "service_number": party.service_number,
            "kind": terms.kind,
            "category": terms.category,
            "contracted_va": terms.contracted_va,
            "others": {each.code: {"name": each.name} for each in generators},
        }
        banks = any(each.banks for each in generators)
        notes: list[Noted] = [[self._apportioned(party)]] if banks else []
        if terms.kind == ConsumerKind.OPEN_ACCESS:
            notes.append([Note.DOUBLED_DEMAND])
        account = self._account(party, figures, own, notes)
        account.metered_wh, account.receivable_paise = figures.recorded_wh, 0
        account.wheeled_wh = figures.from_generators_wh + figures.from_bank_wh
        return account

    def _account(
        self, party: Party, figures: object, own: dict[str, Any], notes: list[Noted]
    ) -> Account:
        if count := self._month.readings.substituted_blocks[party.code]:
            notes.append([Note.SUBSTITUTED, count])
        particulars = {
            "code": party.code,
            "name": party.name,
            "discom": party.discom.code,
            "voltage_v": self._month.terms_of(party)[-1].voltage_v,
            "notes": notes,
            **own,
        }
        # A yearly account names none, so that one of an earlier release still reads the same.
        if (rules := self._settled.basis.rules_of(party.code)).netting:
            particulars["rules"] = {
                "id": rules.id,
                "citation": rules.citation,
                "status": rules.status.value,
            }
        run = self._part.run
        return Account(
            part=self._part,
            party=party,
            discom=party.discom,
            from_on=run.from_on,
            to_on=run.to_on,
            days=as_stored(self._month.days[party.code]),
            is_vacated=self._month.is_vacated(party),
            particulars=particulars,
            figures=freeze(figures),
            payable_paise=whole_sum(line["paise"] for line in self._paid_by[party.code]),
        )
