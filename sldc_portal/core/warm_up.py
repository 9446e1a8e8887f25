"""What a long-lived process does once, so that no request or job pays for it."""

import gc
from pathlib import Path

from django.template import Engine
from django.urls import get_resolver

#: A State-wide page makes about this many objects. Python's 700 has it walk them over and over.
OBJECTS_BETWEEN_COLLECTIONS = 25_000


def load_views() -> None:
    get_resolver().check()
    keep_loaded_code()


def load_pages() -> None:
    """For a web process: the templates too, and the tables that turn a name into an address."""
    engine, resolver = Engine.get_default(), get_resolver()
    for folder in map(Path, engine.dirs):
        for path in folder.rglob("*.html"):
            engine.get_template(path.relative_to(folder).as_posix())
    for each in (resolver, *(inner for _, inner in resolver.namespace_dict.values())):
        each.reverse_dict  # noqa: B018
    load_views()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def keep_loaded_code() -> None:
    """Spare each later collection from walking it all again, which is a fifth of a PDF's time."""
    gc.collect()
    gc.freeze()
