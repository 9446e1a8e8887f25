from collections.abc import Iterable

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString


class Mendable(str):
    """A detail of a refusal, with the page on which its cause is mended. Pages show the link."""

    url: str

    def __new__(cls, sentence: str, url: str = "") -> "Mendable":
        detail = super().__new__(cls, sentence)
        detail.url = url
        return detail

    def __str__(self) -> str:
        # As SafeString does, so that a form's errors keep the link.
        return self

    def __html__(self) -> SafeString:
        return format_html('{} <a href="{}">Mend this</a>', self[:], self.url)


class Refused(Exception):
    """An operation that was not done, and changed nothing. The message is for the user."""

    #: Names the kind of refusal in API replies.
    code = "refused"

    def __init__(self, message: str, *, details: Iterable[str] = (), field: str = "") -> None:
        self.message = message
        self.details = list(details)
        self.field = field
        super().__init__(" ".join([message, *self.details]))

    def as_html(self) -> SafeString:
        return format_html_join(" ", "{}", ([each] for each in [self.message, *self.details]))


class TooLong(Exception):
    """The work is too large to do while a page loads. A background job can do it."""


class SecondOfficerRequired(Refused):
    code = "second_officer_required"

    def __init__(self, what: str) -> None:
        super().__init__(f"You started {what}, so another officer must approve it.")
