from datetime import date, timedelta

import time_machine

from sldc_portal.billing.operations.accounts import state_account
from sldc_portal.billing.operations.energy_accounts import issue_energy_account
from sldc_portal.billing.operations.generator_billing import add_charge
from sldc_portal.billing.operations.securities import lodge_security
from sldc_portal.engine.periods import month_of
from tests.billing.helpers import pass_on, pay, plain_bill, settle_and_invoice, today
from tests.routes import Route, pk
from tests.settlement.helpers import usual_inputs
from tests.world import NOW, marker

DAY = date(2020, 3, 2)
MARCH = {"from_on": "2020-03-01", "to_on": "2020-03-31"}


def seed(world):
    usual_inputs(world, DAY, DAY)
    (world.bill,) = settle_and_invoice(world, DAY, DAY)["qca"]
    world.billed_statement, world.billed_run = world.bill.statement, world.bill.statement.run
    pass_on(world, day=DAY, qca="rival_qca")
    world.generator_statement = pass_on(world, day=DAY)["generator"]
    world.generator_bill = world.generator_statement.bills.get()
    world.running_account = world.bill.account
    world.reported = pay(world, 100, marker("qca"), by="qca")
    world.generator_payment = pay(world, 100, marker("generator"), "generator", "qca")
    world.account_statement = state_account(
        account=world.running_account, period=month_of(DAY), **world.acting()
    )
    world.charge = add_charge(
        generator=world.organisations["generator"],
        description=marker("generator"),
        amount_paise=100,
        on=today(),
        **world.acting("qca"),
    )
    world.security = lodge_security(
        qca=world.organisations["qca"],
        kind="deposit",
        reference=marker("qca"),
        amount_paise=100,
        **world.acting(),
    )
    for buyer in ("rival_discom", "discom"):
        world.energy_account = issue_energy_account(
            buyer=world.organisations[buyer], period=month_of(DAY), **world.acting()
        )


def asking(**query):
    return lambda world: query


def form(name, allow, args=lambda world: [], data=None):
    """A page, and the sending of its form."""
    return Route(f"billing:{name}", allow, args), Route(
        f"billing:{name}", allow, args, "post", data
    )


def overdue_and(data):
    def prepare(world):
        with time_machine.travel((NOW - timedelta(days=20)).timestamp(), tick=False):
            plain_bill(world, 10_000)
        return data(world)

    return prepare


BILL, PAYMENT, ACCOUNT = pk("bill"), pk("reported"), pk("running_account")
SECURITY, STATEMENT, ENERGY = pk("security"), pk("generator_statement"), pk("energy_account")
BOTH, BOTH_OFFICERS = "sldc qca", "sldc:officers qca:officers"
BUYERS = "SLDC DISCOM CONSUMER"
TRANSFER = {"paid_on": str(NOW.date()), "reference": "UTR9"}
PAID, TYPED = {"amount_rs": "2.00", **TRANSFER}, {"amount": "2.00", **TRANSFER}
FEE = {"generator": "GENERATOR", "description": "Fee", "on": str(DAY)}
A_RUPEE = asking(amount="1")
REASON, WEEK = asking(reason="Not in the bank"), asking(cadence="weekly", day=str(DAY))

