"""The API's parsers. They refuse what no database column can hold."""

import re
from typing import Any

from django.http import QueryDict
from rest_framework import parsers
from rest_framework.exceptions import ParseError

UNSTORABLE_TEXT = "The request holds a character that is not text, such as NUL."
UNSTORABLE_NUMBER = "The request holds a number that is too large."

_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")


def is_storable(text: str) -> bool:
    return not _NOT_TEXT.search(text)


def has_storable_fields(fields: QueryDict) -> bool:
    return all(is_storable("".join([name, *values])) for name, values in fields.lists())


def _check(value: Any) -> None:
    if isinstance(value, str) and not is_storable(value):
        raise ParseError(UNSTORABLE_TEXT)
    if isinstance(value, int | float) and abs(value) >= 2**63:
        raise ParseError(UNSTORABLE_NUMBER)
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for each in value:
            _check(each)


class JsonParser(parsers.JSONParser):
    def parse(self, *args: Any, **options: Any) -> Any:
        try:
            data = super().parse(*args, **options)
            _check(data)
        except RecursionError as error:
            raise ParseError("The JSON is nested too deeply.") from error
        return data


class FormParser(parsers.FormParser):
    def parse(self, *args: Any, **options: Any) -> Any:
        fields = super().parse(*args, **options)
        if not has_storable_fields(fields):
            raise ParseError(UNSTORABLE_TEXT)
        return fields


class MultiPartParser(parsers.MultiPartParser):
    def parse(self, *args: Any, **options: Any) -> Any:
        parts: Any = super().parse(*args, **options)
        if not has_storable_fields(parts.data):
            raise ParseError(UNSTORABLE_TEXT)
        return parts
