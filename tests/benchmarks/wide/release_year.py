"""Run on release 0.1.0's code: fills an empty portal with a year of so many stations."""

import sys
from datetime import datetime, time, timedelta

import django
import time_machine
from django.core.management import call_command
from django.db import transaction

from sldc_portal.engine.blocks import IST
from tests.benchmarks import year

if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)
    with time_machine.travel(datetime.combine(year.YEAR.from_on, time(), IST)) as clock:
        world = year.add_parties(int(sys.argv[1]))
        for month in year.MONTHS:
            clock.move_to(datetime.combine(month.to_on + timedelta(days=2), time(11), IST))
            with transaction.atomic():
                year.add_inputs(world, *month)
            year.settle_and_bill(world, month)
            year.pay(world)
