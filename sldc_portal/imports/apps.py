from django.apps import AppConfig


class ImportsConfig(AppConfig):
    name = "sldc_portal.imports"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.imports import operations, queries  # noqa: F401

        navigation.register(MenuItem(Menu.TOP, 40, "Uploads", "imports:list", USE_PORTAL))
        to_dos.register(queries.upload_to_dos)
