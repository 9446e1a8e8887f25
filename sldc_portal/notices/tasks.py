"""Mailing notices. Only committed notices are seen here, and each waits until it has gone."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused
from time import monotonic

from django.db import transaction
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse

from sldc_portal.core import mail
from sldc_portal.jobs.handlers import periodic
from sldc_portal.notices.models import Notice

RETRY_AFTER = timedelta(minutes=5)
#: The timetable's other tasks wait behind this one.
LONGEST_TURN_SECONDS = 10
MOST_NOTICES_IN_A_MAIL = 100

log = logging.getLogger(__name__)


@periodic("notices.mail", every=timedelta(seconds=15))
def mail_notices(now: datetime) -> None:
    """One mail to each person, with all that is new for them in one organisation."""
    if not mail.is_set_up():
        return
    stop_at = monotonic() + LONGEST_TURN_SECONDS
    while monotonic() < stop_at and (notices := _take_for_one_person(now)):
        try:
            _send(notices)
        except (SMTPRecipientsRefused, SMTPDataError, ValueError) as error:
            log.warning("Notice %s was refused, and will be tried again: %r", notices[0].pk, error)
        except OSError as error:
            log.warning("The mail server failed; notices wait in the database: %r", error)
            return
        else:
            _rows(notices).update(mailed_at=now)


def _take_for_one_person(now: datetime) -> list[Notice]:
    # What has been read in the inbox needs no mail.
    waiting = Notice.objects.filter(mailed_at=None, read_at=None).exclude(mail_held_until__gt=now)
    if (first := waiting.order_by("pk").first()) is None:
        return []
    with transaction.atomic():
        own = waiting.filter(recipient=first.recipient_id).order_by("pk").select_for_update()
        notices = list(own[:MOST_NOTICES_IN_A_MAIL])
        _rows(notices).update(mail_held_until=now + RETRY_AFTER)
    return notices


def _rows(notices: Sequence[Notice]) -> QuerySet[Notice]:
    return Notice.objects.filter(pk__in=[notice.pk for notice in notices])


def _send(notices: Sequence[Notice]) -> None:
    recipient = notices[0].recipient
    more = f" (and {len(notices) - 1} more)" if len(notices) > 1 else ""
    context = {
        "notices": [(each, mail.absolute_url(each.get_absolute_url())) for each in notices],
        "organisation": recipient.organisation,
        "inbox": mail.absolute_url(reverse("notices:inbox")),
    }
    body = render_to_string("notices/mail.txt", context)
    mail.send(to=[recipient.user.email], subject=f"{notices[0].subject}{more}", body=body)
