from typing import Any

from django.apps import AppConfig
from django.core.management import call_command
from django.db.models.signals import post_migrate


def _make_cache_table(using: str, **signal: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)


class AccountsConfig(AppConfig):
    name = "sldc_portal.accounts"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, sign_in_events, to_dos  # noqa: F401
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.accounts.queries import account_to_dos

        navigation.register(
            MenuItem(Menu.ORGANISATION, 20, "People", "accounts:people", USE_PORTAL),
            MenuItem(Menu.ORGANISATION, 70, "API tokens", "accounts:tokens", USE_PORTAL),
            MenuItem(Menu.ORGANISATION, 80, "Audit trail", "accounts:audit", USE_PORTAL),
        )
        to_dos.register(account_to_dos)
        post_migrate.connect(_make_cache_table, sender=self)
