from django.apps import AppConfig


class MeteringConfig(AppConfig):
    name = "sldc_portal.metering"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.approvals import steps
        from sldc_portal.imports.kinds import register
        from sldc_portal.metering import kinds
        from sldc_portal.metering.check_settings import CheckSettings
        from sldc_portal.metering.operations.acceptance import ACCEPT_READINGS
        from sldc_portal.metering.operations.substitutions import SUBSTITUTE
        from sldc_portal.metering.operations.transfers import carry_over_readings
        from sldc_portal.metering.permissions import (
            SEE_DESK,
            SEE_READINGS,
            SEE_STATIONS,
            SEND_READINGS,
        )
        from sldc_portal.metering.to_dos import metering_to_dos
        from sldc_portal.registry import state_settings
        from sldc_portal.registry.operations.transfers import plant_transferred

        navigation.register(
            MenuItem(Menu.METERING, 10, "Readings", "metering:calendar", SEE_READINGS),
            MenuItem(Menu.METERING, 20, "Upload readings", "metering:upload", SEND_READINGS),
            MenuItem(Menu.METERING, 30, "Meter checks", "metering:checks", SEE_DESK),
            MenuItem(Menu.METERING, 35, "Ready to settle?", "metering:readiness", SEE_STATIONS),
            MenuItem(Menu.METERING, 40, "Substitutions", "metering:substitutions", SEE_STATIONS),
            MenuItem(Menu.METERING, 50, "Register readings", "metering:registers", SEE_DESK),
            MenuItem(Menu.METERING, 60, "Telemetry", "metering:feeds", SEE_STATIONS),
        )
        register(kinds.READINGS, kinds.OUTPUT, kinds.TELEMETRY, kinds.REGISTERS)
        plant_transferred.connect(carry_over_readings)
        to_dos.register(metering_to_dos)
        steps.register(ACCEPT_READINGS, SUBSTITUTE)
        state_settings.register("Meter checks", CheckSettings, read_by_settlement=False)
