"""Open access's own log, and its groups' fingerprints, move to the log of changed inputs.

A group stays stale, or fresh, as it was. The log is filled in order. A group notes its end once the
changes that it had read are in, and each fingerprint that no longer matches is logged after that.
"""

import json
from importlib import import_module

from django.db import migrations
from django.db.models import Max

earlier = import_module("sldc_portal.wheeling.migrations.0004_sentences_to_codes")

WORDS = {code: sentence for sentence, code in earlier.CAUSES.items()} | {
    "readings": "Meter readings changed",
    "substitutes": "Readings substituted",
    "meters": "A meter's particulars changed",
    "apportion": "The apportioning changed",
    "earlier_bank": "An earlier month's bank changed",
}


def move_changes(apps, schema_editor):
    def rows(name):
        return apps.get_model(name).objects

    log = rows("registry.InputChange")

    def enter(state_id, changes):
        log.bulk_create(
            log.model(
                state_id=state_id,
                point_id=point_id,
                from_on=from_on,
                to_on=to_on,
                cause=cause,
                what=WORDS[cause],
            )
            for point_id, from_on, to_on, cause in changes
        )

    for state_id in rows("accounts.State").values_list("pk", flat=True):
        changes = rows("wheeling.Change").filter(state=state_id).order_by("pk")
        changes, moved_id = changes.values_list("party__point", "from_on", "to_on", "cause"), 0
        groups = rows("wheeling.Group").filter(part__run__state=state_id)
        for group in list(groups.select_related("part__run").order_by("last_change_id", "pk")):
            enter(state_id, changes.filter(pk__gt=moved_id, pk__lte=group.last_change_id))
            moved_id = group.last_change_id
            last_id = log.aggregate(last=Max("pk"))["last"] or 0
            groups.filter(pk=group.pk).update(last_change_id=last_id)
            parties = rows("wheeling.Party").filter(pk__in=group.party_ids)
            points, run = list(parties.values_list("point", flat=True)), group.part.run
            for cause, now in _fingerprints(rows, group, points).items():
                if points and now != group.fingerprints.get(cause):
                    # A month reads its first day's apportioning, and ignores that day's bank.
                    day = run.from_on if cause == "apportion" else run.to_on
                    enter(state_id, [(points[0], day, day, cause)])
        enter(state_id, changes.filter(pk__gt=moved_id))


def _fingerprints(rows, group, points):
    run = group.part.run
    days = (run.from_on, run.to_on)
    readings = rows("metering.Reading").filter(meter__point__in=points, day__range=days)
    substitutes = rows("metering.SubstitutedDay").filter(
        substitution__point__in=points, substitution__proposal__status="approved", day__range=days
    )
    meters = earlier._meters(rows("registry.Meter").filter(point__in=points), *days)
    described = [
        (*names, f"{ratio:.12f}", f"{first:.0f} {last:.0f}")
        for *names, ratio, first, last in meters
    ]
    rules = rows("registry.StateRules").filter(state=run.state_id, from_on__lte=run.from_on)
    settings = rules.order_by("from_on", "pk").values_list("settings", flat=True).last() or {}
    entries = rows("wheeling.BankEntry").filter(generator__in=group.party_ids, on__lte=run.to_on)
    return {
        "readings": readings.count(),
        "substitutes": substitutes.count(),
        "meters": earlier._hash(json.dumps(described)),
        "apportion": settings.get("apportion", "even"),
        "earlier_bank": entries.exclude(run__from_on=run.from_on).count(),
    }


class Migration(migrations.Migration):
    dependencies = [("registry", "0008_causes_of_changes"), ("wheeling", "0006_vacated_accounts")]

    operations = [migrations.RunPython(move_changes)]
