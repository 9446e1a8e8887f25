"""The files that go with uploads. Their pages are those of `imports`."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.scheduling import permissions
from sldc_portal.scheduling.block_tables import uploadable
from sldc_portal.scheduling.forms.choosers import DayForm
from sldc_portal.scheduling.queries import starts, visible
from sldc_portal.scheduling.uploads.approval import imported_file
from sldc_portal.scheduling.views.shared import required


@requires(permissions.SEE_SCHEDULES)
def template(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    on = required(DayForm(request.GET), on=day_of(timezone.now()) + ONE_DAY)["on"]
    sheet = uploadable(starts.template_days(visible.own_days(actor, [on])))
    return files.download_sheets(f"Schedules {on}", request.GET.get("export", ""), sheet)


@requires(permissions.SEE_STATE_DAY)
def import_file(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    return files.download_stored(imported_file(get_object_or_404(visible.imports(actor), pk=pk)))
