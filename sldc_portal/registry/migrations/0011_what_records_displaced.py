"""Work out what release 0.1.0's records displaced, so that striking one off restores it.

No row's days or values change, so nothing settled turns stale.
"""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

from django.db import migrations

DAY, NEVER = timedelta(days=1), datetime.max.replace(tzinfo=UTC)
SET_TOGETHER = [{"buyer", "buyer_name"}, {"rate", "carries_appc"}]
NOT_TERMS = {"id", "layer", "from_on", "to_on", "from_at", "to_at"}


def edges(row):
    if hasattr(row, "from_at"):
        return row.from_at, row.to_at or NEVER
    return row.from_on, row.to_on + DAY if getattr(row, "to_on", None) else date.max


def by_subject(model, key):
    subjects = defaultdict(list)
    for row in model.objects.all():
        subjects[key(row)].append(row)
    return [sorted(rows, key=edges) for rows in subjects.values()]


def note(row, **kept):
    row.layer = {**(row.layer or {}), **kept}
    row.save(update_fields=["layer"])


def inherited(earlier, row):
    fields = [each for each in row._meta.fields if each.name not in NOT_TERMS]
    own = {it.name for it in fields if getattr(earlier, it.attname) != getattr(row, it.attname)}
    own = own.union(*(group for group in SET_TOGETHER if group & own))
    return sorted({each.name for each in fields} - own)


def link_changes(apps):
    """Each later set of terms or ratios takes from the one before what it left the same."""
    contracts = by_subject(
        apps.get_model("registry", "Contract"), lambda it: (it.plant_id, it.code.lower())
    )
    meters = by_subject(apps.get_model("registry", "Meter"), lambda it: (it.point_id, it.role))
    for rows in contracts + meters:
        stop = edges(rows[-1])[1]
        for earlier, row in reversed(list(pairwise(rows))):
            if edges(earlier)[1] != edges(row)[0]:
                stop = edges(earlier)[1]
                continue
            note(earlier, stop=stop.isoformat())
            if getattr(earlier, "serial", "") == getattr(row, "serial", ""):
                note(row, inherits=inherited(earlier, row))
    for rows in by_subject(
        apps.get_model("registry", "SpecificationChange"), lambda it: it.plant_id
    ):
        for earlier, row in pairwise([rows[0].plant, *rows]):
            earlier.plant_id = row.plant_id
            note(row, inherits=inherited(earlier, row))


def entries(apps, action):
    return apps.get_model("accounts", "AuditEntry").objects.filter(action=action)


def ended_to_make_room(apps, noun, field):
    """Each entry that moved a record's last day, with the ids of those added in the same act."""
    added = defaultdict(list)
    for at, subject_id in entries(apps, f"{noun}.added").values_list("at", "subject_id"):
        added[at].append(subject_id)
    for entry in entries(apps, f"{noun}.changed").order_by("pk"):
        if entry.after.get(field):
            yield entry, date.fromisoformat(entry.after[field]), added[entry.at]


def link_appointments(apps):
    rows = apps.get_model("registry", "Appointment").objects
    for entry, to_on, added in ended_to_make_room(apps, "appointment", "to_on"):
        row = rows.filter(pk=entry.subject_id, to_on=to_on).first()
        if row and rows.filter(pk__in=added, station=row.station_id, from_on=to_on + DAY).exists():
            was = entry.before["to_on"]
            note(row, stop=(date.fromisoformat(was) + DAY if was else date.max).isoformat())


def link_transfers(apps):
    plants = apps.get_model("registry", "Plant").objects
    for entry, retired_on, added in ended_to_make_room(apps, "plant", "retired_on"):
        successor = plants.filter(pk__in=added, transferred_on=retired_on + DAY).first()
        if successor and plants.filter(pk=entry.subject_id, successor=None).exists():
            plants.filter(pk=successor.pk).update(predecessor=entry.subject_id)


def name_proposers(apps):
    proposals = apps.get_model("approvals", "Proposal").objects
    stations = apps.get_model("registry", "Station").objects
    for each in proposals.filter(kind="registry.change", status="approved"):
        if each.payload["kind"] == "add_station":
            code, party = each.payload["values"]["code"], each.organisation
            stations.filter(state=party.state_id, code=code).update(proposed_by=party.pk)


def fill_in(apps, schema_editor):
    for step in (link_changes, link_appointments, link_transfers, name_proposers):
        step(apps)


class Migration(migrations.Migration):
    dependencies = [("approvals", "0001_initial"), ("registry", "0010_former_codes_of_plants")]

    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
