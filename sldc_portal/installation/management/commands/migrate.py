from typing import Any

from django.core.management.commands import migrate
from django.db import connections

from sldc_portal.installation import schema

#: With any of these, it is Django's own command.
STEPWISE_OPTIONS = ("app_label", "fake", "plan", "check_unapplied", "prune")


class Command(migrate.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        if not any(options[name] for name in STEPWISE_OPTIONS):
            schema.create_if_empty(connections[options["database"]])
        super().handle(*args, **options)
