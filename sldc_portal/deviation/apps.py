from importlib import import_module

from django.apps import AppConfig


class DeviationConfig(AppConfig):
    name = "sldc_portal.deviation"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Entry, Section
        from sldc_portal.accounts.policy import USE_PORTAL
        from sldc_portal.deviation import permissions as may
        from sldc_portal.deviation.bill_check import BILL_CHECK
        from sldc_portal.deviation.queries.results import current_days
        from sldc_portal.deviation.runs.kind import DEVIATION_RUN
        from sldc_portal.deviation.to_dos import period_to_dos
        from sldc_portal.imports import kinds as upload_kinds
        from sldc_portal.metering import settled_days
        from sldc_portal.settlement import kinds
        from sldc_portal.settlement.permissions import VIEW_RUNS

        import_module("sldc_portal.deviation.reports")
        settled_days.register(current_days)
        kinds.register(DEVIATION_RUN)
        upload_kinds.register(BILL_CHECK)
        to_dos.register(period_to_dos)
        navigation.register(
            Entry(Section.SETTLEMENT, 10, "Calendar", "deviation:calendar", VIEW_RUNS),
            Entry(Section.SETTLEMENT, 40, "De-pooled shares", "deviation:shares", may.VIEW_SHARES),
            Entry(Section.SETTLEMENT, 90, "Check a bill", "deviation:check_bill", USE_PORTAL),
        )
