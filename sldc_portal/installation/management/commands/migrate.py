from typing import Any

from django.core.management.commands import migrate
from django.db import connections

from sldc_portal.installation import schema

#: With any of these, an empty database is not made straight from the models.
STEPWISE_OPTIONS = ("app_label", "fake", "plan", "check_unapplied", "prune")


class Command(migrate.Command):
    """Django's command, as one transaction: if it fails or is killed, nothing has changed."""

    def handle(self, *args: Any, **options: Any) -> None:
        self._connection = connections[options["database"]]
        with schema.all_or_nothing(self._connection):
            if not any(options[name] for name in STEPWISE_OPTIONS):
                schema.create_if_empty(self._connection)
            super().handle(*args, **options)

    def migration_progress_callback(self, action: str, *args: Any, **options: Any) -> None:
        if action in ("apply_success", "unapply_success"):
            schema.run_deferred_checks(self._connection)
        super().migration_progress_callback(action, *args, **options)
