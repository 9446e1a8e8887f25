from django.apps import AppConfig


class SettlementConfig(AppConfig):
    name = "sldc_portal.settlement"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Entry, Section
        from sldc_portal.registry import state_settings
        from sldc_portal.settlement.permissions import VIEW_RUNS, VIEW_STATEMENTS
        from sldc_portal.settlement.state_settings import SettlementSettings
        from sldc_portal.settlement.to_dos import settlement_to_dos

        state_settings.register("Settlement", SettlementSettings, read_by_settlement=False)
        to_dos.register(settlement_to_dos)
        section = Section.SETTLEMENT
        navigation.register(
            Entry(section, 20, "Runs", "settlement:runs", VIEW_RUNS),
            Entry(section, 30, "Statements", "settlement:statements", VIEW_STATEMENTS),
            Entry(section, 50, "Objections", "settlement:objections", VIEW_STATEMENTS),
        )
