from datetime import datetime
from typing import Any

from sldc_portal.accounts.policy import Actor
from sldc_portal.imports.receiving import take
from sldc_portal.scheduling.uploads.past_schedules import PAST_SCHEDULES


def propose_import(
    *, filename: str, data: bytes, reason: str, by: Actor, now: datetime, **given: Any
) -> Any:
    effect, _ = take(PAST_SCHEDULES, [(filename, data)], given, reason=reason, by=by, now=now)
    return effect.proposal
