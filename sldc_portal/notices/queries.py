from django.db.models import QuerySet

from sldc_portal.accounts.models import User
from sldc_portal.accounts.policy import Actor
from sldc_portal.notices.models import Notice


def notices_of(user: User | None) -> QuerySet[Notice]:
    """A person's notices in all their organisations."""
    return Notice.objects.filter(recipient__user=user)


def notices(actor: Actor) -> QuerySet[Notice]:
    return notices_of(actor.user).filter(recipient__organisation=actor.organisation)


def unread(actor: Actor) -> QuerySet[Notice]:
    return notices(actor).filter(read_at=None)


def count_unread(actor: Actor) -> int:
    return unread(actor).count()
