"""Checking what was seen under billing's own locks, taken in the order of its operations."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager

from django.db import transaction

from sldc_portal.accounts.models import State
from sldc_portal.billing.operations.ledger import lock_ledger
from sldc_portal.core.seen import Facts, Seen
from sldc_portal.registry.operations.changes import lock_stations


class SeenInBooks(Seen[State]):
    """Holds these stations and then the State's books. Any other lock first could deadlock."""

    def __init__(
        self,
        state: State,
        describe: Callable[[], Mapping[str, object]],
        station_ids: Collection[int] = (),
    ) -> None:
        super().__init__(state, lambda _: describe())
        self._station_ids = station_ids

    @contextmanager
    def locked(self) -> Iterator[Facts]:
        with transaction.atomic():
            lock_stations(self._station_ids)
            lock_ledger(self._row)
            yield self._facts_of(self._row)
