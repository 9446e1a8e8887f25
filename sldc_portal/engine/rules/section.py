"""One section of a TOML file, read strictly: every key is known and of its kind."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, NoReturn, TypeVar

Choice = TypeVar("Choice", bound=StrEnum)

MAX_PLACES = 5
_NUMBER = re.compile(r"-?[0-9]{1,12}(\.[0-9]{1,12})?")


class Section:
    """Numbers and dates may also be given as text, as a form or JSON holds them."""

    def __init__(
        self, values: object, where: str, keys: tuple[str, ...], error: type[Exception]
    ) -> None:
        self.where = where
        self.error = error
        if not isinstance(values, Mapping):
            self.refuse("must be a section of keys and values")
        self.values: Mapping[str, Any] = values
        for key in values:
            if key not in keys:
                self.refuse(f'"{key}" is not a known key. The keys are: {", ".join(keys)}')

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def refuse(self, problem: str) -> NoReturn:
        raise self.error(f"{self.where}: {problem}.")

    def required(self, key: str) -> Any:
        if key not in self.values:
            self.refuse(f'"{key}" is missing')
        return self.values[key]

    def text(self, key: str, default: str | None = None) -> str:
        if default is not None and key not in self:
            return default
        return self._text(key, self.required(key))

    def texts(self, key: str) -> list[str]:
        return [self._text(key, value) for value in self.items(key)]

    def flag(self, key: str) -> bool:
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            self.refuse(f'"{key}" must be true or false')
        return value

    def day(self, key: str) -> date | None:
        return self.required_day(key) if key in self else None

    def required_day(self, key: str) -> date:
        value = self.required(key)
        if isinstance(value, str):
            with suppress(ValueError):
                value = date.fromisoformat(value)
        if not isinstance(value, date) or isinstance(value, datetime):
            self.refuse(f'"{key}" must be a date such as 2024-09-16')
        return value

    def period(self) -> tuple[date | None, date | None]:
        from_on, to_on = self.day("from"), self.day("to")
        if from_on and to_on and to_on < from_on:
            self.refuse(f'"to" ({to_on}) is before "from" ({from_on})')
        return from_on, to_on

    def number(self, key: str, *, default: int, most: int) -> Decimal:
        return self._number(key, self.values.get(key, default), most)

    def numbers(self, key: str, *, most: int) -> list[Decimal]:
        return [self._number(key, value, most) for value in self.items(key)]

    def choice(self, key: str, kind: type[Choice], default: str | None = None) -> Choice:
        value = default if default and key not in self else self.required(key)
        return self._choice(key, value, kind)

    def choices(self, key: str, kind: type[Choice]) -> frozenset[Choice]:
        """All of them where the key is left out."""
        if key not in self:
            return frozenset(kind)
        if not self.items(key):
            self.refuse(f'"{key}" is empty. Leave it out to mean all')
        return frozenset(self._choice(key, value, kind) for value in self.items(key))

    def items(self, key: str) -> list[Any]:
        values = self.values.get(key, [])
        if not isinstance(values, list):
            self.refuse(f'"{key}" must be a list')
        return values

    def _text(self, key: str, value: object) -> str:
        if not isinstance(value, str) or not value.strip():
            self.refuse(f'"{key}" must be text, and not empty')
        return value

    def _choice(self, key: str, value: object, kind: type[Choice]) -> Choice:
        for choice in kind:
            if value == choice:
                return choice
        self.refuse(f'"{key}" is "{value}", which is none of: {", ".join(kind)}')

    def _number(self, key: str, value: object, most: int) -> Decimal:
        if isinstance(value, str) and _NUMBER.fullmatch(value):
            value = Decimal(value)
        if isinstance(value, bool) or not isinstance(value, int | Decimal):
            self.refuse(f'"{key}" holds "{value}", which is not a number')
        number = Decimal(value)
        if not number.is_finite() or not 0 <= number <= most:
            self.refuse(f'"{key}" holds {number}, which is not between 0 and {most}')
        if number != round(number, MAX_PLACES):
            self.refuse(f'"{key}" holds {number}, which has more than {MAX_PLACES} decimals')
        return number
