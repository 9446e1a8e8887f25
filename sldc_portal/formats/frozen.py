"""The engine's inputs as one compact value, for a run to keep.

It is a ZIP of `inputs.json` and the arrays' bytes. Fields are stored by name, so a field added
later, with a default, leaves older copies readable.
"""

import io
import json
import math
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
import zstandard

from sldc_portal.engine.rules import RuleSet, parse_rule_set
from sldc_portal.engine.series import Series

#: Format 1 held the arrays as they are in memory, deflated.
FORMAT = 2

Inputs = TypeVar("Inputs")

_AS_THEY_ARE = frozenset({NoneType, str, int, bool})

#: Gives a value its type again, from what the JSON holds of it and the arrays' bytes.
_Reader = Callable[[Any, memoryview], Any]


class _Arrays:
    """Those met so far. They are copied only once, since a large group's take tens of MB."""

    def __init__(self) -> None:
        self._arrays: list[Series] = []
        self._count = 0

    def add(self, array: Series) -> dict[str, Any]:
        place = {"offset": 8 * self._count, "shape": array.shape}
        self._arrays.append(array)
        self._count += array.size
        return place

    def planes(self) -> memoryview:
        """Like bytes of the integers go together, which packs smaller and many times as fast."""
        planes, start = np.empty((8, self._count), np.uint8), 0
        for array in self._arrays:
            flat = array.astype("<i8", casting="safe", copy=False).ravel()
            planes[:, start : start + flat.size] = flat.view(np.uint8).reshape(-1, 8).T
            start += flat.size
        return planes.ravel().data


def freeze(inputs: object) -> bytes:
    """`inputs` is a dataclass of dataclasses, tuples, mappings, int64 arrays and plain values."""
    arrays = _Arrays()
    described = json.dumps({"format": FORMAT, "inputs": _plain(inputs, arrays)})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("inputs.json", described)
        archive.writestr("planes.zst", zstandard.compress(arrays.planes(), 1), zipfile.ZIP_STORED)
    return buffer.getvalue()


def thaw(kind: type[Inputs], content: bytes) -> Inputs:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        described = json.loads(archive.read("inputs.json"))
        if described["format"] > FORMAT:
            raise ValueError("These inputs were frozen by a later release of the portal.")
        if described["format"] == 1:
            arrays = memoryview(archive.read("arrays"))
        else:
            planes = np.frombuffer(zstandard.decompress(archive.read("planes.zst")), np.uint8)
            arrays = np.stack(list(planes.reshape(8, -1)), axis=1).ravel().data.toreadonly()
    inputs: Inputs = _reader(kind)(described["inputs"], arrays)  # type: ignore[arg-type]
    return inputs


def _plain(value: Any, arrays: _Arrays) -> Any:
    kind: Any = type(value)
    if kind in _AS_THEY_ARE:
        return value
    if kind is date:
        return value.isoformat()
    if (hints := _fields_of(kind)) is not None:
        return {name: _plain(getattr(value, name), arrays) for name in hints}
    if isinstance(value, np.ndarray):
        return arrays.add(value)
    if isinstance(value, tuple | list):
        return [_plain(item, arrays) for item in value]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, RuleSet):
        return value.text
    if isinstance(value, Mapping):
        return [[_plain(key, arrays), _plain(item, arrays)] for key, item in value.items()]
    return str(value) if isinstance(value, date | Decimal) else value


@cache
def _reader(kind: Any) -> _Reader:
    """Chosen once for a type, and not for each of its thousands of values."""
    origin, inner = get_origin(kind), get_args(kind)
    if (hints := _fields_of(kind)) is not None:
        return _dataclass_reader(kind, hints)
    if origin in (Union, UnionType):
        return _reader(next(each for each in inner if each is not NoneType))
    if origin in (Mapping, dict):
        return lambda pairs, arrays: {
            _typed(inner[0], key, arrays): _typed(inner[1], it, arrays) for key, it in pairs
        }
    if origin is tuple and inner[-1] is Ellipsis:
        return lambda items, arrays: tuple(_typed(inner[0], it, arrays) for it in items)
    if origin is tuple:
        return lambda items, arrays: tuple(
            _typed(each, it, arrays) for each, it in zip(inner, items, strict=True)
        )
    if origin is np.ndarray:
        return _array
    parse: Any = {date: date.fromisoformat, RuleSet: parse_rule_set}.get(kind, kind)
    return lambda value, _: parse(value)


def _typed(kind: Any, value: Any, arrays: memoryview) -> Any:
    return value if value is None or type(value) is kind else _reader(kind)(value, arrays)


def _dataclass_reader(kind: Any, hints: Mapping[str, Any]) -> _Reader:
    readers = {name: _reader(hint) for name, hint in hints.items() if hint not in _AS_THEY_ARE}

    def read(stored: dict[str, Any], arrays: memoryview) -> Any:
        for name, reader in readers.items():
            if (value := stored.get(name)) is not None:
                stored[name] = reader(value, arrays)
        return kind(**stored)

    return read


def _array(place: Mapping[str, Any], arrays: memoryview) -> Series:
    count = math.prod(place["shape"])
    return np.frombuffer(arrays, "<i8", count, place["offset"]).reshape(place["shape"])


@cache
def _fields_of(kind: Any) -> dict[str, Any] | None:
    """The types of its fields, if it is stored by them."""
    if not (isinstance(kind, type) and is_dataclass(kind)) or kind is RuleSet:
        return None
    hints = get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind)}
