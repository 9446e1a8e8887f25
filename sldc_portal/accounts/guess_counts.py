"""The cache in which allauth counts guesses at passwords and codes."""

from collections.abc import Callable
from typing import Any

from django.core.cache.backends.db import DatabaseCache
from django.db import OperationalError, connection, transaction


class GuessCounts(DatabaseCache):
    """Raises a failed write. Django's returns False, which allauth reports as too many tries."""

    def add(self, *arguments: Any, **options: Any) -> bool:
        return bool(_raising(super().add, *arguments, **options))

    def set(self, *arguments: Any, **options: Any) -> None:
        _raising(super().set, *arguments, **options)


def _raising(write: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    failures = []

    def note_failure(execute: Callable[..., Any], *query: Any) -> Any:
        try:
            return execute(*query)
        except OperationalError as failure:
            failures.append(failure)
            raise

    # A transaction of our own, so that a failure at its commit is not swallowed either.
    with transaction.atomic(), connection.execute_wrapper(note_failure):
        result = write(*arguments, **options)
        if failures:
            raise failures[0]
    return result
