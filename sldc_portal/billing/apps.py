from importlib import import_module

from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "sldc_portal.billing"

    def ready(self) -> None:
        from sldc_portal.accounts import to_dos
        from sldc_portal.approvals import steps
        from sldc_portal.billing.operations.securities import LODGING, TOP_UP
        from sldc_portal.billing.panels import run_panel, statement_panel
        from sldc_portal.billing.state_settings import BillingSettings
        from sldc_portal.billing.to_dos import billing_to_dos
        from sldc_portal.billing.wheeling import bill_bank
        from sldc_portal.registry import state_settings
        from sldc_portal.settlement import panels
        from sldc_portal.wheeling.operations import bank

        import_module("sldc_portal.billing.judging")
        import_module("sldc_portal.billing.reports")
        import_module("sldc_portal.billing.tasks")
        state_settings.register("Billing", BillingSettings, read_by_settlement=False)
        steps.register(LODGING, TOP_UP)
        panels.register_statement_panel(statement_panel)
        panels.register_run_panel(run_panel)
        bank.listeners.append(bill_bank)
        to_dos.register(billing_to_dos)
        _register_menu()


def _register_menu() -> None:
    from sldc_portal.accounts import navigation
    from sldc_portal.accounts.navigation import Entry, Section
    from sldc_portal.accounts.policy import USE_PORTAL
    from sldc_portal.billing import permissions as may
    from sldc_portal.billing.to_dos import count_to_confirm

    entries = [
        ("Energy to pay for", "energy", may.READ_OWN_ENERGY, None),
        ("Invoices", "bills", USE_PORTAL, None),
        ("Payments", "payments", USE_PORTAL, count_to_confirm),
        ("Balances", "accounts", USE_PORTAL, None),
        ("Generators' statements", "generator_statements", may.READ_GENERATOR_STATEMENTS, None),
        ("Payment security", "covers", may.READ_SECURITY, None),
        ("Buyers' energy", "energy", may.READ_ALL_ENERGY, None),
        ("Documents of a period", "period_documents", USE_PORTAL, None),
    ]
    navigation.register(
        *(
            Entry(Section.BILLING, 10 * place, label, f"billing:{name}", permission, count)
            for place, (label, name, permission, count) in enumerate(entries, start=1)
        )
    )
