from collections.abc import Iterable


class Refused(Exception):
    """An operation that was not done, and changed nothing. The message is for the user."""

    #: Names the kind of refusal in API replies.
    code = "refused"

    def __init__(self, message: str, *, details: Iterable[str] = (), field: str = "") -> None:
        self.message = message
        self.details = list(details)
        self.field = field
        super().__init__(" ".join([message, *self.details]))


class TooLong(Exception):
    """Work that was asked for at once, and is too much for that. A job can do it."""


class SecondOfficerRequired(Refused):
    code = "second_officer_required"

    def __init__(self, what: str) -> None:
        super().__init__(f"You started {what}, so another officer must approve it.")
