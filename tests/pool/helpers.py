from datetime import date

from sldc_portal.approvals.operations import approve
from sldc_portal.billing.drafts import Draft
from sldc_portal.billing.models import BillColumn, BillLine
from sldc_portal.billing.operations.bills import issue_bill
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.periods import month_of
from sldc_portal.imports.receiving import take
from sldc_portal.pool.models import AnnualAccount
from sldc_portal.pool.operations.closing import propose_closing
from sldc_portal.pool.operations.entities import save_entity
from sldc_portal.pool.operations.entries import record_entry
from sldc_portal.pool.operations.months import enter_figures
from sldc_portal.pool.operations.payouts import pay_out
from sldc_portal.pool.queries import annual, cash, months
from sldc_portal.pool.uploads import ENTITY_BLOCKS
from tests.billing.helpers import today
from tests.settlement.helpers import BLOCKS, import_schedule, upload_readings
from tests.world import START

MWH = 1_000_000
JULY = date(2020, 7, 1)
#: The worked example's other entities, and its renewables.
OTHERS = {"discom_wh": 600 * MWH, "consumer_wh": -50 * MWH, "conventional_wh": 150 * MWH}
OUTSIDE = {"outside_net_paise": 1_20_000_00, "outside_deviation_wh": -200 * MWH}

#: For a month of which only some days are settled here.
NONE_OUTSIDE = {"outside_net_paise": 0, "outside_deviation_wh": 0}


def enter(world, month=JULY, sldc="sldc", **figures):
    return enter_figures(month=month, basis="Regional account", **figures, **world.acting(sldc))


def enter_example(world, month=JULY, **figures):
    return enter(world, month, **{"boundary_paise": 10_00_000_00, **OTHERS, **OUTSIDE, **figures})


def month(world, first=JULY):
    return months.one_month(world.actor("sldc"), first)


def year(world, number):
    return annual.one_year(world.state, number, today())


def record(world, paise, kind="pool_opening", reference="UTR-1", on=None):
    given = {"kind": kind, "on": on or today(), "amount_paise": paise, "reference": reference}
    return record_entry(**given, **world.acting())


def propose(world, number, sldc="sldc"):
    return propose_closing(year=number, reason="The books are complete", **world.acting(sldc))


def close(world, number, sldc="sldc"):
    approve(proposal=propose(world, number, sldc), **world.acting(sldc, "approver"))
    return AnnualAccount.objects.get(state=world.organisations[sldc].state, year=number)


def approved(world, payment):
    """The payment, once the second officer that it waits for has approved it."""
    payment.refresh_from_db()
    approve(proposal=payment.proposal, **world.acting("sldc", "approver"))
    payment.refresh_from_db()
    return payment


def propose_payout(world, reference="BATCH-1", on=None, **options):
    return pay_out(paid_on=on or today(), reference=reference, **options, **world.acting())


def payout(world, reference="BATCH-1", **options):
    made = propose_payout(world, reference, **options)
    approved(world, made.shares.exclude(payment=None)[0].payment)
    return made


def add_entity(world, code="NORTH", kind="discom", **fields):
    fields = {"name": f"{code.title()} Ltd", "from_on": START, **fields}
    return save_entity(code=code, kind=kind, **fields, **world.acting())


def blocks_csv(code, from_on, to_on, schedule_mw, actual_mw):
    rows = (
        f"{code},{day},{block},{schedule_mw},{actual_mw}"
        for day in days_between(from_on, to_on)
        for block in BLOCKS
    )
    return "\n".join(["entity,date,block,schedule_mw,actual_mw", *rows])


def upload(world, text, name="blocks.csv", **options):
    return take(ENTITY_BLOCKS, [(name, text.encode())], options, **world.acting())[0].result


def solar_day(world, day, kwh, scheduled=True):
    """PS2 against 25 MW, which is 6,250 kWh a block."""
    if scheduled:
        import_schedule(world, "PS2", "inter", 25, 50, day, day)
    upload_readings(world, {"M-PS2": kwh}, day, day)


def deviation_bill(world, paise, to="qca", column=BillColumn.RECEIVABLE):
    draft = Draft(
        issuer=world.state.sldc,
        recipient=world.organisations[to],
        column=column,
        matter="deviation",
        subject="Deviation charges",
        period=month_of(today()),
        lines=[BillLine(head="deviation", description="PS1", amount_paise=paise)],
    )
    return issue_bill(draft, **world.acting())


def free(world):
    return cash.funds(world.state).free_paise
