"""Changing an account's e-mail address. It takes the new mailbox and the account's password."""

import logging
from datetime import datetime, timedelta
from functools import partial

from allauth.account.models import EmailAddress
from django.core import signing
from django.db import transaction
from django.urls import reverse

from sldc_portal.accounts import queries
from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations.people import end_sign_ins, record_for_person
from sldc_portal.core import mail
from sldc_portal.core.errors import Refused

VALID_FOR = timedelta(hours=2)
NO_LONGER_OPEN = (
    "This link has been used, has expired or is for another account. Ask for a new one under "
    "Your account."
)

log = logging.getLogger(__name__)


def ask_for_address(*, user: User, email: str, now: datetime) -> None:
    """Mail a link to the new address. Nothing changes until it is confirmed."""
    email = email.strip().lower()
    if email == user.email:
        raise Refused("That is your address already.", field="email")
    key = key_for(email, user, now)
    link = mail.absolute_url(reverse("accounts:confirm_address", args=[key]))
    body = (
        "Someone asked to move their account on the SLDC Portal to this address. If it was you, "
        f"open this link and give your password:\n\n{link}\n\n"
        "The link works once, for two hours. If it was not you, you need do nothing."
    )
    mail.send_or_refuse(to=email, subject="Confirm your address for the SLDC Portal", body=body)


def key_for(email: str, user: User, now: datetime) -> str:
    return _signer(user).sign_object([email, (now + VALID_FOR).isoformat()])


def address_in(key: str, user: User, now: datetime) -> str | None:
    """The address that a link confirms, while the link is open to this person."""
    try:
        email, expires_at = _signer(user).unsign_object(key)
    except signing.BadSignature:
        return None
    return str(email) if now < datetime.fromisoformat(expires_at) else None


@transaction.atomic
def change_address(*, user: User, key: str, password: str, now: datetime) -> User:
    """The caller has checked the password. Every sign-in ends, and the old address is told."""
    user = User.objects.select_for_update(no_key=True).get(pk=user.pk)
    email = address_in(key, user, now)
    if email is None:
        raise Refused(NO_LONGER_OPEN)
    # The password is all that tells two accounts at one address apart.
    if any(other.check_password(password) for other in queries.accounts_at(email)):
        raise Refused(
            f"Another account at {email} has this password. Change yours, then ask for a new link."
        )
    old_email, user.email = user.email, email
    user.save(update_fields=["email"])
    EmailAddress.objects.filter(user=user).delete()
    end_sign_ins(user)
    before, after = {"email": old_email}, {"email": email}
    record_for_person("person.address_changed", user, now=now, before=before, after=after)
    transaction.on_commit(partial(_tell, old_email, email))
    return user


def _signer(user: User) -> signing.Signer:
    """A link is void once the password changes or the sign-ins end, as they do when it is used."""
    return signing.Signer(salt=f"accounts.address:{user.pk}:{user.get_session_auth_hash()}")


def _tell(old_email: str, email: str) -> None:
    body = (
        f"Your account on the SLDC Portal has moved from this address to {email}.\n\n"
        "If it was not you who moved it, ask an administrator of each of your organisations to "
        "remove the account and invite you again."
    )
    try:
        mail.send(to=[old_email], subject="Your address for the SLDC Portal is changed", body=body)
    except OSError:
        log.exception("A change of address was not mailed to the old one")
