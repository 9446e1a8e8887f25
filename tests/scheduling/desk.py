"""Short ways to file and to read back, in MW."""

from datetime import date, datetime, time

import numpy as np
from django.utils import timezone

from sldc_portal.approvals.operations import approve
from sldc_portal.engine.blocks import IST
from sldc_portal.engine.series import MISSING
from sldc_portal.imports import receiving
from sldc_portal.imports.kinds import KINDS
from sldc_portal.notices.models import Notice
from sldc_portal.scheduling.lines import Blocks, LineKey, flat
from sldc_portal.scheduling.operations.filing import file_lines
from sldc_portal.scheduling.queries.implemented import implemented_schedules

#: The world is put on record on the morning of 5 August, so this is its first day on the portal.
DAY = date(2020, 8, 6)
NEXT_DAY = date(2020, 8, 7)
WH_PER_MW = 250_000


def series(mw):
    """One figure for the whole day, or a list with None for the blocks left out."""
    if isinstance(mw, list):
        return np.array([MISSING if each is None else int(each * WH_PER_MW) for each in mw])
    return flat(MISSING if mw is None else int(mw * WH_PER_MW))


def blocks(schedule_mw, avc_mw):
    return Blocks(series(schedule_mw), series(avc_mw))


def file(world, mw, avc_mw=100, on=DAY, now=None, station="PS1", party="qca", sale="intra", **more):
    return file_lines(
        station=world.stations[station],
        on=on,
        lines={LineKey(sale, more.pop("collective", False)): blocks(mw, avc_mw)},
        by=world.actor(party),
        now=now or timezone.now(),
        **more,
    )


def in_mw(values):
    return [None if wh == MISSING else wh / WH_PER_MW for wh in values.tolist()]


def implemented(world, on=DAY, station="PS1"):
    return implemented_schedules(world.stations[station], on, on)


def schedule_mw(world, on=DAY, station="PS1", sale="intra"):
    return in_mw(implemented(world, on, station).schedule_wh[sale][0])


def avc_mw(world, on=DAY, station="PS1", sale="intra"):
    return in_mw(implemented(world, on, station).avc_wh[sale][0])


def csv_of(*days, headings="station,sale,date,block,schedule_mw,avc_mw"):
    """Each day is its cells before the block, and its cells after."""
    rows = [f"{before},{block},{after}" for before, after in days for block in range(1, 97)]
    return "\n".join([headings, *rows]).encode()


def take(world, kind, party, data, filename="s.csv", now=None, role="operator", reason="", **given):
    """Read and saved in one step, as for a program."""
    acting = world.acting(party, role) | ({"now": now} if now else {})
    return receiving.take(KINDS[kind], [(filename, data)], given, reason=reason, **acting)[0]


def upload(world, data, **options):
    return take(world, "schedules", "qca", data, **options).result


def propose(world, data, sldc="sldc", **options):
    return take(world, "past_schedules", sldc, data, reason="The old system", **options).proposal


def import_file(world, data, filename="schedules.csv", sldc="sldc", **options):
    proposal = propose(world, data, sldc, filename=filename, **options)
    return approve(proposal=proposal, **world.acting(sldc, "approver"))


def choice(upload, name, column):
    """The id by which what a column was taken for is overruled."""
    choices = upload.preview["sheets"][0]["choices"]
    return next(each["id"] for each in choices if (each["name"], each["column"]) == (name, column))


def at(clock, on=DAY):
    return datetime.combine(on, time.fromisoformat(clock), IST)


def sell_both_ways(world):
    """PS1 gains plant D: 50 MW, of which 30 are sold outside the State and 20 within."""
    plant = world.add_plant(world.stations["PS1"], "D", "generator", 50_000_000)
    world.add_contract(plant, "inter", capacity_w=30_000_000, rate=400_000)
    world.add_contract(plant, "intra", "discom", capacity_w=20_000_000)


def file_several(world, lines, on=DAY, now=None, **more):
    """`lines` maps a `LineKey` to its schedule and AvC."""
    return file_lines(
        station=world.stations["PS1"],
        on=on,
        lines={key: blocks(*figures) for key, figures in lines.items()},
        by=world.actor("qca"),
        now=now or timezone.now(),
        **more,
    )


def notices(world, party):
    sent = Notice.objects.filter(recipient__user=world.actor(party).user)
    return list(sent.order_by("pk").values_list("subject", flat=True))
