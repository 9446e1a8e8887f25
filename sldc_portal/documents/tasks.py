from datetime import datetime, timedelta

from sldc_portal.accounts.models import Duty
from sldc_portal.documents.certificates import expiry
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.rendering import file_of
from sldc_portal.jobs.handlers import Priority, job_handler, periodic
from sldc_portal.jobs.models import Job


@job_handler("documents.make_pdf", Priority.DOCUMENTS, Duty.ACCOUNTS)
def make_pdf(job: Job, paper_id: int) -> None:
    file_of(IssuedPdf.objects.get(pk=paper_id))


@periodic("documents.certificates", every=timedelta(hours=1))
def announce_certificates(now: datetime) -> None:
    expiry.announce(now)
