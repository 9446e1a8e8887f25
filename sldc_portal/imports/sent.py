"""An upload as its kind gets it: the files, what was said of them, and a place for findings."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, partial
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.core.files import File

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.core.files import opened
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused, Problem, Unclear
from sldc_portal.formats.notes import FILE_SCOPE, Notes
from sldc_portal.formats.options import ReadOptions
from sldc_portal.formats.records import Record
from sldc_portal.imports.models import Finding, Layout, Upload, UploadFile
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import report_progress

Content = TypeVar("Content")
Place = Problem | Record | None

REFUSALS = (FileRefused, Refused, PermissionDenied)


@dataclass
class SentFile:
    #: While saving, its `file` is the kept original, or None where the store could not take it.
    row: UploadFile
    notes: Notes
    place: int
    #: As the request brought it, until it is on record.
    arriving: File | None = None

    def open(self) -> AbstractContextManager[Any]:
        """A large file is never in memory whole."""
        if self.arriving is not None:
            return nullcontext(self.arriving)
        return opened(self.row.file) if self.row.file else io.BytesIO(self.row.held_content)

    @property
    def name(self) -> str:
        return str(self.row)


@dataclass
class Sent:
    #: Not yet saved, while `plan` runs for `take`.
    upload: Upload
    rows: list[UploadFile]
    #: The kind's `fields`, cleaned.
    given: Mapping[str, Any]
    by: Actor
    now: datetime
    is_preview: bool
    reason: str = ""
    job: Job | None = None
    #: Its errors, and what a file's notes cannot hold, such as an alarm with its day.
    findings: list[Finding] = field(default_factory=list)
    #: Closed after saving, so `plan` can enter on it what that needs, such as staged rows.
    stack: ExitStack = field(default_factory=ExitStack)
    _remembered: dict[str, dict[str, str]] = field(default_factory=dict)

    @cached_property
    def files(self) -> list[SentFile]:
        return [
            SentFile(row, Notes(partial(self.answers, place), accepted=None), place)
            for place, row in enumerate(self.rows)
        ]

    @property
    def notes(self) -> Notes:
        """For warnings, questions and doubts that are about no one file."""
        return self.files[0].notes

    def read(
        self, reader: Callable[[Any, str, ReadOptions], Content]
    ) -> list[tuple[SentFile, Content]]:
        """Gives `reader` each open file. Raises after the last, so that all is told at once."""
        options = ReadOptions.from_answers(self.upload.stated)
        contents, problems = [], list[Problem]()
        for file in self.files:
            try:
                with file.open() as stream:
                    content = reader(stream, file.name, replace(options, notes=file.notes))
                contents.append((file, content))
            except FileRefused as refusal:
                if not self.is_asking(refusal):
                    problems += refusal.problems
            self.progress(file.place + 1, 2 * len(self.files))
        if problems:
            raise FileRefused(problems)
        self.require_answers()
        return contents

    def progress(self, done: int, total: int) -> None:
        if self.job:
            report_progress(self.job, done, total)

    def is_asking(self, refusal: Exception) -> bool:
        """Whether it only says that a question is open."""
        return isinstance(refusal, Unclear) and any(it.notes.open_questions for it in self.files)

    def require_answers(self) -> None:
        for file in self.files:
            if questions := file.notes.open_questions:
                raise Unclear(questions, layout=questions[0].scope, file=file.name)

    def refuse(self, *problems: Problem, code: str = "") -> None:
        """Nothing will be saved, but the checking goes on. `code` may name a field of the kind."""
        self.findings += (Finding.of(Finding.Severity.ERROR, each, code) for each in problems)

    @contextmanager
    def reporting(self, at: Place = None, subject: str = "") -> Iterator[None]:
        """A refusal within it becomes errors at that place, so that the rest is checked too."""
        try:
            yield
        except REFUSALS as refusal:
            found = (replace(it, message=subject + it.message) for it in problems_of(refusal, at))
            self.refuse(*found, code=getattr(refusal, "field", ""))

    @property
    def errors(self) -> list[Finding]:
        """Each once, in the order of their cells."""
        found = {it.problem: it for it in self.findings if it.severity == Finding.Severity.ERROR}
        in_order = sorted(found, key=lambda at: (at.file, at.sheet, at.row or 0, at.column))
        return [found[each] for each in in_order]

    def require_no_errors(self, message: str = "") -> None:
        """With a `message`, a program is refused by the rules (409) and not for its file (400)."""
        if problems := [each.problem for each in self.errors[: limits.PROBLEMS]]:
            raise Refused(message, details=map(str, problems)) if message else FileRefused(problems)

    def answers(self, place: int, scope: str) -> Mapping[str, str]:
        own = self.upload.answers.get(stored_scope(place, scope), {})
        return own if scope.startswith(FILE_SCOPE) else {**self.remembered(scope), **own}

    def remembered(self, layout: str) -> dict[str, str]:
        if layout not in self._remembered:
            known = Layout.objects.filter(organisation=self.upload.organisation, fingerprint=layout)
            self._remembered[layout] = known.values_list("answers", flat=True).first() or {}
        return self._remembered[layout]

    @property
    def doubts(self) -> dict[str, list[Problem]]:
        found: dict[str, list[Problem]] = {}
        for file in self.files:
            for code, problems in file.notes.doubts.items():
                found.setdefault(code, []).extend(problems)
        return found

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(each for file in self.files for each in file.notes.warnings))


def problems_of(refusal: Exception, at: Place = None) -> list[Problem]:
    """At the cells that the refusal gives, or else at this place."""
    if problems := getattr(refusal, "problems", None):
        return list(problems)
    message, details = getattr(refusal, "message", str(refusal)), getattr(refusal, "details", [])
    if at is None:
        return [Problem(each) for each in (message, *details)]
    if isinstance(at, Record):
        at = at.problem("", getattr(refusal, "field", ""))
    return [replace(at, message=f"{message} {each}".strip()) for each in details or [""]]


def stored_scope(place: int, scope: str) -> str:
    """Two files of one upload may have the same name."""
    return f"{scope}#{place}" if scope.startswith(FILE_SCOPE) else scope
