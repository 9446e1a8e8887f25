"""Which way round a file has a consumer's consumption. What it leaves open is asked."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sldc_portal.engine import exact
from sldc_portal.engine.series import MISSING
from sldc_portal.imports.models import Layout
from sldc_portal.metering.consumers import consumers_among
from sldc_portal.metering.models import Channel, Upload, UploadSeries
from sldc_portal.registry.layouts import Asked

KEY = "consumption"
DIRECTIONS = {"export": 1, "import": -1, "positive": 1, "negative": -1}


def settle_directions(
    upload: Upload, series: Sequence[UploadSeries], answers: Mapping[int, Mapping[str, str]]
) -> None:
    """Give each series its direction, or its file a question. `answers` are by file id."""
    consumers = consumers_among(each.point for each in series if each.point)
    channels: dict[tuple[int, str, int], dict[str, UploadSeries]] = defaultdict(dict)
    for each in series:
        if each.point_id in consumers:
            channels[each.source_id, each.name, each.point_id][each.channel] = each
    known = Layout.objects.filter(organisation=upload.organisation)
    remembered = dict(known.values_list("fingerprint", "answers")) if channels else {}
    for own in channels.values():
        if net := own.get(Channel.NET):
            has_both = Channel.EXPORT in own and Channel.IMPORT in own
            _settle(net, has_both, answers[net.source_id], remembered.get(net.layout, {}))


def is_about_direction(asked: Asked) -> bool:
    return asked.key.startswith(KEY)


def _settle(
    net: UploadSeries, has_both: bool, given: Mapping[str, str], remembered: Mapping[str, str]
) -> None:
    asked, evident = _question(net, has_both), _evident(net, has_both)
    if given.get(asked.key) in asked.choices:
        asked = replace(asked, answer=given[asked.key])
    elif remembered.get(asked.key) in asked.choices:
        asked = replace(asked, answer=remembered[asked.key], is_remembered=True)
    if asked.answer or not evident:
        net.source.asked.append(asked.as_json())
    net.direction = DIRECTIONS.get(asked.answer) or evident or 1
    if net.direction < 0:
        net.source.understood.append(
            f"{net.point} is a consumer's, so its figures are turned round: consumption is kept "
            "above zero."
        )


def _evident(net: UploadSeries, has_both: bool) -> int | None:
    """A consumer that takes more than it sends out, or whose figures all run one way."""
    counts = net.flat_counts[net.flat_counts != MISSING]
    if has_both:
        return -1 if exact.total(counts) <= 0 else None
    return 1 if (counts >= 0).all() else -1 if (counts <= 0).all() else None


def _question(net: UploadSeries, has_both: bool) -> Asked:
    key = f"{KEY}-{net.meter_id or 'main'}-{net.point_id}"
    if has_both:
        text = f"Is the consumption at {net.point} the file's export, or its import?"
        return Asked(key, text, ("export", "import"), net.layout)
    text = f"Is the consumption at {net.point} the positive figures, or the negative ones?"
    return Asked(key, text, ("positive", "negative"), net.layout)
