"""A table of open-access records. A row with a record's subject and first day corrects it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.urls import reverse

from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.records import Record, read_records
from sldc_portal.imports.kinds import Effect, Listing
from sldc_portal.imports.sent import Sent
from sldc_portal.registry.periods import DAY
from sldc_portal.registry.wording import value_words
from sldc_portal.wheeling.operations.records import Keeper, Kept
from sldc_portal.wheeling.records.doubts import doubts_of
from sldc_portal.wheeling.records.draft import Draft
from sldc_portal.wheeling.records.kinds import KINDS, RecordKind
from sldc_portal.wheeling.uploads.drafted import DraftedUpload

MOST_ROWS = 5_000


@dataclass(frozen=True)
class Imported:
    saved: int
    unchanged: int


class RecordTable(DraftedUpload[Any]):
    group, counted = "Open-access records", "record"
    url_name = "wheeling:import_records"
    lead = "A row for the same subject and first day as a record corrects that record."
    button = "Save the records"
    help_template = "wheeling/records_help.html"

    def __init__(self, kind: RecordKind) -> None:
        self.kind, self.permission, self.url_args = kind, kind.importer, [kind.slug]
        self.code, self.label = f"open_access.{kind.slug}", kind.title
        self.title, self.reads = f"Import {kind.title.lower()}", (*self.reads, kind.model)

    def read(self, sent: Sent) -> list[Any]:
        self.kind.require_keeper(sent.by)
        columns = [item.column for item in self.kind.items]
        tables = sent.read(
            lambda data, name, how: read_records(data, name, columns, options=how, partial=True)
        )
        if not 0 < sum(len(it.records) + len(it.problems) for _, it in tables) <= MOST_ROWS:
            raise FileRefused(f"An upload holds from 1 to {MOST_ROWS:,} records.")
        return [table for _, table in tables]

    def draw_up(self, rows: list[Any], draft: Draft, sent: Sent) -> Effect:
        keeper = Keeper(self.kind, draft, is_table=True)
        sent.refuse(*(problem for table in rows for problem in table.problems))
        kept = _keep_all(keeper, [record for table in rows for record in table.records], sent)
        # With a row missing, a check across rows could blame another.
        is_whole = not sent.errors
        for record, each in kept:
            row = draft.latest(each.row)
            if is_whole or self.kind.is_party:
                faults = self.kind.faults(row, draft)
                sent.refuse(*(record.problem(fault.message, fault.field) for fault in faults))
            for code, fault in doubts_of(self.kind, each, record.values, draft):
                sent.notes.doubt(code, record.problem(fault.message, fault.field))
        sent.require_no_errors()
        keeper.post_to_banks()
        return self._effect(kept, draft)

    def _effect(self, kept: list[tuple[Record, Kept]], draft: Draft) -> Effect:
        kind, labels = self.kind, {item.key: item.label for item in self.kind.items}
        new, changes, same, changed = [], [], [], 0
        for record, each in kept:
            row = draft.latest(each.row)
            if each.earlier != row:
                new.append(kind.plain(row))
            elif each.is_changed:
                changed += 1
            else:
                same.append([record.row, str(row)])
            changes += (
                [record.row, str(subject), labels[key], before, after]
                for subject, key, before, after in _changes(kind, each)
            )
        keys = [key for key in labels if any(row.get(key) not in (None, "") for row in new)]
        return Effect(
            new=len(new),
            changed=changed,
            same=len(same),
            listings=[
                Listing("Changes", ["Row", "Record", "Field", "Before", "After"], changes, _cells),
                Listing(
                    "New records",
                    [labels[key] for key in keys],
                    [[row[key] for key in keys] for row in new],
                    _cells,
                ),
                Listing("On record already", ["Row", "Record"], same, _cells),
            ],
            basis=[new, changes, same, [record.values for record, _ in kept]],
            result=Imported(len(new) + changed, len(same)),
            links=[Link(kind.title, reverse("wheeling:records", args=[kind.slug]))],
        )


def _keep_all(keeper: Keeper, records: list[Record], sent: Sent) -> list[tuple[Record, Kept]]:
    kept: list[tuple[Record, Kept]] = []
    first_rows: dict[int, int] = {}
    for record in sorted(records, key=lambda record: str(record.values.get("from"))):
        given = {key: record[key] for key in record.column_letters}
        with sent.reporting(record):
            with keeper.draft.one_record():
                each = keeper.keep(given, None)
                if each.row.pk in first_rows and each.is_changed:
                    raise Refused(
                        f"Row {first_rows[each.row.pk]} gives other figures for the same."
                    )
            first_rows.setdefault(each.row.pk, record.row)
            kept.append((record, each))
        if len(sent.findings) >= limits.PROBLEMS:
            break
    return kept


def _changes(kind: RecordKind, kept: Kept) -> Iterator[tuple[Any, str, Any, Any]]:
    """A record that follows another is compared with it, since it takes its place."""
    after, follows = kind.plain(kept.row), kept.earlier not in (None, kept.row)
    if follows:
        yield kept.earlier, "to", kept.earlier.to_on, kept.row.from_on - DAY
    for key, before in kept.before.items():
        if before != after[key] and not (follows and key == "from"):
            yield kept.row, key, before, after[key]


def _cells(row: list[Any]) -> Iterator[str]:
    for value in row:
        yield display.grouped(value, up_to=6) if isinstance(value, Decimal) else value_words(value)


RECORD_TABLES = {slug: RecordTable(kind) for slug, kind in KINDS.items()}
