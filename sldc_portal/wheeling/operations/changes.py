from collections.abc import Iterable

from sldc_portal.accounts.models import State
from sldc_portal.registry.operations.writing import lock_registry
from sldc_portal.registry.periods import Period
from sldc_portal.wheeling.causes import Cause
from sldc_portal.wheeling.models import Change, Party


def record_changes(
    state: State, parties: Iterable[Party | None], periods: Iterable[Period], cause: Cause
) -> None:
    """Call this in the transaction that changes what an account reads. None is every party."""
    # So a State's changes are committed in the order of their ids, as `Change.last_id` needs.
    lock_registry(state)
    periods = list(periods)
    Change.objects.bulk_create(
        Change(state=state, party=party, from_on=from_on, to_on=to_on, cause=cause)
        for party in parties
        for from_on, to_on in periods
    )
