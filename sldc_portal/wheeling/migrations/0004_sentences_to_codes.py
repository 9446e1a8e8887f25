"""Release 0.1.0 kept sentences, and hashes of `repr`, as keys. Its words are repeated here."""

import hashlib
import json
import re
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

from django.db import migrations

IST = timezone(timedelta(hours=5, minutes=30))
DAY = timedelta(days=1)

CAUSES = {
    "Wheeling schedule filed": "schedule_filed",
    "Wheeling schedule changed": "schedule_changed",
    "Drawal scheduled": "drawal",
    "Particulars changed": "particulars",
    "Generators changed": "generators",
    "Consumers changed": "consumers",
    "Agreements changed": "agreements",
    "Standing percentages changed": "percentages",
    "Standing orders changed": "orders",
    "Losses changed": "losses",
    "Tariffs changed": "tariffs",
    "Time of day changed": "time-slots",
    "Pooled costs changed": "pooled-costs",
    "Opening balances changed": "opening-balances",
}
NOTES = {
    "Renewable energy is the month's total, in equal blocks (10.5).": "even",
    "Renewable energy counts in the block it was metered in.": "as_metered",
    "An OA Consumer's demand is charged at twice the tariff's rate (9.4).": "doubled_demand",
}
KINDS = {"Scheduled Consumer": "scheduled", "OA Consumer": "open_access"}


def code_changes(apps, schema_editor):
    for sentence, code in CAUSES.items():
        apps.get_model("wheeling", "Change").objects.filter(cause=sentence).update(cause=code)


def code_particulars(apps, schema_editor):
    accounts = apps.get_model("wheeling", "Account").objects
    for pk in list(accounts.values_list("pk", flat=True)):
        own, *month = accounts.values_list("particulars", "from_on", "to_on").get(pk=pk)
        own["notes"] = [_coded_note(each, *month) for each in own["notes"]]
        if "technology" in own:
            own["technology"] = own["technology"].lower().replace("-", "_")
        else:
            own["kind"] = KINDS[own["kind"]]
        accounts.filter(pk=pk).update(particulars=own)


def _coded_note(sentence, from_on, to_on):
    if found := re.fullmatch(r"The readings of ([\d,]+) blocks? are substitutes.*", sentence):
        return ["substituted", int(found[1].replace(",", ""))]
    if found := re.fullmatch(r"No schedule stood for (.*)\.", sentence):
        first, _, last = found[1].rpartition(" to ")
        if not last[0].isdigit():
            return ["unscheduled", from_on.isoformat(), to_on.isoformat()]
        last_on = _day(last)
        first_on = last_on.replace(day=int(first)) if first.isdigit() else _day(first or last)
        return ["unscheduled", first_on.isoformat(), last_on.isoformat()]
    return [NOTES[sentence]]


def _day(words):
    return date(*datetime.strptime(f"{words} +0530", "%d %b %Y %z").timetuple()[:3])


def code_fingerprints(apps, schema_editor):
    """One that was the same as its input stays so. One that was not gets a value that none has."""

    def rows(app, model):
        return apps.get_model(app, model).objects

    for group in list(rows("wheeling", "Group").select_related("part__run")):
        run, before = group.part.run, group.fingerprints
        days = (run.from_on, run.to_on)
        points = rows("wheeling", "Party").filter(pk__in=group.party_ids).values("point")
        readings = rows("metering", "Reading").filter(meter__point__in=points, day__range=days)
        substitutes = rows("metering", "SubstitutedDay").filter(
            substitution__point__in=points,
            substitution__proposal__status="approved",
            day__range=days,
        )
        meters = list(_meters(rows("registry", "Meter").filter(point__in=points), *days))
        described = [
            (*names, f"{ratio:.12f}", f"{first:.0f} {last:.0f}")
            for *names, ratio, first, last in meters
        ]
        hashed = [(*rest, f"{first} {last}") for *rest, first, last in meters]
        entries = (
            rows("wheeling", "BankEntry")
            .filter(generator__in=group.party_ids, on__lte=run.to_on, posted_at__lt=run.started_at)
            .exclude(run__from_on=run.from_on)
        )
        apportions = {_old_hash(each): each for each in ("even", "as_metered")}
        after = {
            "readings": _if_same(readings.count(), before["Meter readings changed"]),
            "substitutes": _if_same(substitutes.count(), before["Readings substituted"]),
            "meters": _hash(json.dumps(described))
            if _old_hash(hashed) == before["A meter's particulars changed"]
            else "",
            "apportion": apportions[before["The apportioning changed"]],
            # A difference in this count only has the bank worked through and compared.
            "earlier_bank": entries.count(),
        }
        rows("wheeling", "Group").filter(pk=group.pk).update(fingerprints=after)


def _meters(meters, from_on, to_on):
    start_at, end_at = (datetime.combine(day, time(), IST) for day in (from_on, to_on + DAY))
    for *names, ct_ratio, pt_ratio, sign, from_at, to_at in meters.order_by("pk").values_list(
        "pk", "serial", "role", "ct_ratio", "pt_ratio", "sign", "from_at", "to_at"
    ):
        from_at, to_at = max(from_at or start_at, start_at), min(to_at or end_at, end_at)
        if from_at < to_at:
            yield *names, ct_ratio * pt_ratio * sign, from_at.timestamp(), to_at.timestamp()


def _hash(text):
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _old_hash(value):
    return _hash(repr((value,)))


def _if_same(count, old_hash):
    return count if _old_hash(count) == old_hash else -1


def keep_papers_figures(apps, schema_editor):
    papers = apps.get_model("wheeling", "FinalPaper").objects
    for pk in list(papers.values_list("pk", flat=True)):
        sheet = papers.values_list("content", flat=True).get(pk=pk)["sheet"]
        available = (
            re.fullmatch(r"(\S+) kW in blocks (\d+) to (\d+)", each) for each in sheet["available"]
        )
        figures = {
            "available": [[int(each[2]), int(each[3]), _watts(each[1])] for each in available],
            "allocations": [
                [
                    row["name"].rpartition("(")[2].removesuffix(")"),
                    *map(int, row["blocks"].split(" to ")),
                    *(_watts(row["entry"]), _watts(row["exit"])),
                    *(row["generator_rank"] or None, row["consumer_rank"] or None),
                ]
                for row in sheet["rows"]
                if not row["is_total"]
            ],
        }
        papers.filter(pk=pk).update(figures=figures)


def _watts(kw):
    return int(Decimal(kw.replace(",", "")) * 1000) if kw[0].isdigit() else None


class Migration(migrations.Migration):
    dependencies = [
        ("approvals", "0001_initial"),
        ("metering", "0001_initial"),
        ("registry", "0001_initial"),
        ("wheeling", "0003_codes_and_settled_days"),
    ]

    operations = [
        migrations.RunPython(code_changes),
        migrations.RunPython(code_particulars),
        migrations.RunPython(code_fingerprints),
        migrations.RunPython(keep_papers_figures),
    ]
