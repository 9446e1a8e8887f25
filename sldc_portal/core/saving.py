from typing import TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model

from sldc_portal.core.errors import Refused

AnyModel = TypeVar("AnyModel", bound=Model)


def save_valid(row: AnyModel) -> AnyModel:
    """Save a row, or refuse with the words of the validators and constraints that it breaks."""
    try:
        row.full_clean()
    except ValidationError as error:
        details = [
            message if name == NON_FIELD_ERRORS else f"{name}: {message}"
            for name, messages in error.message_dict.items()
            for message in messages
        ]
        raise Refused(f"The {row._meta.verbose_name} was not saved.", details=details) from error
    row.save()
    return row
