from django import template
from django.db.models import Q
from django.template import RequestContext

from sldc_portal.accounts.access import actor_of
from sldc_portal.notices import queries
from sldc_portal.notices.models import Notice

register = template.Library()


@register.simple_tag(takes_context=True)
def notice_that_led_here(context: RequestContext) -> Notice | None:
    """For Not found. It goes by the reader's own inbox, so it says nothing new of the record."""
    path = context.request.path
    # No address with a NUL is a notice's, and PostgreSQL refuses to look for one.
    if "\0" in path or (actor := actor_of(context.request)) is None:
        return None
    here = Q(url=path) | Q(url__startswith=f"{path}?") | Q(url__startswith=f"{path}#")
    return queries.notices(actor).filter(here).exclude(read_at=None).order_by("-read_at").first()
