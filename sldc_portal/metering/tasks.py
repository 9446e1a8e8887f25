from functools import partial

from django.utils import timezone

from sldc_portal.accounts.models import Role, User
from sldc_portal.accounts.policy import Actor
from sldc_portal.jobs.handlers import Priority, job_handler
from sldc_portal.jobs.models import Job
from sldc_portal.jobs.operations import report_progress
from sldc_portal.metering.models import Upload
from sldc_portal.metering.operations.previews import build_preview
from sldc_portal.metering.operations.saving import save_or_preview_again


@job_handler("metering.read_upload", Priority.PROMPT)
def read_upload(job: Job, upload_id: int) -> None:
    build_preview(Upload.objects.get(pk=upload_id), partial(report_progress, job))


@job_handler("metering.save_upload", Priority.PROMPT)
def save_upload(job: Job, upload_id: int, user_id: int | None) -> None:
    upload = Upload.objects.get(pk=upload_id)
    by = Actor(User.objects.filter(pk=user_id or 0).first(), upload.organisation, Role.OPERATOR)
    save_or_preview_again(upload, by, timezone.now())
