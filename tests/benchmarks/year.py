"""`python -m tests.benchmarks.year STATIONS [MONTHS]` fills an empty portal with a State's year.

Each month is metered, scheduled, forecast, settled, invoiced, billed to the generators and
accounted to the DISCOMs. All but the last two are paid. With MONTHS, it is the year's last ones.
"""

import sys
from contextlib import nullcontext
from datetime import date, datetime, time, timedelta

import django
import time_machine

from sldc_portal.engine.blocks import IST, days_between
from sldc_portal.engine.periods import month_of, periods_over, year_of
from tests.benchmarks.rows import STATIONS_A_QCA, add_days, add_schedules, add_station

YEAR = year_of(date(2020, 4, 1))
MONTHS = list(periods_over(YEAR, month_of))
NOW = datetime(2021, 4, 6, 12, 5, tzinfo=IST)
DISCOMS = 3


def fill(stations, months, clock, timed=nullcontext):
    from django.core.management import call_command
    from django.db import connection, transaction

    from sldc_portal.forecasting.operations.sums import keep_sums
    from sldc_portal.settlement.operations.finalising import finalise_due

    call_command("migrate", verbosity=0)
    with transaction.atomic():
        world = add_parties(stations, months[0].from_on)
    for month in months:
        clock.move_to(datetime.combine(month.to_on + timedelta(days=2), time(11), IST))
        with transaction.atomic():
            add_inputs(world, *month)
        finalise_due(world.acting()["now"])
        settle_and_bill(world, month, timed)
        if month not in MONTHS[-2:]:
            with timed("pay each bill"):
                pay(world)
        print(f"{month.from_on:%B %Y} is billed.", flush=True)
    clock.move_to(NOW)
    today = NOW.date()
    with transaction.atomic():
        add_inputs(world, YEAR.to_on + timedelta(days=1), today)
        for station, qca in world.qca_of.items():
            add_schedules(station, qca, [today + timedelta(days=1)], NOW)
    # What a running portal's timetable and PostgreSQL's own upkeep would have done by now.
    keep_sums(None)
    connection.cursor().execute("ANALYZE" if connection.vendor == "sqlite" else "VACUUM ANALYZE")


def add_parties(stations, from_on):
    from sldc_portal.registry.models import Appointment
    from tests.world import PartyKind, World

    world = World()
    world.qca_of = {}
    state = world.add_state("sldc", "JH", "jh-2016-draft", invoice_on_provisional=True)
    world.discoms = [world.add_party(f"discom{n}", PartyKind.DISCOM) for n in range(DISCOMS)]
    for number in range(stations):
        if number % STATIONS_A_QCA == 0:
            qca = world.add_party(f"qca{number // STATIONS_A_QCA}", PartyKind.QCA)
        if number % 2 == 0:
            owners = [
                world.add_party(f"generator{number + n}", PartyKind.GENERATOR) for n in (0, 1)
            ]
        buyer = world.discoms[number % DISCOMS]
        station = add_station(state, f"S{number}", owners, buyer, from_on)
        Appointment.objects.create(station=station, qca=qca, from_on=from_on)
        world.qca_of[station] = qca
    for party in ("generator0", "discom0"):
        world.actor(party)
    world.actor("sldc", "administrator")
    return world


def add_inputs(world, from_on, to_on):
    from sldc_portal.imports.models import Upload
    from sldc_portal.metering.models import Telemetry
    from sldc_portal.scheduling.models import Forecast

    now = world.acting()["now"]
    upload = Upload.objects.create(
        kind="readings",
        organisation=world.organisations["sldc"],
        sent_at=now,
        status=Upload.Status.SAVED,
    )
    for station, qca in world.qca_of.items():
        output_wh = add_days(station, qca, upload, from_on, to_on)
        Telemetry.objects.bulk_create(
            Telemetry(station=station, day=day, output_wh=wh) for day, wh in output_wh.items()
        )
        Forecast.objects.bulk_create(
            Forecast(
                station=station,
                on=day,
                forecast_wh=output_wh[day][::-1],
                source="An agency",
                issued_at=datetime.combine(day - timedelta(days=1), time(8), IST),
            )
            for day in days_between(from_on, to_on)
        )


def settle_and_bill(world, month, timed=nullcontext):
    from sldc_portal.deviation.operations.energy_accounts import issue_energy_account
    from sldc_portal.deviation.operations.generator_billing import bill_generators
    from sldc_portal.deviation.operations.invoicing import invoice_all
    from sldc_portal.jobs.runner import run
    from sldc_portal.settlement.operations.approval import approve_run
    from sldc_portal.settlement.operations.runs import start_run

    with timed("settle a month"):
        trial = start_run(**month._asdict(), **world.acting())
        for job_id in trial.parts.order_by("job").values_list("job", flat=True).distinct():
            run(job_id)
    with timed("approve a month"):
        approve_run(run=trial, **world.acting("sldc", "approver"))
    with timed("invoice every QCA"):
        invoice_all(**world.acting())
    with timed("bill every generator"):
        for qca in dict.fromkeys(world.qca_of.values()):
            bill_generators(cadence="monthly", day=month.to_on, **world.acting(qca.code.lower()))
    with timed("issue every energy account"):
        for discom in world.discoms:
            issue_energy_account(buyer=discom, period=month, **world.acting())


def pay(world):
    from sldc_portal.billing.models import Bill, Payment
    from sldc_portal.billing.operations.payments import Transfer, enter_payment
    from tests.pool.helpers import approved

    party_of = {organisation: party for party, organisation in world.organisations.items()}
    for bill in Bill.objects.filter(unpaid_paise__gt=0):
        payer, payee = bill.account.debtor, bill.account.creditor
        transfer = Transfer(payer, payee, bill.unpaid_paise, bill.issued_on, f"R{bill.pk}", bill)
        payment = enter_payment(transfer, **world.acting(party_of[payee]))
        if payment.status == Payment.Status.PROPOSED:
            approved(world, payment)


if __name__ == "__main__":
    django.setup()
    with time_machine.travel(datetime.combine(YEAR.from_on, time(), IST)) as traveller:
        stations, months, *_ = map(int, [*sys.argv[1:], len(MONTHS)])
        fill(stations, MONTHS[-months:], traveller)
