from django.apps import AppConfig


class NoticesConfig(AppConfig):
    name = "sldc_portal.notices"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.notices.queries import count_unread

        navigation.register(
            MenuItem(Menu.TOP, 20, "Inbox", "notices:inbox", USE_PORTAL, count_unread)
        )
