from django.apps import AppConfig


class DashboardConfig(AppConfig):
    name = "sldc_portal.dashboard"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation
        from sldc_portal.accounts.navigation import Entry, Section
        from sldc_portal.accounts.policy import USE_PORTAL

        navigation.register(Entry(Section.TOP, 10, "Home", "dashboard:home", USE_PORTAL))
