import asyncio
import signal
from pathlib import Path
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core.display import count_of
from sldc_portal.core.errors import Refused
from sldc_portal.formats import limits
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.scada_points import Outstation, read_outstations
from sldc_portal.metering.operations.links import check_stations, start_links
from sldc_portal.metering.scada.listening import listen


class Command(BaseCommand):
    help = "Take stations' output from SCADA by IEC 60870-5-104, until stopped."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("table", type=Path, help="a sheet that maps points to stations")
        parser.add_argument("--state", help="a State's code, where the portal has several")
        parser.add_argument("--qca", help="the QCA that sends, if not whoever keeps the State")
        parser.add_argument("--check", action="store_true", help="only check the table")

    def handle(self, *args: Any, table: Path, check: bool, **given: Any) -> None:
        sender = _sender(given["state"], given["qca"])
        try:
            with table.open("rb") as opened:
                outstations = read_outstations(opened.read(limits.FILE_BYTES + 1), table.name)
            if check:
                check_stations(outstations, by=Actor.portal(sender))
            else:
                start_links(outstations, by=Actor.portal(sender), now=timezone.now())
        except OSError as error:
            raise CommandError(f"Cannot open {table}: {error.strerror}.") from None
        except (FileRefused, Refused, PermissionDenied) as refusal:
            raise CommandError(str(refusal)) from None
        for each in outstations:
            where = f"{each.host}, port {each.port}, {each.zone}"
            self.stdout.write(f"{each.name} ({where}): {count_of(len(each.points), 'point')}")
            for line in each.describe_points() if check else ():
                self.stdout.write(f"  {line}")
        if not check:
            self.stdout.flush()
            asyncio.run(_until_stopped(outstations, sender))


async def _until_stopped(outstations: list[Outstation], sender: Organisation) -> None:
    stop = asyncio.Event()
    for each in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(each, stop.set)
    await listen(outstations, sender, stop)


def _sender(state_code: str | None, qca_code: str | None) -> Organisation:
    states = State.objects.filter(code__iexact=state_code) if state_code else State.objects.all()
    if qca_code:
        senders = Organisation.objects.filter(state__in=states, code__iexact=qca_code, is_qca=True)
        if states and not senders:
            raise CommandError(f"{state_code or 'This portal'} has no QCA {qca_code}.")
    else:
        senders = Organisation.objects.filter(pk__in=[each.keeper.pk for each in states])
    # QCAs' own books share a State's code, and a new set of them must not stop its listeners.
    found = senders.filter(state__kept_by=None) or senders
    if len(found) == 1:
        return found[0]
    if state_code and found:
        advice = "Their codes are alike too." if qca_code else "Give --qca."
        raise CommandError(f"Several QCAs keep their own books of {state_code}. {advice}")
    codes = ", ".join(sorted(set(State.objects.values_list("code", flat=True))))
    raise CommandError(f"Give --state, as one of this portal's: {codes or 'it has none'}.")
