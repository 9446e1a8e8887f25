from collections.abc import Collection
from datetime import datetime

from sldc_portal.accounts.models import Organisation, Role, User
from sldc_portal.accounts.policy import OFFICERS
from sldc_portal.notices.models import Notice


def notify(
    organisation: Organisation,
    subject: str,
    *,
    url: str,
    now: datetime,
    body: str = "",
    roles: Collection[Role] = OFFICERS,
    except_user: User | None = None,
) -> None:
    """Put a notice in the inbox of the organisation's people, in the caller's transaction."""
    recipients = organisation.memberships.filter(role__in=roles).exclude(user=except_user)
    Notice.objects.bulk_create(
        Notice(recipient=recipient, subject=subject[:300], body=body, url=url, sent_at=now)
        for recipient in recipients
    )
