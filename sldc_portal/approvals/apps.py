from django.apps import AppConfig


class ApprovalsConfig(AppConfig):
    name = "sldc_portal.approvals"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.approvals.queries import count_to_decide, proposal_to_dos

        navigation.register(
            MenuItem(Menu.TOP, 30, "Approvals", "approvals:proposals", USE_PORTAL, count_to_decide)
        )
        to_dos.register(proposal_to_dos)
