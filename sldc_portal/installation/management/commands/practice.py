from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser
from django.utils import timezone

from sldc_portal.core.mail import absolute_url
from sldc_portal.installation import server
from sldc_portal.installation.operations import new_set_up_path


class Command(BaseCommand):
    """`cli` gives it a folder of its own, and keeps a real portal's settings from it."""

    help = "Serve an empty portal for the tutorials. Nothing is kept when it stops."

    def add_arguments(self, parser: CommandParser) -> None:
        server.add_port_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        settings.BILLS_NEED_PUBLIC_URL = False
        with server.prepared(server.LOOPBACK, options["port"], is_real=False) as listener:
            self.stdout.write(f"The tutorials are at {settings.BASE_URL}/manual/")
            self.stdout.write("Begin one with this set-up link:")
            self.stdout.write(f"  {absolute_url(new_set_up_path(timezone.now()))}")
            self.stdout.write("Ctrl+C stops the portal, and deletes all that you put in it.")
            self.stdout.flush()
            server.serve(listener)
