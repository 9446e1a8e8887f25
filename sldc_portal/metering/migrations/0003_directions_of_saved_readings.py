"""Notes which of the consumers' readings on record have consumption below zero.

No count is changed. An upload whose figures all run one way has that direction. Any other has
that of its meter's month, which is how they were settled.
"""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from django.db import migrations
from django.db.models import Q

from sldc_portal.engine.series import MISSING


def _known(values: Any) -> Any:
    return values[values != MISSING]


def _direction(values: Any) -> int:
    return -1 if sum(_known(values).tolist()) < 0 else 1


def note_directions(apps: Any, schema_editor: Any) -> None:
    points = apps.get_model("registry", "MeteringPoint").objects.filter(station=None)
    parties = apps.get_model("wheeling", "Party").objects
    by_capacity = Q(consumer__is_consumer=True, consumer__is_generator=False)
    consumers = points.filter(
        Q(pk__in=parties.filter(source="").values("point"))
        | (by_capacity & ~Q(pk__in=parties.values("point")))
    )
    for point in points:
        _note_readings(apps, point)
    open_series = apps.get_model("metering", "UploadSeries").objects.filter(
        point__in=consumers, channel="net", upload__status__in=["ready", "saving"]
    )
    turned = [each.pk for each in open_series.iterator(100) if _direction(each.flat_counts) < 0]
    for pk in turned:
        open_series.filter(pk=pk).update(direction=-1)
    for each in apps.get_model("metering", "Substitution").objects.filter(point__in=consumers):
        if _direction(np.concatenate([day.energy_wh for day in each.days.all()])) < 0:
            each.days.update(direction=-1)


def _note_readings(apps: Any, point: Any) -> None:
    rows = apps.get_model("metering", "Reading").objects.filter(meter__point=point, channel="net")
    readings = list(rows.order_by("pk"))
    months: Counter[tuple[int, int, int]] = Counter()
    for each in {(each.meter_id, each.day): each for each in readings}.values():
        months[each.meter_id, each.day.year, each.day.month] += sum(_known(each.counts).tolist())
    of_upload = _one_way_uploads(apps, point)
    for each in readings:
        usual = -1 if months[each.meter_id, each.day.year, each.day.month] < 0 else 1
        ids = each.block_upload_ids
        upload_ids = [each.upload_id] * len(each.counts) if ids is None else ids.tolist()
        directions = np.array([of_upload.get(upload_id, usual) for upload_id in upload_ids])
        if (directions < 0).any():
            rows.filter(pk=each.pk).update(directions=directions)


def _one_way_uploads(apps: Any, point: Any) -> dict[int, int]:
    """By upload id. Export beside import shows no direction: either may be the consumption."""
    series = apps.get_model("metering", "UploadSeries").objects.filter(point=point)
    channels, signs = defaultdict(set), defaultdict(set)
    for upload_id, channel in series.values_list("upload", "channel"):
        channels[upload_id].add(channel)
    for upload_id, counts in series.filter(channel="net").values_list("upload", "flat_counts"):
        signs[upload_id] |= set(np.sign(_known(counts)).tolist()) - {0}
    return {
        upload_id: own.pop()
        for upload_id, own in signs.items()
        if len(own) == 1 and not {"export", "import"} <= channels[upload_id]
    }


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0002_directions_and_restorations"),
        ("wheeling", "0002_extracts_and_indexes"),
    ]

    operations = [migrations.RunPython(note_directions)]
