"""What a long-lived process does once, so that no request or job pays for it."""

import gc

from django.urls import get_resolver


def load_views() -> None:
    get_resolver().check()
    keep_loaded_code()


def keep_loaded_code() -> None:
    """Spare each later collection from walking it all again, which is a fifth of a PDF's time."""
    gc.collect()
    gc.freeze()
