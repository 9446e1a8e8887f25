from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import act_for, requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.core import mail
from sldc_portal.core.pages import list_page
from sldc_portal.notices import operations, queries
from sldc_portal.notices.tables import NoticeFilter, NoticeTable


@requires(USE_PORTAL)
def inbox(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    by_mail = "Each notice is also mailed to you." if mail.is_set_up() else "No mail is sent."
    return list_page(
        request,
        queries.notices(actor),
        NoticeTable,
        NoticeFilter,
        title="Inbox",
        lead=f"What needs your action or attention. {by_mail}",
        empty="Nothing has needed your attention yet.",
        template="notices/inbox.html",
        context={"has_unread": queries.unread(actor).exists},
    )


@requires(USE_PORTAL)
def open_notice(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    """A link in a mail may be for another of the person's organisations, so this switches."""
    notice = get_object_or_404(queries.notices_of(actor.user), pk=pk)
    operations.mark_read(pk=pk, by=Actor.of(notice.recipient), now=timezone.now())
    act_for(request, notice.recipient.organisation_id)
    return HttpResponseRedirect(notice.url or reverse("notices:inbox"))


@require_POST
@requires(USE_PORTAL)
def read_all(request: HttpRequest, actor: Actor) -> HttpResponse:
    operations.mark_read(by=actor, now=timezone.now())
    return redirect("notices:inbox")
