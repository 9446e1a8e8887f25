"""For the installation's check that what is stored still follows from its inputs."""

from collections.abc import Iterator

from sldc_portal.engine.wheeling.results import whole_sum
from sldc_portal.engine.wheeling.settle import settle
from sldc_portal.settlement.models import RunPart, Statement
from sldc_portal.wheeling.queries.blocks import basis_of
from sldc_portal.wheeling.runs.publishing import account_of


def recheck(part: RunPart) -> Iterator[str]:
    settled = settle(basis_of(part.pk))
    stored = {each.particulars["code"]: each.month for each in part.open_access_accounts.all()}
    for code in (*settled.generators, *settled.consumers):
        work_out = settled.generator_month if code in settled.generators else settled.consumer_month
        if stored.get(code) != work_out(code):
            yield f"the account of {code} does not follow from its inputs."


def statement_totals(statement: Statement) -> tuple[int | None, int | None]:
    account = account_of(statement)
    month = account.month
    if account.is_generator:
        payable_paise = whole_sum(line["paise"] for line in account.particulars["charges"])
        return payable_paise, whole_sum(each.paise for each in month.purchases)
    return whole_sum(line.paise for line in month.charges if line.payer == month.code), 0
