from sldc_portal.jobs.handlers import Handler, Priority
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import enqueue
from tests.routes import Route, pk
from tests.world import marker


def seed(world):
    handler = Handler("tests.unused", print, Priority.BULK)
    world.job = enqueue(handler, owner=world.organisations["qca"], label=marker("qca"))
    Job.objects.filter(pk=world.job.pk).update(status=Job.Status.FAILED)


ROUTES = [
    Route("jobs:jobs", "ALL"),
    Route("jobs:job", "qca", pk("job")),
    Route("jobs:retry", "qca:officers", pk("job"), "post"),
    Route("api:job-list", "ALL"),
    Route("api:job-detail", "qca", pk("job")),
    Route("api:job-retry", "qca:officers", pk("job"), "post"),
]
