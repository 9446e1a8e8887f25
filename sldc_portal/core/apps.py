from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.urls import register_converter


class CoreConfig(AppConfig):
    name = "sldc_portal.core"

    def ready(self) -> None:
        from sldc_portal.core import connections, guards
        from sldc_portal.core.converters import DayConverter

        register_converter(DayConverter, "day")
        connection_created.connect(connections.prepare)
        pre_migrate.connect(guards.remove_guards, sender=self)
        post_migrate.connect(guards.install_guards, sender=self)
