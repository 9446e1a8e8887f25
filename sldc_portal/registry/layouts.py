"""The questions that a file leaves open, and the answers remembered for its layout.

An upload calls `read_asking`, shows the attempt's `asked` with a `QuestionsForm`, reads again
with the form's `answers`, and calls `remember` when the user confirms.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, Generic, Self, TypeVar

from django import forms
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.forms import DayField
from sldc_portal.formats.errors import FileRefused, Problem, Unclear
from sldc_portal.formats.options import ReadOptions
from sldc_portal.imports.models import Layout

Content = TypeVar("Content")

#: These belong to one file, not to its layout.
NEVER_REMEMBERED = ("date", "factor")

CHOICE_LABELS = {
    "start": "The start of its interval",
    "end": "The end of its interval",
    "point": "A point marks the decimals",
    "comma": "A comma marks the decimals",
    "interval": "Each figure is for its own interval",
    "cumulative": "The figures are a running register",
}


@dataclass(frozen=True)
class Asked:
    """A reader's question, with its answer if it has one. `as_json` fits a JSON column."""

    key: str
    text: str
    choices: tuple[str, ...]
    layout: str
    answer: str = ""
    is_remembered: bool = False

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "choices": tuple(stored["choices"])})


@dataclass
class Attempt(Generic[Content]):
    #: None where the file was refused, or a question is still open.
    content: Content | None = None
    asked: list[Asked] = field(default_factory=list)
    #: Why the file was refused. An open question is not a problem.
    problems: list[Problem] = field(default_factory=list)


def read_asking(
    read: Callable[[ReadOptions], Content],
    organisation: Organisation,
    *,
    answers: Mapping[str, str] | None = None,
    stated: Mapping[str, str] | None = None,
) -> Attempt[Content]:
    """Read a file, meeting each question with one of `answers`, or else a remembered answer.

    Those are used only where the reader asks. What is `stated` is always put to the reader,
    which refuses a file that contradicts it.
    """
    attempt: Attempt[Content] = Attempt()
    options = {key: value for key, value in (stated or {}).items() if value}
    while True:
        try:
            attempt.content = read(ReadOptions.from_answers(options))
        except Unclear as unclear:
            if any(question.key in options for question in unclear.questions):
                attempt.problems = unclear.problems
                return attempt
            asked = _answered(unclear, organisation, answers or {})
            attempt.asked += asked
            options |= {each.key: each.answer for each in asked}
            if asked and all(each.answer for each in asked):
                continue
        except FileRefused as refusal:
            attempt.problems = refusal.problems
        return attempt


def _answered(
    unclear: Unclear, organisation: Organisation, answers: Mapping[str, str]
) -> list[Asked]:
    known = Layout.objects.filter(organisation=organisation, fingerprint=unclear.layout).first()
    asked = []
    for question in unclear.questions:
        given = answers.get(question.key, "")
        recalled = known.answers.get(question.key, "") if known and not given else ""
        if question.choices and recalled not in question.choices:
            recalled = ""
        asked.append(
            Asked(
                key=question.key,
                text=question.text,
                choices=question.choices,
                layout=unclear.layout,
                answer=given or recalled,
                is_remembered=bool(recalled),
            )
        )
    return asked


def remembered_names(organisation: Organisation, layout: str) -> dict[str, str]:
    known = Layout.objects.filter(organisation=organisation, fingerprint=layout).first()
    return dict(known.names) if known else {}


def remember(asked: Iterable[Asked], *, by: Actor, now: datetime) -> None:
    for each in asked:
        if each.answer and each.key not in NEVER_REMEMBERED:
            _learn(each.layout, "answers", {each.key: each.answer}, by, now)


def remember_names(layout: str, names: Mapping[str, str], *, by: Actor, now: datetime) -> None:
    """A series without a name may be anyone's next time, so it is always asked about."""
    _learn(layout, "names", {name: code for name, code in names.items() if name}, by, now)


@transaction.atomic
def _learn(fingerprint: str, part: str, news: Mapping[str, str], by: Actor, now: datetime) -> None:
    if not fingerprint or not news:
        return
    layout, _ = Layout.objects.select_for_update().get_or_create(
        organisation=by.organisation, fingerprint=fingerprint
    )
    before = getattr(layout, part)
    if (after := {**before, **news}) != before:
        setattr(layout, part, after)
        layout.save(update_fields=[part])
        audit.record("layout.remembered", layout, by=by, at=now, before=before, after=after)


def question_field(asked: Asked) -> forms.Field:
    options: dict[str, Any] = {
        "label": asked.text,
        "initial": asked.answer,
        "help_text": "Remembered from your last file of this layout. Change it if this one differs."
        if asked.is_remembered
        else "",
    }
    if asked.choices:
        choices = [(choice, CHOICE_LABELS.get(choice, choice)) for choice in asked.choices]
        return forms.ChoiceField(choices=choices, widget=forms.RadioSelect, **options)
    if asked.key == "date":
        return DayField(**options)
    return forms.CharField(max_length=200, **options)


class QuestionsForm(forms.Form):
    """A field for each question, filled in with its answer where it has one."""

    def __init__(self, *args: Any, asked: Iterable[Asked], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update({each.key: question_field(each) for each in asked})

    @property
    def answers(self) -> dict[str, str]:
        return {key: str(value) for key, value in self.cleaned_data.items() if value}
