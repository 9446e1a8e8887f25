"""The rule that no one approves what they started, in whichever organisation they started it."""

from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import SecondOfficerRequired


def is_author(author_id: int | None, by: Actor) -> bool:
    """`author_id` is the account that started it, or None where the portal did."""
    return author_id in by.account_ids


def require_second_officer(author_id: int | None, by: Actor, what: str) -> None:
    """`what` completes "You started …"."""
    if is_author(author_id, by) or (author_id is None and by.user is None):
        raise SecondOfficerRequired(what)
