"""The one way to check input: a Django form serves both the page and the API.

    @extend_schema(request=request_schema("PaymentRequest", PaymentForm))
    def create(self, request):
        given = self.given(PaymentForm, actor=self.actor)

Serializers describe replies. One checks a request only where its body is nested.
"""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.core.files.uploadedfile import UploadedFile
from django.utils.datastructures import MultiValueDict
from rest_framework import serializers
from rest_framework.request import Request

from sldc_portal.core.api_queries import TAKEN_EVERYWHERE
from sldc_portal.core.forms import ManyFilesField, WholeUnitsField


class ApiForm(forms.Form):
    """For a form whose fields have other names outside. Any other form serves the API as it is."""

    #: Such as {"amount_paise": "amount_rs"}: the operation's argument, and the name that is sent.
    public_names: Mapping[str, str] = {}
    #: Fields that mean "all" when left out, so that a null or "" sent by a slip must not.
    all_if_left_out: Collection[str] = ()

    def add_prefix(self, field_name: str) -> str:
        return self.public_names.get(field_name, field_name)


AnyForm = TypeVar("AnyForm", bound=forms.BaseForm)


class _FilesField(serializers.ListField):
    child = serializers.FileField()


class _TextsField(serializers.ListField):
    child = serializers.CharField()


_MANY = (forms.MultipleChoiceField, forms.ModelMultipleChoiceField)
_SERIALIZER_FIELDS: list[tuple[Any, type[Any]]] = [
    (_MANY, _TextsField),
    (ManyFilesField, _FilesField),
    (forms.FileField, serializers.FileField),
    (forms.BooleanField, serializers.BooleanField),
    (forms.EmailField, serializers.EmailField),
    (forms.DateTimeField, serializers.DateTimeField),
    (forms.DateField, serializers.DateField),
    (forms.TimeField, serializers.TimeField),
    (forms.DecimalField, serializers.CharField),
    (forms.IntegerField, serializers.IntegerField),
    (forms.Field, serializers.CharField),
]


def valid_form(
    form_class: type[AnyForm], body: Any, *, partial: bool = False, **options: Any
) -> AnyForm:
    """The checked form, or a 400 that names each field at fault. An unknown field is one.

    A field that is not sent takes its initial value. With `partial` it is left out of the form,
    unless it is required and has no initial value.
    """
    if not isinstance(body, Mapping):
        raise serializers.ValidationError("Send an object of fields.")
    uploads = {name: body[name] for name in body if isinstance(body[name], UploadedFile)}
    data: dict[str, Any] = {}
    files: Any = body if uploads else {}
    form = form_class(data=data, files=files, **options)
    names = {form.add_prefix(name): name for name in form.fields}
    errors = {public: ["There is no such field here."] for public in body if public not in names}
    for public, name in names.items():
        field = form.fields[name]
        if not _is_sent(field, body, public, partial):
            if partial and (
                not field.required or name in form.initial or field.initial is not None
            ):
                del form.fields[name]
            else:
                data[public] = field.prepare_value(form.get_initial_for_field(field, name))
        elif isinstance(field, forms.FileField) != (public in uploads):
            errors[public] = ["Send files, and only files, as file parts of a multipart form."]
        elif _is_empty_json(body, public) and name in getattr(form, "all_if_left_out", ()):
            errors[public] = ["Give a value, or leave this field out."]
        elif public not in uploads:
            try:
                data[public] = _as_typed(field, body, public)
            except serializers.ValidationError as error:
                errors[public] = [str(message) for message in error.detail]
    for name, messages in form.errors.items():
        public = "non_field_errors" if name == NON_FIELD_ERRORS else form.add_prefix(name)
        errors.setdefault(public, [str(message) for message in messages])
    if errors:
        raise serializers.ValidationError(errors)
    return form


