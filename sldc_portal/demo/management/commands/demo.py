from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import transaction
from django.test import override_settings
from django.utils import timezone

from sldc_portal.accounts.models import State
from sldc_portal.core import mail
from sldc_portal.core.data_dir import write_private
from sldc_portal.demo.building import build
from sldc_portal.demo.stage import SignIn
from sldc_portal.installation import server

NO_MAIL = "django.core.mail.backends.dummy.EmailBackend"
FILED_MAIL = "django.core.mail.backends.filebased.EmailBackend"


class Command(BaseCommand):
    help = "Serve a portal of made-up parties and data. A second start keeps the data."

    def add_arguments(self, parser: CommandParser) -> None:
        server.add_port_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        # Nobody outside this machine is to check a made-up bill.
        settings.BILLS_NEED_PUBLIC_URL = False
        sign_ins = settings.DATA_DIR / "demo-sign-ins.txt"
        with server.prepared(server.LOOPBACK, options["port"], is_real=False) as listener:
            if not State.objects.exists():
                self.stdout.write("Making the demonstration data…")
                self.stdout.flush()
                # All or nothing, so that an interrupted start can simply be repeated.
                with override_settings(EMAIL_BACKEND=NO_MAIL), transaction.atomic():
                    write_private(sign_ins, _table(build(timezone.now())))
            elif not sign_ins.exists():
                raise CommandError(
                    "This database holds a real portal. Give the demo an SLDC_DATA_DIR of its own."
                )
            self.stdout.write(f"\n{sign_ins.read_text(encoding='utf-8')}\n\n")
            self.stdout.write(f"Data is kept in {settings.DATA_DIR}. Delete it to start afresh.")
            if not mail.is_set_up():
                settings.EMAIL_BACKEND = FILED_MAIL
                self.stdout.write(f"E-mail is not sent, but written to {settings.EMAIL_FILE_PATH}.")
            self.stdout.write(f"The demo is at {settings.BASE_URL}/ (Ctrl+C stops it).")
            self.stdout.flush()
            server.serve(listener)


def _table(sign_ins: Sequence[SignIn]) -> str:
    rows = [("State", "Role", "E-mail", "Password"), *map(astuple, sign_ins)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
