"""Where `celery -A sldc_portal worker` and `beat` find the application."""

import os

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc_portal.settings")

from sldc_portal.jobs.broker import app

__all__ = ["app"]
