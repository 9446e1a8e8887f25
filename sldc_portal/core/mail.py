import logging
from collections.abc import Iterable
from smtplib import SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import EmailMessage, get_connection

from sldc_portal.core.errors import Refused

#: These reach no one, and the console is a log, where no link may go.
NO_MAIL_BACKENDS = (
    "django.core.mail.backends.console.EmailBackend",
    "django.core.mail.backends.dummy.EmailBackend",
)

log = logging.getLogger(__name__)


class NotMailed(Refused):
    code = "not_mailed"


def absolute_url(path: str) -> str:
    return f"{settings.BASE_URL}{path}"


def is_set_up() -> bool:
    return settings.EMAIL_BACKEND not in NO_MAIL_BACKENDS


def send(*, to: Iterable[str], subject: str, body: str) -> None:
    """One plain message each, so that no one learns another's address. None if not set up."""
    if is_set_up():
        one_line = " ".join(subject.split())
        get_connection().send_messages([EmailMessage(one_line, body, to=[each]) for each in to])


def send_or_refuse(*, to: str, subject: str, body: str) -> None:
    """For a person who waits to hear that it went. Call it outside any transaction."""
    if not is_set_up():
        raise NotMailed("This portal has no mail server, so it cannot send the link.")
    try:
        send(to=[to], subject=subject, body=body)
    except SMTPRecipientsRefused as error:
        raise NotMailed(f"The mail server refused the address {to}.", field="email") from error
    except OSError as error:
        # Only its kind: a server's reply may quote the message, link and all.
        log.error("The mail server failed: %s", type(error).__name__)
        raise NotMailed(
            "The link could not be sent, because the mail server failed. Try again later, and "
            "tell the portal's operator if it goes on."
        ) from error
