from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.core import files, turns
from sldc_portal.deviation.bill_check import BILL_CHECK
from sldc_portal.formats.priced_sheet import result_sheet
from sldc_portal.imports import running
from sldc_portal.imports.models import Upload
from sldc_portal.imports.queries import uploads
from sldc_portal.imports.views import upload_view

check_bill = upload_view(BILL_CHECK)


@requires(USE_PORTAL)
def priced_blocks(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(uploads(actor), pk=pk, kind=BILL_CHECK.code)
    if upload.status != Upload.Status.CHECKED:
        return redirect(upload)
    with turns.a_turn():
        calculation = running.rehearse(upload, actor, timezone.now()).result
        return files.download_sheets("Priced blocks", "xlsx", result_sheet(calculation))
