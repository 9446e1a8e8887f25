from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class JobsConfig(AppConfig):
    name = "sldc_portal.jobs"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.jobs.queries import failed_job_to_dos

        autodiscover_modules("reports", "tasks")
        navigation.register(
            MenuItem(Menu.ORGANISATION, 90, "Background jobs", "jobs:jobs", USE_PORTAL)
        )
        to_dos.register(failed_job_to_dos)
