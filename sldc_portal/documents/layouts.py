"""The kinds of paper. An app declares its own, and its `AppConfig.ready()` imports them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sldc_portal.documents.models import IssuedPdf

Context = Callable[[IssuedPdf], Mapping[str, Any]]


@dataclass(frozen=True)
class Layout:
    name: str
    template: str
    #: Reads only what was fixed at issue, since the PDF may be made at any time after.
    context: Context


LAYOUTS: dict[str, Layout] = {}


def layout(name: str, template: str) -> Callable[[Context], Layout]:
    def declare(context: Context) -> Layout:
        LAYOUTS[name] = Layout(name, template, context)
        return LAYOUTS[name]

    return declare
