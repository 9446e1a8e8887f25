from django.apps import AppConfig


class ImportsConfig(AppConfig):
    name = "sldc_portal.imports"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Entry, Section
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.imports import operations, queries  # noqa: F401

        navigation.register(Entry(Section.TOP, 40, "Uploads", "imports:list", USE_PORTAL))
        to_dos.register(queries.upload_to_dos)
