from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.core.pages import act, list_page
from sldc_portal.jobs import operations, queries
from sldc_portal.jobs.permissions import RETRY_JOB
from sldc_portal.jobs.tables import JobFilter, JobTable


@requires(USE_PORTAL)
def job_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        queries.jobs(actor),
        JobTable,
        JobFilter,
        title="Background jobs",
        lead="Long work goes on here, whether or not its page is open.",
        empty="Settlement runs, long uploads and PDFs appear here once they are started.",
    )


@requires(USE_PORTAL)
def job_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    job = get_object_or_404(queries.jobs(actor), pk=pk)
    context = {"title": job.label, "job": job, "can_retry": actor.can(RETRY_JOB)}
    return render(request, "jobs/job.html", context)


@require_POST
@requires(RETRY_JOB)
def retry(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    job = get_object_or_404(queries.jobs(actor), pk=pk)

    def queue_again() -> str:
        operations.retry(job=job, by=actor, now=timezone.now())
        return "The job is queued again."

    return act(request, queue_again, then=job)