def valid_query(form_class: type[AnyForm], request: Request, **options: Any) -> dict[str, Any]:
    """The query string, as the form cleans it. `request_schema` describes it as `parameters`."""
    query = request.query_params.copy()
    for name in TAKEN_EVERYWHERE:
        query.pop(name, None)
    return valid_form(form_class, query, **options).cleaned_data


def own_fields(form_class: type[forms.Form], body: Any) -> Any:
    """The body without the reply's fields, which a program may send back.

    `DeclaredQueries` has already refused any name that is neither the request's nor the reply's.
    """
    public = getattr(form_class, "public_names", {})
    taken = {public.get(name, name) for name in form_class.base_fields}
    if not isinstance(body, MultiValueDict):
        is_object = isinstance(body, Mapping)
        return {name: body[name] for name in body if name in taken} if is_object else body
    kept: MultiValueDict[str, Any] = MultiValueDict()
    for part, values in body.lists():
        # A list may come as "evidence[0]" and "evidence[1]".
        if (name := part.partition("[")[0]) in taken:
            kept.setlistdefault(name).extend(values)
    return kept


def _is_sent(field: forms.Field, body: Any, name: str, partial: bool) -> bool:
    """An empty list of files is not. Nor is `name=` in a query or form, if it has a default."""
    if name not in body or (isinstance(field, ManyFilesField) and body[name] == []):
        return False
    has_default = field.initial is not None or isinstance(field, forms.BooleanField)
    return partial or not (has_default and isinstance(body, MultiValueDict) and body[name] == "")


def _is_empty_json(body: Any, name: str) -> bool:
    return not isinstance(body, MultiValueDict) and body[name] in (None, "")


def _as_typed(field: forms.Field, body: Any, name: str) -> str | list[str]:
    """A JSON value as a browser would send it."""
    value, text = body[name], serializers.CharField().to_internal_value
    # A null is refused for a yes or no: it must not pass for "no".
    if value is None and type(field) is not forms.BooleanField:
        return ""
    if isinstance(field, forms.BooleanField):
        return str(serializers.BooleanField().to_internal_value(value)).lower()
    if isinstance(field, _MANY):
        values = body.getlist(name) if hasattr(body, "getlist") else value
        return [text(each) for each in (values if isinstance(values, list) else [values])]
    return ", ".join(map(text, value)) if isinstance(value, list) else text(value)


def request_schema(
    component: str, form_class: type[forms.Form], required: Collection[str] | None = None
) -> type[Any]:
    """Describes a form's fields in the OpenAPI schema, under this name. It checks nothing."""
    fields = form_class.base_fields
    if required is None:
        required = [key for key, each in fields.items() if each.required and each.initial is None]
    described = {}
    for key, field in fields.items():
        kind = next(kind for source, kind in _SERIALIZER_FIELDS if isinstance(field, source))
        kind = getattr(field, "api_field", kind)
        public = getattr(form_class, "public_names", {}).get(key, key)
        blank = {"allow_blank": not field.required} if kind is serializers.EmailField else {}
        is_null = _takes_null(field) and key not in getattr(form_class, "all_if_left_out", ())
        described[public] = kind(
            required=key in required, allow_null=is_null, help_text=_help(field), **blank
        )
    return type(f"{component}Serializer", (serializers.Serializer,), described)


def _takes_null(field: forms.Field) -> bool:
    """Null empties a date, a figure or a choice of record that is not required."""
    emptied = (forms.DateField, forms.DateTimeField, forms.IntegerField, forms.ModelChoiceField)
    return not field.required and isinstance(field, emptied)


def _help(field: forms.Field) -> str:
    if isinstance(field, forms.ModelChoiceField):
        return "A code." if field.to_field_name == "code" else "An id."
    if isinstance(field, forms.ChoiceField):
        choices: Any = field.choices
        return f"One of: {', '.join(str(value) for value, _ in choices if value != '')}."
    return "A decimal." if isinstance(field, WholeUnitsField) else str(field.help_text)
