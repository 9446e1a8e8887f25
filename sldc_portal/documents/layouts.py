"""The kinds of paper. An app declares its own, and its `AppConfig.ready()` imports them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sldc_portal.documents.models import IssuedPdf

Context = Callable[[IssuedPdf], Mapping[str, Any]]


@dataclass(frozen=True)
class PdfTemplate:
    name: str
    template: str
    #: Reads only what was fixed at issue, since the PDF may be made at any time after.
    context: Context


LAYOUTS: dict[str, PdfTemplate] = {}


def layout(name: str, template: str) -> Callable[[Context], PdfTemplate]:
    def declare(context: Context) -> PdfTemplate:
        LAYOUTS[name] = PdfTemplate(name, template, context)
        return LAYOUTS[name]

    return declare
