"""Which way round a file has a consumer's consumption. What it leaves open is asked."""

from collections import defaultdict
from collections.abc import Sequence

from sldc_portal.engine import exact
from sldc_portal.engine.series import MISSING
from sldc_portal.formats.notes import Notes
from sldc_portal.imports.sent import Sent
from sldc_portal.metering.consumers import consumers_among
from sldc_portal.metering.models import Channel, UploadSeries

DIRECTIONS = {"export": 1, "import": -1, "positive": 1, "negative": -1}


def settle_directions(sent: Sent, series: Sequence[UploadSeries]) -> None:
    consumers = consumers_among(each.point for each in series if each.point)
    notes = {file.row.pk: file.notes for file in sent.files}
    channels: dict[tuple[int, str, int], dict[str, UploadSeries]] = defaultdict(dict)
    for each in series:
        if each.point_id in consumers:
            channels[each.source_id, each.name, each.point_id][each.channel] = each
    for own in channels.values():
        if net := own.get(Channel.NET):
            _settle(net, Channel.EXPORT in own and Channel.IMPORT in own, notes[net.source_id])


def _settle(net: UploadSeries, has_both: bool, notes: Notes) -> None:
    key = f"consumption-{net.meter_id or 'main'}-{net.point_id}"
    choices = ("export", "import") if has_both else ("positive", "negative")
    direction = _evident(net, has_both)
    if not direction or notes.remembered(net.layout, key) in choices:
        text = f"Is the consumption at {net.point} the file's {' or its '.join(choices)} figures?"
        direction = DIRECTIONS.get(notes.ask(net.layout, key, text, choices), 1)
    net.direction = direction
    if direction < 0:
        notes.explain(
            f"{net.point} is a consumer's, so its figures are turned round: consumption is kept "
            "above zero."
        )


def _evident(net: UploadSeries, has_both: bool) -> int | None:
    """A consumer that takes more than it sends out, or whose figures all run one way."""
    counts = net.flat_counts[net.flat_counts != MISSING]
    if has_both:
        return -1 if exact.total(counts) <= 0 else None
    return 1 if (counts >= 0).all() else -1 if (counts <= 0).all() else None
