"""The billing PDFs. Each reads only what was fixed at issue."""

from collections.abc import Mapping
from typing import Any

from sldc_portal.billing import presenting
from sldc_portal.billing.gaps import gaps_in_words
from sldc_portal.billing.models import (
    AccountStatement,
    Bill,
    EnergyAccount,
    GeneratorStatement,
    Matter,
)
from sldc_portal.billing.models.issued import Issued
from sldc_portal.billing.queries import balances, energy_accounts
from sldc_portal.core import display
from sldc_portal.deviation.runs.notes import notes_of
from sldc_portal.documents.layouts import layout
from sldc_portal.documents.models import IssuedPdf

_DAY_COLUMNS = 3


def _frame(document: Issued) -> dict[str, Any]:
    return {"document": document, "issuer": document.issuer_copy, "party": document.recipient_copy}


@layout("billing.bill", "billing/pdf/bill.html")
def bill(paper: IssuedPdf) -> Mapping[str, Any]:
    document = Bill.objects.get(pk=paper.subject_id)
    face = presenting.bill_face(document)
    height = -(-len(face["days"]) // _DAY_COLUMNS)
    return {
        **_frame(document),
        **face,
        "regulations": _regulations(document),
        "interest_pct": display.grouped(document.interest_pct_per_day, up_to=6),
        "day_columns": [face["days"][n * height : (n + 1) * height] for n in range(_DAY_COLUMNS)],
    }


def _regulations(document: Bill) -> list[str]:
    if document.matter != Matter.DEVIATION or document.statement is None:
        return []
    return notes_of(document.statement)["regulations"]


@layout("billing.generator_statement", "billing/pdf/generator_statement.html")
def generator_statement(paper: IssuedPdf) -> Mapping[str, Any]:
    document = GeneratorStatement.objects.get(pk=paper.subject_id)
    return {**_frame(document), **presenting.generator_statement_face(document)}


@layout("billing.energy_account", "billing/pdf/energy_account.html")
def energy_account(paper: IssuedPdf) -> Mapping[str, Any]:
    document = EnergyAccount.objects.get(pk=paper.subject_id)
    contracts = energy_accounts.contracts_of(document)
    return {
        **_frame(document),
        **presenting.energy_face(contracts),
        "left_out": gaps_in_words(document),
    }


@layout("billing.account_statement", "billing/pdf/account_statement.html")
def account_statement(paper: IssuedPdf) -> Mapping[str, Any]:
    document = AccountStatement.objects.get(pk=paper.subject_id)
    extract = balances.extract(
        document.account, document.from_on, document.to_on, document.last_entry_id
    )
    parties = (document.issuer_copy, document.recipient_copy)
    debtor, creditor = (
        parties if document.account.debtor_id == document.issuer_id else parties[::-1]
    )
    return {
        **_frame(document),
        "extract": extract,
        "closing_size_paise": abs(extract.closing_paise),
        "debtor": debtor,
        "creditor": creditor,
    }
