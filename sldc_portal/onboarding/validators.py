"""The forms of Indian tax, bank and telephone numbers."""

import re
from string import ascii_uppercase, digits

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from stdnum import luhn
from stdnum.exceptions import InvalidChecksum, InvalidFormat
from stdnum.exceptions import ValidationError as InvalidNumber
from stdnum.in_ import gstin, pan

#: Ladakh, Other Territory and Centre Jurisdiction, which python-stdnum does not list.
LATER_STATE_CODES = ("38", "97", "99")

validate_ifsc = RegexValidator(
    r"^[A-Z]{4}0[A-Z0-9]{6}\Z", "An IFSC has four letters, a zero, then six letters or digits."
)
validate_account_number = RegexValidator(
    r"^[A-Z0-9]{6,34}\Z", "An account number has 6 to 34 digits or letters."
)
validate_phone = RegexValidator(
    r"^\+?(?:[ ()-]*[0-9]){8,15}\Z", "Give one number of 8 to 15 digits, with its STD code."
)


def validate_gstin(number: str) -> None:
    try:
        if number[:2] in LATER_STATE_CODES:
            _validate_under_later_code(number)
        else:
            gstin.validate(number)
    except InvalidChecksum as error:
        raise ValidationError(
            "The last character does not match the rest of this GSTIN. Look for a slip in typing."
        ) from error
    except InvalidNumber as error:
        raise ValidationError(
            "A GSTIN has 15 characters: the State's two digits, the PAN, and three more."
        ) from error


def _validate_under_later_code(number: str) -> None:
    if not re.fullmatch(r"[0-9]{2}[A-Z0-9]{10}[1-9A-Z]Z[0-9A-Z]", number):
        raise InvalidFormat
    pan.validate(number[2:12])
    luhn.validate(number, digits + ascii_uppercase)


def validate_pan(number: str) -> None:
    try:
        pan.validate(number)
    except InvalidNumber as error:
        raise ValidationError(
            "A PAN has five letters, four digits and a letter. Its fourth letter tells the kind "
            "of holder: C for a company."
        ) from error
