from django.apps import AppConfig


class DashboardConfig(AppConfig):
    name = "sldc_portal.dashboard"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.accounts.policy import USE_PORTAL

        navigation.register(MenuItem(Menu.TOP, 10, "Home", "dashboard:home", USE_PORTAL))
