"""A column's cells, as django-tables2 draws them.

The library looks up the column and inspects its methods again for every cell, which takes most of a
list's time. Here that is done once for each column.
"""

from collections.abc import Callable
from html import escape
from inspect import signature
from operator import attrgetter
from typing import Any

from django.db.models import Model
from django.template import Context
from django.template.base import render_value_in_context
from django_tables2.utils import Accessor

_ESCAPING = Context(autoescape=True)


def reader(path: str) -> Callable[[Any], Any]:
    """What a record holds at an accessor's path, or None."""
    accessor = Accessor(path)
    attribute = attrgetter(".".join(accessor.bits))

    def read(record: Any) -> Any:
        if not isinstance(record, dict):
            try:
                if not callable(value := attribute(record)):
                    return value
            except Exception:  # Keys, places and failures are left to the library.
                pass
        return accessor.resolve(record, quiet=True)

    return read


def cell_drawer(table: Any, column: Any) -> Callable[[Any], str]:
    """From a row of the table to its <td> in this column."""
    if _has_own_attributes(column):
        return lambda row: _by_the_library(row, column)
    read, render, address = _shown(column.accessor), _choosy(column.render), _address(column.link)
    fixed = {"column": column.column, "bound_column": column, "table": table}
    opening, empty = f"<td {column.attrs['td'].as_html()}>", _html(column.default)

    def draw(row: Any) -> str:
        value = read(row.record)
        if value in column.column.empty_values:
            return f"{opening}{empty}</td>"
        offered = {"value": value, "record": row.record, "bound_row": row, **fixed}
        content, url = render(offered), address(offered)
        if url is None:
            return f"{opening}{_html(content)}</td>"
        return f'{opening}<a href="{escape(str(url))}">{_html(content)}</a></td>'

    return draw


def _has_own_attributes(column: Any) -> bool:
    attrs = column.column.attrs
    return bool(attrs.get("a")) or any(map(callable, attrs.get("td", {}).values()))


def _by_the_library(row: Any, column: Any) -> str:
    column.current_value, column.current_record = row.get_cell(column.name), row.record
    return f"<td {column.attrs['td'].as_html()}>{_html(column.current_value)}</td>"


def _html(content: Any) -> str:
    return escape(content) if type(content) is str else render_value_in_context(content, _ESCAPING)


def _shown(accessor: Accessor) -> Callable[[Any], Any]:
    """A model's field with choices is shown by its label."""
    path, separator, name = accessor.rpartition(accessor.SEPARATOR)
    read, read_label = reader(accessor), reader(f"{path}{separator}get_{name}_display")
    readers: dict[type, Callable[[Any], Any]] = {}

    def shown(record: Any) -> Any:
        if (kind := type(record)) not in readers:
            field = accessor.get_field(record) if isinstance(record, Model) else None
            has_labels = field is not None and field.name == name and getattr(field, "choices", ())
            readers[kind] = read_label if has_labels else read
        return readers[kind](record)

    return shown


def _choosy(function: Callable[..., Any]) -> Callable[[dict[str, Any]], Any]:
    """Calls it with those of the offered arguments that it names."""
    parameters = signature(function).parameters
    if any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
        return lambda offered: function(**offered)
    names = list(parameters)
    return lambda offered: function(**{name: offered[name] for name in names})


def _address(link: Any) -> Callable[[dict[str, Any]], Any]:
    if link is None:
        return lambda offered: None
    return _choosy(link.url if callable(link.url) else link.compose_url)
