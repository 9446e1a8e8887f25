"""A QCA of one person that uses the portal alone: its estimate, the SLDC's bill, and its own."""

from collections.abc import Iterator
from datetime import timedelta

from sldc_portal.accounts.operations.organisations import create_own_state
from sldc_portal.billing.operations.payments import Transfer, enter_payment
from sldc_portal.demo import inputs, records
from sldc_portal.demo.cast import NOTIFIED_ON
from sldc_portal.demo.settlement import settle
from sldc_portal.demo.stage import Stage
from sldc_portal.deviation.operations.generator_billing import bill_generators
from sldc_portal.deviation.queries.depooled import usual_cadence
from sldc_portal.engine.units import mwh_from_wh, rupees_from_paise
from sldc_portal.forecasting.queries.settled import bases
from sldc_portal.formats.writer import Cell, Sheet, write_csv
from sldc_portal.imports.receiving import take
from sldc_portal.reconciliation.operations.bills import record_as_bills
from sldc_portal.reconciliation.operations.letters import write_letter
from sldc_portal.reconciliation.queries.comparisons import compare
from sldc_portal.reconciliation.queries.settled import OwnResults
from sldc_portal.reconciliation.queries.visible import chosen_accounts
from sldc_portal.reconciliation.uploads.accounts import BLOCK_ACCOUNTS
from sldc_portal.registry.operations.rules import adopt_rules
from sldc_portal.scheduling.outward.operations import send_outward
from sldc_portal.scheduling.outward.queries import layouts

FIRM = "Solo Forecasting (example)"
#: What the SLDC's account adds by mistake to one block's charge.
SLIP_PAISE = 123_450


def populate(stage: Stage) -> None:
    _set_up(stage)
    period = stage.periods[0]
    inputs.import_first_period(stage)
    inputs.upload_readings(stage, *period)
    settle(stage, period, stage.at(period.to_on + timedelta(days=2), 11))

    acting = stage.acting("qca", at=stage.at(period.to_on + timedelta(days=5), 11))
    take(BLOCK_ACCOUNTS, [("DSM account.csv", _sldcs_account(stage))], **acting)
    accounts = chosen_accounts(acting["by"])
    write_letter(comparisons=compare(acting["by"], accounts), **acting)
    (bill,) = record_as_bills(accounts=accounts, **acting)
    state = bill.qca.state
    bill_generators(cadence=usual_cadence(state, period.from_on), day=period.from_on, **acting)
    paid = Transfer(bill.qca, state.sldc, bill.payable_paise, acting["now"].date(), "EXMPN0000041")
    enter_payment(paid, **acting)
    layout = layouts(acting["by"])["forecaster"]
    send_outward(on=period.to_on, layout=layout, **acting)
    stage.offer_sign_in("QCA on its own", "qca")
    stage.offer_sign_in("Its generator", "generator")


def _sldcs_account(stage: Stage) -> bytes:
    """The firm's own figures, but for a meter read low, a revision passed over, and a slip."""
    days = list(stage.stations["KNOLL"].account_days.all())
    settled = OwnResults(days, dict(bases({days[0].part_id})))
    blocks = settled.blocks
    blocks.actual_wh[140:152] //= 3
    blocks.schedule_wh[330:338] = blocks.avc_wh[330:338]
    payable_paise = settled.price(blocks).payable_paise
    payable_paise[500] += SLIP_PAISE
    rows: Iterator[list[Cell]] = (
        [
            *("KNOLL", each.on, each.block),
            *map(mwh_from_wh, (each.schedule_wh, each.avc_wh, each.actual_wh)),
            rupees_from_paise(paise),
        ]
        for each, paise in zip(blocks, payable_paise.tolist(), strict=True)
    )
    figures = ["Schedule (MWh)", "AvC (MWh)", "Actual (MWh)", "DSM Payable (Rs)"]
    return write_csv(Sheet("Account", ["Station", "Date", "Block", *figures], rows))


def _set_up(stage: Stage) -> None:
    cast = stage.cast
    state = create_own_state(
        code=cast.code,
        name=cast.name,
        firm_code="SOLO",
        firm_name=FIRM,
        now=stage.began_at,
        **records.particulars(stage, FIRM),
    )
    stage.organisations["qca"] = state.keeper
    acting = stage.acting("qca", at=stage.began_at)
    settings = {"notified_on": NOTIFIED_ON}
    adopt_rules(rule_set=cast.rule_set, from_on=records.RECORDS_FROM, settings=settings, **acting)
    for key in ("generator", "generator2", "discom"):
        records.register(stage, key, **acting)
    for station in cast.stations:
        records.add_station(stage, station)
