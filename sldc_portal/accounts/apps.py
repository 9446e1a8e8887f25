from typing import Any

from django.apps import AppConfig
from django.core.management import call_command
from django.db.models.signals import post_migrate


def _make_cache_table(using: str, **signal: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)


class AccountsConfig(AppConfig):
    name = "sldc_portal.accounts"

    def ready(self) -> None:
        post_migrate.connect(_make_cache_table, sender=self)
