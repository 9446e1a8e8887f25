"""A QCA that keeps its own books of the home State's code, with nothing else in common with it.

station  plant           generator
OWN1     X, wind 60 MW   lone_generator
         Y, wind 40 MW   lone_neighbour
"""

from sldc_portal.accounts.models import PartyKind
from sldc_portal.approvals.operations import approve
from sldc_portal.deviation.outside.operations import record_outside_bill
from sldc_portal.engine.periods import Period
from sldc_portal.imports.receiving import take
from sldc_portal.scheduling.uploads.past_schedules import PAST_SCHEDULES
from sldc_portal.settlement.operations.approval import approve_run
from sldc_portal.settlement.operations.runs import start_run
from tests.settlement.helpers import BLOCKS, FIRST, LAST, run_jobs, upload_file
from tests.world import MW

QCA = "lone_qca"


def owner(world):
    """The `by` and `now` of the firm's one person."""
    return world.acting(QCA, "administrator")


def add_own_books(world):
    world.own_state = world.add_own_state(QCA, "JH", "jh-2016-draft", for_billing=False)
    add_stations(world)


def add_stations(world):
    station = world.add_station("OWN1", QCA, sldc=QCA)
    for plant, generator, mw in (("X", "lone_generator", 60), ("Y", "lone_neighbour", 40)):
        world.add_party(generator, PartyKind.GENERATOR, sldc=QCA)
        world.add_contract(world.add_plant(station, plant, generator, mw * MW, sldc=QCA), sldc=QCA)


def estimate(world, schedule_mw=60, unread=()):
    """Two days at 40 MW, of which X makes three quarters."""
    blocks = [f"{day},{block}" for day in (FIRST, LAST) for block in BLOCKS]
    rows = [f"OWN1,intra,{block},{schedule_mw},100" for block in blocks]
    text = "\n".join(["station,sale,date,block,schedule_mw,avc_mw", *rows])
    effect, _ = take(PAST_SCHEDULES, [("s.csv", text.encode())], {}, reason="Sent", **owner(world))
    approve(proposal=effect.proposal, **owner(world))
    kwh = {"M-OWN1": 10_000, "M-X": 7_500, "M-Y": 2_500}
    rows = [
        f"{meter},{block},{kwh[meter]}" for meter in kwh if meter not in unread for block in blocks
    ]
    upload_file(world, "m.csv", "\n".join(["meter,date,block,kwh", *rows]).encode(), QCA)
    run = start_run(from_on=FIRST, to_on=LAST, **owner(world))
    run_jobs(world)
    (statement,) = approve_run(run=run, **owner(world))
    return statement


def record(world, payable_paise, receivable_paise=0, **options):
    return record_outside_bill(
        **{"station": world.stations["OWN1"], "period": Period(FIRST, LAST), **options},
        payable_paise=payable_paise,
        receivable_paise=receivable_paise,
        **owner(world),
    )
