from django.apps import AppConfig


class BillingConfig(AppConfig):
    name = "sldc_portal.billing"

    def ready(self) -> None:
        from sldc_portal.accounts import navigation, to_dos
        from sldc_portal.accounts.navigation import Menu, MenuItem
        from sldc_portal.approvals import steps
        from sldc_portal.billing.books.locking import LOCK
        from sldc_portal.billing.gst.operations import GST_SETTING
        from sldc_portal.billing.gst.replies import IRN_REPLIES
        from sldc_portal.billing.judging import outdated_interest_bills
        from sldc_portal.billing.matters import MATTERS, MatterRules
        from sldc_portal.billing.models import Matter
        from sldc_portal.billing.operations.payment_steps import PAYMENT, RECEIPT
        from sldc_portal.billing.panels import bills_of_statement
        from sldc_portal.billing.permissions import READ_ACCOUNTS
        from sldc_portal.billing.state_settings import BillingSettings
        from sldc_portal.billing.to_dos import billing_to_dos, count_to_confirm
        from sldc_portal.imports import kinds
        from sldc_portal.registry import state_settings
        from sldc_portal.settlement.kinds import register_statement_panel

        state_settings.register("Billing", BillingSettings, read_by_settlement=False)
        MATTERS[Matter.INTEREST] = MatterRules(outdated_interest_bills)
        kinds.register(IRN_REPLIES)
        steps.register(GST_SETTING, LOCK, PAYMENT, RECEIPT)
        register_statement_panel(bills_of_statement)
        to_dos.register(billing_to_dos)
        section = Menu.BILLING
        navigation.register(
            MenuItem(section, 20, "Invoices", "billing:bills", READ_ACCOUNTS),
            MenuItem(section, 30, "Payments", "billing:payments", READ_ACCOUNTS, count_to_confirm),
            MenuItem(section, 45, "GST and TDS", "billing:gst", READ_ACCOUNTS),
            MenuItem(section, 40, "Balances", "billing:accounts", READ_ACCOUNTS),
            MenuItem(section, 48, "Books", "billing:books", READ_ACCOUNTS),
            MenuItem(
                section, 80, "Documents of a period", "billing:period_documents", READ_ACCOUNTS
            ),
        )
