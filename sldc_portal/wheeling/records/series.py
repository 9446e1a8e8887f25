"""The registry's mechanism for dated records, writing open access's to a `PendingWrites`."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from functools import reduce
from typing import Any

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.time_of_day import slot_blocks
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wording import listed
from sldc_portal.registry.causes import ChangeCause
from sldc_portal.registry.checks import Fault
from sldc_portal.registry.dated import effects
from sldc_portal.registry.dated.series import Series
from sldc_portal.registry.dated.timeline import Rewrite
from sldc_portal.registry.models import TimeSlot
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.wording import value_words
from sldc_portal.wheeling.models import Agreement, DrawalLine, NettingRuleSet, OpeningBalance, Party
from sldc_portal.wheeling.operations.bank import entries_due
from sldc_portal.wheeling.queries.bank import Passbooks
from sldc_portal.wheeling.queries.schedules import with_days_standing
from sldc_portal.wheeling.records.checks import agreements_without_rules, stranded_agreements
from sldc_portal.wheeling.records.draft import PendingWrites
from sldc_portal.wheeling.records.kinds import RecordKind
from sldc_portal.wheeling.records.reach import parties_reached


class DraftedSeries(Series):
    """After the last act, refuse any `faults_of` its rewrites, and then call `finish`."""

    def __init__(self, kind: RecordKind, draft: PendingWrites) -> None:
        self.kind, self.draft = kind, draft
        self.identity, self.record_by = kind.identity, kind.record_by
        self.not_settled_on, self.shown = kind.record_by, (*kind.record_by, *kind.terms[:2])
        self.rewrites: list[Rewrite] = []

    def title(self, row: Any) -> str:
        named = dict.fromkeys([*self.kind.subject, "code"])
        names = [name for name in named if name in self.kind.form.base_fields]
        subject = filter(None, (self.kind.form.written(row, name) for name in names))
        return f"{self.kind.title}: {', '.join(map(value_words, subject)) or 'transmission'}"

    def words(self, row: Any, name: str) -> str:
        form = self.kind.form
        return f"{form.base_fields[name].label}: {value_words(form.written(row, name))}"

    def rows_like(self, row: Any) -> list[Any]:
        values = (getattr(row, name) for name in self.kind.subject)
        alike = dict(zip(self.identity, values, strict=True))
        return self.draft.find(self.kind.model._default_manager.all(), **alike)

    def save(self, rewrite: Rewrite, by: Actor, now: datetime) -> Any:
        for before, after in rewrite.edits:
            if after:
                self.draft.put("open_access.record_kept", after, before and audit.snapshot(before))
            else:
                self.draft.remove("open_access.record_removed", before)
        self.rewrites.append(rewrite)
        effects.note(self, rewrite)
        return rewrite.row

    def faults_of(self, rewrite: Rewrite) -> Iterator[Fault]:
        """Of the rows that hold on the days which it changed, as the whole draft leaves them."""
        for _, written in rewrite.edits:
            row = written and self.draft.latest(written)
            if row and any(map(row.period.shared_with, rewrite.periods)):
                yield from self.kind.faults(row, self.draft)
        if self.kind.is_party:
            rows = self.rows_like(rewrite.row)
            yield from stranded_agreements(rewrite.row.party, rewrite.periods, rows)
        for before, _ in rewrite.edits:
            if isinstance(before, NettingRuleSet):
                yield from agreements_without_rules(before, self.draft)

    def finish(self) -> None:
        """Log the changed days, post to the banks, and tell the parties."""
        banks: dict[Party, date] = {}
        told: dict[Organisation, list[str]] = defaultdict(list)
        for rewrite in self.rewrites:
            earlier = [before for before, _ in rewrite.edits if before]
            # A timeline has one subject. Any other record may have moved to another.
            for row in [rewrite.row, *([] if self.kind.is_dated else earlier)]:
                self._log(row, rewrite.periods)
                if isinstance(row, OpeningBalance):
                    banks[row.generator] = min(row.on, banks.get(row.generator, row.on))
            if isinstance(rewrite.row, TimeSlot):
                self._tell_of_drawals_cut(rewrite)
            for path in self.kind.readers if earlier else ():
                told[reduce(getattr, path.split("__"), earlier[0])].append(str(earlier[0]))
        for generator, since in banks.items():
            self._post_to_bank(generator, since)
        told.pop(self.draft.by.organisation, None)
        subject = f"{self.draft.by.organisation.code} changed a record: {self.kind.title.lower()}"
        for reader, records in told.items():
            self.draft.tell([reader], subject, self.kind, listed(records, "; "))

    def _log(self, row: Any, periods: list[OpenPeriod]) -> None:
        if isinstance(row, Agreement):
            periods = [with_days_standing(row, each) for each in periods]
        if isinstance(row, OpeningBalance):
            in_bank = Period(row.on, CODE_2006.buy_out_day(row.on))
            self.draft.note([row.generator], [in_bank], ChangeCause.EARLIER_BANK)
        if parties := parties_reached(row):
            self.draft.note(parties, periods, ChangeCause(self.kind.slug))

    def _tell_of_drawals_cut(self, rewrite: Rewrite) -> None:
        lines = DrawalLine.objects.filter(
            schedule__is_current=True, consumer__discom=rewrite.row.discom
        )
        cut = {
            line.schedule: slot
            for period, slot in rewrite.after
            for changed in rewrite.periods
            if slot.is_peak and (days := period.shared_with(changed))
            for line in lines.filter(during(*days)).select_related("schedule__generator")
            if slot_blocks(slot.from_block, slot.to_block)[
                line.from_block - 1 : line.to_block
            ].any()
        }
        for drawal, slot in cut.items():
            body = f"Nothing is drawn in blocks {slot.from_block} to {slot.to_block}: {slot}."
            self.draft.tell(
                [drawal.generator.organisation], f"Peak hours cut it: {drawal}", drawal, body
            )

    def _post_to_bank(self, generator: Party, since: date) -> None:
        lots = self.draft.find(OpeningBalance.objects.select_related("discom"), generator=generator)
        books = Passbooks(generator, lots)
        self.draft.add(entries_due(books, since=since, run=None, now=self.draft.now))
