"""What is particular to an upload of readings. Its own page is that of every upload."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.pages import Link, act, list_page
from sldc_portal.metering.charts import series_chart
from sldc_portal.metering.operations import acceptance
from sldc_portal.metering.permissions import CHECK_AGAIN, SEE_DESK
from sldc_portal.metering.queries import visible
from sldc_portal.metering.queries.uploads import day_rows, series_of
from sldc_portal.metering.tables import uploads as tables


@requires(SEE_DESK)
def moved(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    """Notices and e-mails hold this address."""
    return redirect(get_object_or_404(visible.uploads(actor), pk=pk))


@require_POST
@requires(CHECK_AGAIN)
def check_again(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)

    def check() -> str:
        acceptance.check_again(upload=upload, by=actor, now=timezone.now())
        return "Checked again. This is what accepting the upload would do now."

    return act(request, check, then=upload)


@requires(SEE_DESK)
def series_list(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    return list_page(
        request,
        series_of(upload),
        tables.SeriesTable,
        tables.SeriesFilter,
        title=f"Series in upload {upload.pk}",
        empty="No series has been read from these files.",
        context={"back": Link(str(upload), upload.get_absolute_url())},
    )


@requires(SEE_DESK)
def series_page(request: HttpRequest, actor: Actor, pk: int, series_pk: int) -> HttpResponseBase:
    upload = get_object_or_404(visible.uploads(actor), pk=pk)
    series = get_object_or_404(series_of(upload).exclude(flat_tallies=None), pk=series_pk)
    return list_page(
        request,
        day_rows(series),
        tables.TallyTable,
        title=f"Daily totals of {series}",
        empty="It has no day.",
        template="metering/series.html",
        context={"back": Link(str(upload), upload.get_absolute_url()), **series_chart(series)},
    )
