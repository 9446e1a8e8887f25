from rest_framework.routers import SimpleRouter

from sldc_portal.billing.api import (
    accounts,
    archive,
    bills,
    energy,
    generators,
    payments,
    securities,
)

router = SimpleRouter()
router.register("invoices", bills.InvoiceViewSet, "invoice")
router.register("payments", payments.PaymentViewSet, "payment")
router.register("balances", accounts.BalanceViewSet, "balance")
router.register("account-statements", accounts.AccountStatementViewSet, "account-statement")
router.register("ledger", accounts.LedgerViewSet, "ledger")
router.register("securities", securities.SecurityViewSet, "security")
router.register("generator-statements", generators.GeneratorStatementViewSet, "generator-statement")
router.register("other-charges", generators.OtherChargeViewSet, "other-charge")
router.register("energy", energy.EnergyViewSet, "energy")
router.register("energy-accounts", energy.EnergyAccountViewSet, "energy-account")
router.register("period-documents", archive.PeriodDocumentsViewSet, "period-documents")
