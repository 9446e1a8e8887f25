from typing import Any

from django.core.management import BaseCommand, CommandError

from sldc_portal.core.display import count_of
from sldc_portal.core.files import StoreFailed
from sldc_portal.core.guards import guarded_models, unguarded_tables
from sldc_portal.installation.verification import CHECKS


class Command(BaseCommand):
    help = "Work issued statements out again, and check documents, the ledger and stored totals."

    def handle(self, *args: Any, **options: Any) -> None:
        unguarded = unguarded_tables()
        for table in unguarded:
            self.stderr.write(f"The table {table} has lost a guard. `migrate` puts it back.")
        self.stdout.write(f"Guarded tables: {len(guarded_models()):,} checked")
        faults = len(unguarded)
        for what, (rows, check) in CHECKS.items():
            checked = 0
            try:
                for row in rows().iterator(chunk_size=200):
                    for fault in check(row):
                        faults += 1
                        self.stderr.write(fault)
                    checked += 1
            except StoreFailed as error:
                faults += 1
                self.stderr.write(f"{what} could not all be checked. {error}")
            self.stdout.write(f"{what}: {checked:,} checked")
        if faults:
            raise CommandError(f"Found {count_of(faults, 'fault')}.")
        self.stdout.write("Everything agrees.")
