from rest_framework.routers import SimpleRouter

from sldc_portal.billing.api import accounts, archive, bills, payments

router = SimpleRouter()
router.register("invoices", bills.InvoiceViewSet, "invoice")
router.register("payments", payments.PaymentViewSet, "payment")
router.register("balances", accounts.BalanceViewSet, "balance")
router.register("account-statements", accounts.AccountStatementViewSet, "account-statement")
router.register("ledger", accounts.LedgerViewSet, "ledger")
router.register("period-documents", archive.PeriodDocumentsViewSet, "period-documents")
