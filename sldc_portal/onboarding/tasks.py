from datetime import datetime, timedelta

from django.contrib.sessions.models import Session

from sldc_portal.accounts.models import ApiToken
from sldc_portal.core import mail
from sldc_portal.jobs.handlers import Priority, job_handler, periodic
from sldc_portal.jobs.models import Job
from sldc_portal.onboarding.models import ApplicationEvent


@job_handler("onboarding.mail_applicant", Priority.PROMPT)
def mail_applicant(job: Job, event_id: int) -> None:
    """An applicant has no organisation yet, and so no inbox."""
    event = ApplicationEvent.objects.get(pk=event_id)
    application = event.application
    news = f"{application.state.sldc} has {event.status} the application of {application.name}."
    link = mail.absolute_url(application.get_absolute_url())
    mail.send(
        to=[application.applicant.email],
        subject=f"{event.get_status_display()}: application of {application.name}",
        body="\n\n".join(filter(None, [news, event.remarks, link])),
    )


@periodic("onboarding.forget_sign_ins", every=timedelta(days=1))
def forget_expired_sign_ins(now: datetime) -> None:
    """Anyone can sign up, and each sign-in leaves a row. So does each token."""
    ApiToken.objects.filter(expiry__lt=now).delete()
    Session.objects.filter(expire_date__lt=now).delete()
