"""What a web process does once, so that no request pays for it."""

from pathlib import Path

from django.template import Engine
from django.urls import get_resolver


def load_pages() -> None:
    """Import the views and compile the templates."""
    get_resolver().check()
    engine = Engine.get_default()
    for folder in map(Path, engine.dirs):
        for path in folder.rglob("*.html"):
            engine.get_template(path.relative_to(folder).as_posix())
