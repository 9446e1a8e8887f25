import os
from contextlib import ExitStack
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from sldc_portal.core.display import count_of
from sldc_portal.core.guards import guarded_models, unguarded_tables
from sldc_portal.installation.verification import CHECKS, check_share, is_long, shares_of
from sldc_portal.jobs.second_process import process_pool

#: Each takes memory, and a connection to the database.
MOST_PROCESSES = 8


class Command(BaseCommand):
    help = "Work issued statements out again, and check documents, the ledger and stored totals."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--processes",
            type=int,
            choices=range(1, MOST_PROCESSES + 1),
            help="default: one for each core, and one in all for a small portal",
        )

    def handle(self, *args: Any, processes: int | None, **options: Any) -> None:
        unguarded = unguarded_tables()
        for table in unguarded:
            self.stderr.write(f"The table {table} has lost a guard. `migrate` puts it back.")
        self.stdout.write(f"Guarded tables: {len(guarded_models()):,} checked")
        processes = processes or (min(os.cpu_count() or 1, MOST_PROCESSES) if is_long() else 1)
        with ExitStack() as stack:
            each_of = stack.enter_context(process_pool(processes)).map if processes > 1 else map
            faults = len(unguarded) + sum(self._check(what, each_of) for what in CHECKS)
        if faults:
            raise CommandError(f"Found {count_of(faults, 'fault')}.")
        self.stdout.write("Everything agrees.")

    def _check(self, what: str, each_of: Any) -> int:
        checked = faults = 0
        for outcome in each_of(check_share, shares_of(what)):
            checked, faults = checked + outcome.checked, faults + len(outcome.faults)
            for fault in outcome.faults:
                self.stderr.write(fault)
            if outcome.is_cut_short:
                break
        self.stdout.write(f"{what}: {checked:,} checked")
        return faults
