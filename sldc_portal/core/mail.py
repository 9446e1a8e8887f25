from collections.abc import Iterable

from django.conf import settings
from django.core.mail import EmailMessage, get_connection


def absolute_url(path: str) -> str:
    return f"{settings.BASE_URL}{path}"


def send(*, to: Iterable[str], subject: str, body: str) -> None:
    """One plain message each, so that no one learns another's address."""
    one_line = " ".join(subject.split())
    get_connection().send_messages([EmailMessage(one_line, body, to=[each]) for each in to])
