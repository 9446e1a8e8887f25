"""The ZIP of a period's documents, which a job makes where it is large."""

from dataclasses import dataclass
from datetime import date

from django.http import HttpRequest, HttpResponseBase

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.queries import archive
from sldc_portal.core.errors import TooLong
from sldc_portal.engine.periods import Period
from sldc_portal.jobs.reports import Report, ask_for_file

MOST_FILES_AT_ONCE, MOST_TO_MAKE_AT_ONCE = 200, 10


@dataclass(frozen=True)
class PeriodZip:
    from_on: date
    to_on: date
    party_id: int | None


def period_zip(
    request: HttpRequest, actor: Actor, period: Period, party: Organisation | None
) -> HttpResponseBase:
    asked = PeriodZip(*period, party.pk if party else None)
    return ask_for_file(request, actor, PERIOD_ZIP, asked, archive.zip_name(period))


def _period_zip(actor: Actor, asked: PeriodZip, at_once: bool) -> bytes:
    period = Period(asked.from_on, asked.to_on)
    party = actor.state.organisations.get(pk=asked.party_id) if asked.party_id else None
    items = archive.items(actor, period, party)
    to_make = [it for it in items if not (it.is_pdf and it.paper and it.paper.file_id)]
    if at_once and (
        len(items) > MOST_FILES_AT_ONCE
        or len(to_make) > MOST_TO_MAKE_AT_ONCE
        or any(it.is_large for it in items)
    ):
        raise TooLong
    return archive.zip_of(items)


PERIOD_ZIP = Report("billing.period_zip", "Documents", PeriodZip, bytes, _period_zip)
