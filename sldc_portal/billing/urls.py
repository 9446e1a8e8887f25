from django.urls import path

from sldc_portal.billing.api.routes import router
from sldc_portal.billing.operations import payments as paying
from sldc_portal.billing.operations import securities as securing
from sldc_portal.billing.views import (
    accounts,
    archive,
    bills,
    energy,
    generators,
    payments,
    securities,
)

app_name = "billing"
api_urlpatterns = router.urls
urlpatterns = [
    path("invoices/", bills.bill_list, name="bills"),
    path("invoices/issue/", bills.invoice_all, name="invoice_all"),
    path("invoices/issue/run/<int:pk>/", bills.invoice_all, name="invoice_run"),
    path("invoices/issue/statement/<int:pk>/", bills.invoice_statement, name="invoice_statement"),
    path("invoices/<int:pk>/", bills.bill_detail, name="bill"),
    path("invoices/<int:pk>/pdf/", bills.bill_pdf, name="bill_pdf"),
    path("invoices/<int:pk>/remind/", bills.remind, name="remind"),
    path("invoices/<int:pk>/pay/", payments.pay_bill, name="pay_bill"),
    path("payments/", payments.payment_list, name="payments"),
    path("payments/new/", payments.new_payment, name="new_payment"),
    path("payments/<int:pk>/", payments.payment_detail, name="payment"),
    path(
        "payments/<int:pk>/confirm/",
        payments.decide,
        {"operation": paying.confirm_payment},
        name="confirm_payment",
    ),
    path(
        "payments/<int:pk>/withdraw/",
        payments.decide,
        {"operation": paying.withdraw_payment},
        name="withdraw_payment",
    ),
    path(
        "payments/<int:pk>/reject/",
        payments.undo,
        {"operation": paying.reject_payment, "verb": "Reject"},
        name="reject_payment",
    ),
    path(
        "payments/<int:pk>/reverse/",
        payments.undo,
        {"operation": paying.reverse_payment, "verb": "Reverse"},
        name="reverse_payment",
    ),
    path("balances/", accounts.account_list, name="accounts"),
    path("balances/ledger/", accounts.ledger, name="ledger"),
    path("balances/<int:pk>/", accounts.account_detail, name="account"),
    path("balances/<int:pk>/interest/", accounts.bill_interest, name="bill_interest"),
    path("balances/<int:pk>/state/", accounts.state_account, name="state_account"),
    path(
        "balances/statements/<int:pk>/pdf/",
        accounts.account_statement_pdf,
        name="account_statement_pdf",
    ),
    path("payment-security/", securities.cover_list, name="covers"),
    path("payment-security/held/", securities.security_list, name="securities"),
    path("payment-security/new/", securities.new_security, name="new_security"),
    path("payment-security/<int:pk>/", securities.security_detail, name="security"),
    path("payment-security/<int:pk>/top-up/", securities.top_up, name="top_up_security"),
    *(
        path(
            f"payment-security/<int:pk>/{verb}/",
            securities.lessen,
            {"operation": operation, "verb": verb.capitalize()},
            name=f"{verb}_security",
        )
        for verb, operation in [
            ("draw", securing.draw_security),
            ("release", securing.release_security),
        ]
    ),
    path("generator-statements/", generators.statement_list, name="generator_statements"),
    path("generator-statements/new/", generators.bill_generators, name="bill_generators"),
    path("generator-statements/<int:pk>/", generators.statement_detail, name="generator_statement"),
    path(
        "generator-statements/<int:pk>/pdf/",
        generators.statement_pdf,
        name="generator_statement_pdf",
    ),
    path("generator-statements/charges/", generators.charge_list, name="charges"),
    path("generator-statements/charges/new/", generators.new_charge, name="new_charge"),
    path(
        "generator-statements/charges/<int:pk>/remove/",
        generators.remove_charge,
        name="remove_charge",
    ),
    path("energy/", energy.live_energy, name="energy"),
    path("energy/accounts/", energy.account_list, name="energy_accounts"),
    path("energy/accounts/new/", energy.issue_accounts, name="issue_energy_accounts"),
    path("energy/accounts/<int:pk>/", energy.account_detail, name="energy_account"),
    path("energy/accounts/<int:pk>/pdf/", energy.account_pdf, name="energy_account_pdf"),
    path("period-documents/", archive.period_documents, name="period_documents"),
]
