"""The one PDF renderer. It reads the portal's own stylesheet and fonts, and nothing else."""

import atexit
import re
import threading
from collections.abc import Mapping
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element

from django.template.loader import render_to_string

from sldc_portal.core.data_dir import ASSETS_DIR

STATIC_DIR = ASSETS_DIR / "static"
PANGO_HELP = (
    "PDFs need the Pango library, which is missing. Install it with:\n"
    "  Debian, Ubuntu: sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0\n"
    "  Fedora, RHEL:   sudo dnf install pango\n"
    "  macOS:          brew install pango"
)
#: Sixteen letters with no space, or more than a document's number, which is mostly digits.
_LONG_WORD = re.compile(r"(?:[^ \t\r\n0-9/-][0-9/-]*){16}|[^ \t\r\n]{28}")

# Pango's font map, shared between documents to save loading the fonts, is not thread-safe.
_rendering = threading.Lock()


def missing_library() -> str:
    """What to install before PDFs can be made; empty when nothing is missing."""
    try:
        import weasyprint  # noqa: F401
    except OSError:
        return PANGO_HELP
    return ""


def render_pdf(template: str, context: Mapping[str, Any]) -> bytes:
    # Imported here: it is slow to load, and commands that make no PDF must work without Pango.
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    html = render_to_string(template, dict(context))
    with _rendering:
        stylesheet, fonts = _stylesheet()
        document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"}))
        _mark_long_words(document.etree_element)
        return bytes(document.write_pdf(stylesheets=[stylesheet], font_config=fonts))


def _mark_long_words(root: Element) -> None:
    """A table's column is as wide as its longest word, unless that word may break anywhere."""
    for element in root.iter():
        texts = (element.text, *(child.tail for child in element))
        if any(text and _LONG_WORD.search(text) for text in texts):
            element.set("data-long-word", "")


@cache
def _stylesheet() -> tuple[Any, Any]:
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcher

    # WeasyPrint removes its temporary font files when this is dropped, which must be before exit.
    atexit.register(_stylesheet.cache_clear)
    fonts = FontConfiguration()
    own_files = URLFetcher(allowed_protocols={"file"})
    stylesheet = CSS(STATIC_DIR / "css" / "pdf.css", url_fetcher=own_files, font_config=fonts)
    return stylesheet, fonts


if __name__ == "__main__":
    raise SystemExit(missing_library() or 0)
