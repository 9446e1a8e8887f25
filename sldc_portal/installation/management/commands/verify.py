from typing import Any

from django.core.management import BaseCommand, CommandError

from sldc_portal.core.display import count_of
from sldc_portal.installation.verification import CHECKS


class Command(BaseCommand):
    help = "Work issued statements out again, and check documents, the ledger and stored totals."

    def handle(self, *args: Any, **options: Any) -> None:
        faults = 0
        for what, (rows, check) in CHECKS.items():
            checked = 0
            for row in rows().iterator(chunk_size=200):
                checked += 1
                for fault in check(row):
                    faults += 1
                    self.stderr.write(fault)
            self.stdout.write(f"{what}: {checked:,} checked")
        if faults:
            raise CommandError(f"Found {count_of(faults, 'fault')}.")
        self.stdout.write("Everything agrees.")
