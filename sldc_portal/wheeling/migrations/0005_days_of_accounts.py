"""Each account's days, from the inputs that its run froze."""

import io
import json
import zipfile
from collections import defaultdict
from datetime import date
from itertools import groupby

from django.db import migrations


def fill_days(apps, schema_editor):
    """Where two current accounts have a day, the later is marked with it. `verify` names both."""
    accounts = apps.get_model("wheeling", "Account").objects
    frozen = apps.get_model("settlement", "FrozenInputs").objects
    settled = apps.get_model("wheeling", "SettledDays").objects
    taken = defaultdict(set)
    for part_id in sorted(set(accounts.values_list("part", flat=True)), reverse=True):
        days = _days_by_code(frozen.values_list("content", flat=True).get(part=part_id))
        own = accounts.filter(part=part_id).values_list("pk", "party", "party__code", "is_current")
        for pk, party_id, code, is_current in list(own):
            stated = [[first.isoformat(), last.isoformat()] for first, last in _runs(days[code])]
            accounts.filter(pk=pk).update(days=stated)
            if is_current:
                for first, last in _runs(days[code] - taken[party_id]):
                    settled.create(party_id=party_id, account_id=pk, from_on=first, to_on=last)
                taken[party_id] |= days[code]


def _days_by_code(content):
    """As ordinals."""
    with zipfile.ZipFile(io.BytesIO(bytes(content))) as archive:
        basis = json.loads(archive.read("inputs.json"))["inputs"]
    days = defaultdict(set)
    for row in (*basis["generators"], *basis["consumers"], *basis["agreements"]):
        first = max(row["from_on"] or basis["from_on"], basis["from_on"])
        last = min(row["to_on"] or basis["to_on"], basis["to_on"])
        first, last = (date.fromisoformat(each).toordinal() for each in (first, last))
        for key in row.keys() & {"code", "generator", "consumer"}:
            days[row[key]].update(range(first, last + 1))
    return days


def _runs(ordinals):
    for _, pairs in groupby(enumerate(sorted(ordinals)), key=lambda pair: pair[1] - pair[0]):
        run = [ordinal for _, ordinal in pairs]
        yield date.fromordinal(run[0]), date.fromordinal(run[-1])


class Migration(migrations.Migration):
    dependencies = [("settlement", "0001_initial"), ("wheeling", "0004_sentences_to_codes")]

    operations = [migrations.RunPython(fill_days)]