ROUTES = [
    Route("billing:bills", "ALL"),
    Route("billing:invoice_all", "SLDC:officers", method="post"),
    Route("billing:invoice_run", "sldc:officers", pk("billed_run"), "post"),
    Route("billing:invoice_statement", "sldc:officers", pk("billed_statement"), "post"),
    Route("billing:bill", BOTH, BILL),
    Route("billing:bill", "qca generator", pk("generator_bill")),
    Route("billing:bill_pdf", BOTH, BILL),
    Route("billing:bill_pdf", "qca generator", pk("generator_bill")),
    Route("billing:remind", "sldc:officers", BILL, "post"),
    Route("billing:pay_bill", BOTH_OFFICERS, BILL),
    Route("billing:pay_bill", BOTH_OFFICERS, BILL, "post", asking(**TYPED)),
    Route("billing:payments", "ALL"),
    Route("billing:new_payment", "ALL:officers"),
    Route(
        "billing:new_payment",
        "ALL:officers",
        method="post",
        data=asking(direction="paid", party="JHSLDC", **TYPED),
    ),
    Route("billing:payment", BOTH, PAYMENT),
    Route("billing:payment", "qca generator", pk("generator_payment")),
    Route("billing:confirm_payment", "sldc:officers", PAYMENT, "post"),
    Route("billing:withdraw_payment", "qca:officers", PAYMENT, "post"),
    Route("billing:confirm_payment", "sldc:officers", PAYMENT),
    Route("billing:withdraw_payment", "qca:officers", PAYMENT),
    *form("reject_payment", "sldc:officers", PAYMENT, REASON),
    *form("reverse_payment", "qca:officers", pk("generator_payment"), REASON),
    Route("billing:accounts", "ALL"),
    Route("billing:ledger", "ALL"),
    Route("billing:account", BOTH, ACCOUNT),
    Route("billing:bill_interest", BOTH_OFFICERS, ACCOUNT, "post"),
    Route("billing:state_account", BOTH_OFFICERS, ACCOUNT, "post", asking(**MARCH)),
    Route("billing:account_statement_pdf", BOTH, pk("account_statement")),
    Route("billing:covers", "SLDC QCA"),
    Route("billing:securities", "SLDC QCA"),
    *form(
        "new_security",
        "SLDC:officers QCA:officers",
        data=asking(qca="QCA", kind="deposit", reference="D2", amount="1"),
    ),
    Route("billing:security", BOTH, SECURITY),
    *form("top_up_security", BOTH_OFFICERS, SECURITY, A_RUPEE),
    *form("draw_security", "sldc:officers", SECURITY, overdue_and(asking(amount="0.50"))),
    *form("release_security", "sldc:officers", SECURITY, A_RUPEE),
    Route("billing:generator_statements", "QCA GENERATOR"),
    Route("billing:bill_generators", "QCA:officers", data=asking(day=DAY)),
    Route("billing:bill_generators", "QCA:officers", method="post", data=WEEK),
    Route("billing:generator_statement", "qca generator", STATEMENT),
    Route("billing:generator_statement_pdf", "qca generator", STATEMENT),
    Route("billing:charges", "QCA"),
    *form("new_charge", "QCA:officers", data=asking(**FEE, amount="1")),
    Route("billing:remove_charge", "qca:officers", pk("charge"), "post"),
    Route("billing:energy", BUYERS, data=asking(**MARCH)),
    Route("billing:energy", BUYERS, data=asking(**MARCH, by="block", export="csv")),
    Route("billing:energy_accounts", BUYERS),
    *form("issue_energy_accounts", "SLDC:officers", data=asking(**MARCH)),
    Route("billing:energy_account", "sldc discom", ENERGY),
    Route("billing:energy_account_pdf", "sldc discom", ENERGY),
    Route("billing:period_documents", "ALL", data=asking(**MARCH)),
    Route("billing:period_documents", "ALL", data=asking(**MARCH, export="zip")),
    Route("api:invoice-list", "ALL"),
    Route("api:invoice-to-issue", "SLDC:officers"),
    Route("api:invoice-issue", "SLDC:officers", method="post"),
    *(Route(f"api:invoice-{part}", BOTH, BILL) for part in ("detail", "days", "pdf")),
    Route("api:invoice-days", "qca generator", pk("generator_bill")),
    Route("api:invoice-remind", "sldc:officers", BILL, "post"),
    Route("api:payment-list", "ALL"),
    Route("api:payment-list", "ALL:officers", method="post", data=asking(payee="JHSLDC", **PAID)),
    Route("api:payment-detail", BOTH, PAYMENT),
    Route("api:payment-confirm", "sldc:officers", PAYMENT, "post"),
    Route("api:payment-withdraw", "qca:officers", PAYMENT, "post"),
    Route("api:payment-reject", "sldc:officers", PAYMENT, "post", REASON),
    Route("api:payment-reverse", "qca:officers", pk("generator_payment"), "post", REASON),
    Route("api:balance-list", "ALL"),
    Route("api:balance-detail", BOTH, ACCOUNT),
    Route("api:balance-entries", BOTH, ACCOUNT),
    Route("api:balance-bill-interest", BOTH_OFFICERS, ACCOUNT, "post"),
    Route("api:account-statement-list", "ALL"),
    Route(
        "api:account-statement-list",
        "ALL:officers",
        method="post",
        data=lambda world: {**MARCH, "account": world.running_account.pk},
    ),
    Route("api:account-statement-detail", BOTH, pk("account_statement")),
    Route("api:account-statement-pdf", BOTH, pk("account_statement")),
    Route("api:ledger-list", "ALL"),
    Route("api:security-list", "SLDC QCA"),
    Route(
        "api:security-list",
        "SLDC:officers QCA:officers",
        method="post",
        data=asking(qca="QCA", instrument="deposit", reference="D2", amount_rs="1"),
    ),
    Route("api:security-cover", "SLDC QCA"),
    Route("api:security-detail", BOTH, SECURITY),
    Route("api:security-top-up", BOTH_OFFICERS, SECURITY, "post", asking(amount_rs="1")),
    Route(
        "api:security-draw",
        "sldc:officers",
        SECURITY,
        "post",
        overdue_and(asking(amount_rs="0.50")),
    ),
    Route("api:security-release", "sldc:officers", SECURITY, "post", asking(amount_rs="1")),
    Route("api:generator-statement-list", "QCA GENERATOR"),
    Route("api:generator-statement-issue", "QCA:officers", method="post", data=WEEK),
    Route("api:generator-statement-reconciliation", "QCA", data=WEEK),
    *(
        Route(f"api:generator-statement-{part}", "qca generator", STATEMENT)
        for part in ("detail", "days", "pdf")
    ),
    Route("api:other-charge-list", "QCA"),
    Route(
        "api:other-charge-list",
        "QCA:officers",
        method="post",
        data=asking(**FEE, amount_rs="1"),
    ),
    Route("api:other-charge-detail", "qca", pk("charge")),
    Route("api:other-charge-detail", "qca:officers", pk("charge"), "delete"),
    *(
        Route(f"api:energy-{part}", BUYERS, data=asking(**MARCH))
        for part in ("list", "obligation", "file")
    ),
    Route("api:energy-account-list", BUYERS),
    Route("api:energy-account-issue", "SLDC:officers", method="post", data=asking(**MARCH)),
    *(
        Route(f"api:energy-account-{part}", "sldc discom", ENERGY)
        for part in ("detail", "contracts", "obligation", "file", "pdf")
    ),
    Route("api:period-documents-zip", "ALL", data=asking(**MARCH)),
]
