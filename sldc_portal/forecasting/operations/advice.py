"""Filing advice. An offer is the advice in signed form, so what is filed is what was shown."""

import hashlib
from collections import defaultdict
from datetime import date, datetime, timedelta

from django.core import signing
from django.db import transaction

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.errors import Refused
from sldc_portal.forecasting.queries.advice import ADVICE_KEY, Advice, newest_filing_id
from sldc_portal.registry.models import Station
from sldc_portal.registry.operations.changes import lock_stations
from sldc_portal.scheduling.lines import Blocks, LineKey
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.batches import ManyFilings
from sldc_portal.scheduling.operations.filing import Delivery
from sldc_portal.scheduling.permissions import FILE_SCHEDULE

OFFER_HOLDS = timedelta(minutes=15)


class AdviceOvertaken(Refused):
    code = "advice_outdated"


def offer_of(advice: Advice, actor: Actor) -> str:
    """It has no AvC, so filing it cannot alter one."""
    content = {
        "made_at": advice.made_at.isoformat(),
        "last_filing_id": advice.last_filing_id,
        "saving_paise": advice.saving_paise,
        "blocks": [
            (each.on.isoformat(), each.sale, each.block, each.advised_wh - each.collective_wh)
            for each in advice.blocks
        ],
    }
    return _signer(advice.station, actor).sign_object(content, compress=True)


@transaction.atomic
def file_advice(
    *, station: Station, offer: str, source: Filing.Source, by: Actor, now: datetime
) -> list[Filing]:
    """One revision, with a receipt for each day that it changes. Sent twice, it is filed once."""
    by.require(FILE_SCHEDULE, station.state)
    try:
        content = _signer(station, by).unsign_object(offer)
    except signing.BadSignature:
        raise Refused("This is not advice that you were given for this station.") from None
    lock_stations([station.pk])
    key = ADVICE_KEY + hashlib.sha256(offer.encode()).hexdigest()
    if earlier := list(station.filings.filter(idempotency_key=key).order_by("on")):
        return earlier
    if now - datetime.fromisoformat(content["made_at"]) > OFFER_HOLDS:
        raise AdviceOvertaken(
            f"That advice is over {OFFER_HOLDS.seconds // 60} minutes old. Check anew."
        )
    if newest_filing_id(station) != content["last_filing_id"]:
        raise AdviceOvertaken("The schedule has changed since that advice. Check anew.")
    days: dict[tuple[Station, date], dict[LineKey, Blocks]] = defaultdict(dict)
    for on, sale, block, wh in content["blocks"]:
        line = days[station, date.fromisoformat(on)].setdefault(LineKey(sale), Blocks())
        line.schedule_wh[block - 1] = wh
    outcome = ManyFilings(days, Delivery(source, idempotency_key=key), by, now).file()
    # Over midnight, one of the two days may need no change, or have frozen meanwhile.
    harmless = ("no_change", "change_too_small", "frozen") if outcome.receipts else ()
    for refusal in outcome.refusals.values():
        if refusal.code not in harmless:
            raise refusal
    facts = {"expected_saving_paise": content["saving_paise"]}
    audit.record("advice.filed", outcome.receipts[0], by=by, at=now, after=facts)
    return outcome.receipts


def _signer(station: Station, actor: Actor) -> signing.Signer:
    return signing.Signer(salt=f"advice.{station.pk}.{actor.organisation.pk}")
