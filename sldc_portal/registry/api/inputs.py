"""The API takes its input through the pages' forms, so that both check it alike."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.core.files.uploadedfile import UploadedFile
from rest_framework import serializers

from sldc_portal.core.forms import WholeUnitsField
from sldc_portal.registry.forms.fields import PUBLIC_NAMES, CodeField, RegistryForm

AnyForm = TypeVar("AnyForm", bound=RegistryForm)

_SERIALIZER_FIELDS: list[tuple[type[forms.Field], type[Any]]] = [
    (forms.FileField, serializers.FileField),
    (forms.BooleanField, serializers.BooleanField),
    (forms.DateTimeField, serializers.DateTimeField),
    (forms.DateField, serializers.DateField),
    (forms.TimeField, serializers.TimeField),
    (forms.DecimalField, serializers.CharField),
    (forms.IntegerField, serializers.IntegerField),
    (forms.Field, serializers.CharField),
]


def valid_form(form_class: type[AnyForm], body: Any, **options: Any) -> AnyForm:
    """The form with only the fields that were sent. The rest keep their value, or their default."""
    if not isinstance(body, Mapping):
        raise serializers.ValidationError("Send an object of fields.")
    sent = {name: body[name] for name in body}
    uploads = {name: value for name, value in sent.items() if isinstance(value, UploadedFile)}
    form = form_class(data={}, files=uploads, **options)
    names = {form.add_prefix(name): name for name in form.fields}
    errors = {public: ["There is no such field here."] for public in sent if public not in names}
    for public, name in names.items():
        field = form.fields[name]
        if public not in sent:
            if not field.required or name in form.initial or field.initial is not None:
                del form.fields[name]
        elif isinstance(field, forms.FileField) != (public in uploads):
            errors[public] = ["Send files, and only files, as file parts of a multipart form."]
        elif public not in uploads:
            try:
                form.data[public] = _as_text(field, sent[public])  # type: ignore[index]
            except serializers.ValidationError as error:
                errors[public] = [str(message) for message in error.detail]
    for name, messages in form.errors.items():
        public = "non_field_errors" if name == NON_FIELD_ERRORS else form.add_prefix(name)
        errors.setdefault(public, [str(message) for message in messages])
    if errors:
        raise serializers.ValidationError(errors)
    return form


def _as_text(field: forms.Field, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(field, forms.BooleanField):
        return str(serializers.BooleanField().to_internal_value(value)).lower()
    if isinstance(value, list) and all(isinstance(each, str | int | float) for each in value):
        return ", ".join(map(str, value))
    return serializers.CharField().to_internal_value(value)


def request_schema(
    name: str, fields: Mapping[str, forms.Field], required: Collection[str] | None = None
) -> type[Any]:
    """A serializer that describes a form's fields in the OpenAPI schema. It checks nothing."""
    if required is None:
        required = [key for key, each in fields.items() if each.required and each.initial is None]
    described = {}
    for key, field in fields.items():
        kind = next(kind for source, kind in _SERIALIZER_FIELDS if isinstance(field, source))
        public = PUBLIC_NAMES.get(key, key)
        described[public] = kind(required=key in required, help_text=_help(field))
    title = name.title().replace("_", "")
    return type(f"{title}Serializer", (serializers.Serializer,), described)


def _help(field: forms.Field) -> str:
    if isinstance(field, CodeField):
        return "A code."
    if isinstance(field, forms.ChoiceField):
        choices: Any = field.choices
        return f"One of: {', '.join(str(value) for value, _ in choices if value != '')}."
    return "A decimal." if isinstance(field, WholeUnitsField) else str(field.help_text)
