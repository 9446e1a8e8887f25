from importlib import import_module

from django.apps import AppConfig


class SettlementConfig(AppConfig):
    name = "sldc_portal.settlement"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Entry, Section
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.imports import kinds as upload_kinds
        from sldc_portal.metering import settled_days
        from sldc_portal.registry import state_settings
        from sldc_portal.settlement import kinds
        from sldc_portal.settlement.bill_check import BILL_CHECK
        from sldc_portal.settlement.deviation.kind import DEVIATION_RUN
        from sldc_portal.settlement.permissions import VIEW_RUNS, VIEW_SHARES, VIEW_STATEMENTS
        from sldc_portal.settlement.queries.statements import current_days
        from sldc_portal.settlement.queries.to_dos import settlement_to_dos
        from sldc_portal.settlement.state_settings import SettlementSettings

        import_module("sldc_portal.settlement.downloads")
        import_module("sldc_portal.settlement.reports")
        import_module("sldc_portal.settlement.tasks")
        settled_days.register(current_days)
        kinds.register(DEVIATION_RUN)
        upload_kinds.register(BILL_CHECK)
        state_settings.register("Settlement", SettlementSettings, read_by_settlement=False)
        to_dos.register(settlement_to_dos)
        section = Section.SETTLEMENT
        navigation.register(
            Entry(section, 10, "Calendar", "settlement:calendar", VIEW_RUNS),
            Entry(section, 20, "Runs", "settlement:runs", VIEW_RUNS),
            Entry(section, 30, "Statements", "settlement:statements", VIEW_STATEMENTS),
            Entry(section, 40, "De-pooled shares", "settlement:shares", VIEW_SHARES),
            Entry(section, 50, "Objections", "settlement:objections", VIEW_STATEMENTS),
            Entry(section, 90, "Check a bill", "settlement:check_bill", USE_PORTAL),
        )
