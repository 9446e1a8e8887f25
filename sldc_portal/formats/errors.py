"""What a reader raises: problems with their places, and the questions that a preview can ask."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from sldc_portal.formats import limits

_PROBLEMS_IN_SUMMARY = 20


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column. Column 0 is A."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


@dataclass(frozen=True)
class Problem:
    """One fault of a file. The message gives the cause and the mend; rows count from 1."""

    message: str
    file: str = ""
    sheet: str = ""
    row: int | None = None
    column: str = ""

    @property
    def place(self) -> str:
        parts = [
            self.file,
            f"sheet {self.sheet}" if self.sheet else "",
            f"row {self.row}" if self.row else "",
            f"column {self.column}" if self.column else "",
        ]
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


@dataclass(frozen=True)
class Question:
    """Something that the file leaves open.

    `key` names the field of `ReadOptions` that answers it. `choices` are the possible answers,
    or none where the answer is typed in, as a date is.
    """

    key: str
    text: str
    choices: tuple[str, ...] = ()
    #: The layout or the file for which the answer holds.
    scope: str = ""
    answer: str = ""

    def __str__(self) -> str:
        return (
            f"{self.text} ({self.key}: {' | '.join(self.choices)})" if self.choices else self.text
        )


class FileRefused(Exception):
    """The file cannot be read for certain, so none of it is to be used."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems: list[Problem] = (
            [problems] if isinstance(problems, Problem) else list(problems)
        )
        super().__init__(self.problems)

    @classmethod
    def raise_any(cls, problems: Iterable[Problem]) -> None:
        """Raises if there are any, each once and no more than the limit."""
        if distinct := list(dict.fromkeys(problems)):
            raise cls(distinct[: limits.PROBLEMS])

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_PROBLEMS_IN_SUMMARY]]
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines)} more.")
        return "\n".join(lines)


def past_limit(most: int, what: str, file: str = "") -> FileRefused:
    """With `what` as "MB", `most` counts bytes."""
    count = most // limits.MEGABYTE if what.startswith("MB") else most
    message = f"The upload is past the limit of {count:,} {what}. Send it in parts."
    return FileRefused(Problem(message, file))


class Unclear(FileRefused):
    """The file can be read once its questions are answered.

    `layout` is the fingerprint under which the answers can be remembered.
    """

    def __init__(
        self, questions: Iterable[Question], *, layout: str = "", file: str = "", sheet: str = ""
    ) -> None:
        self.questions: list[Question] = list(questions)
        self.layout = layout
        super().__init__(Problem(str(question), file, sheet) for question in self.questions)
        self.args = (self.questions,)


class Doubtful(FileRefused):
    """The file is probably wrong. It is used only where its sender accepts each of the doubts."""

    def __init__(self, doubts: Mapping[str, list[Problem]]) -> None:
        self.doubts = dict(doubts)
        super().__init__(
            replace(problem, message=f"{problem.message} (accept: {code})")
            for code, problems in doubts.items()
            for problem in problems
        )
        self.args = (self.doubts,)

    @classmethod
    def raise_unless_accepted(
        cls, doubts: Mapping[str, list[Problem]], accepted: Collection[str]
    ) -> None:
        if left := {code: found for code, found in doubts.items() if code not in accepted}:
            raise cls(left)
