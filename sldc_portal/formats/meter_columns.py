"""Which columns of a meter file hold energy, for which meter, and in which direction."""

import re
from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum

from sldc_portal.formats import meter_parts
from sldc_portal.formats.errors import FileRefused
from sldc_portal.formats.intervals import remarks
from sldc_portal.formats.intervals import vocabulary as vocab
from sldc_portal.formats.intervals.header import Heading
from sldc_portal.formats.intervals.tables import IntervalTable, Trace
from sldc_portal.formats.intervals.units import stated_unit
from sldc_portal.formats.intervals.vocabulary import Label, word_set


class Channel(StrEnum):
    NET = "net"
    EXPORT = "export"
    IMPORT = "import"
    APPARENT = "apparent"


ROLES: dict[str, str] = {
    "export": "Export",
    "import": "Import",
    "net": "Net energy (export less import)",
    "apparent": "Apparent energy (kVAh)",
}
_OF_ACCOUNTS = word_set(
    "schedule scheduled sch forecast avc availability capacity deviation dsm ui sras rate price "
    "rs inr paise acp"
)
_NEVER_ENERGY = _OF_ACCOUNTS | word_set(
    "reactive kvarh mvarh varh kvar mvar var kva mva % max maximum minimum peak md loss losses "
    "expected difference diff setpoint limit curtailment"
)
_OTHER_QUANTITIES = word_set(
    "freq frequency hz voltage volt volts kv v current amp amps pf factor temp temperature "
    "irradiance irradiation radiation insolation ghi gti poa speed humidity status flag flags "
    "quality remark remarks comment comments code revision rev demand q vr vy vb ir iy ib "
    "vrn vyn vbn vry vyb vbr"
)
_EXPORT, _IMPORT = vocab.EXPORT_WORDS, vocab.IMPORT_WORDS
_PRODUCED, _CONSUMED = vocab.PRODUCED_WORDS, vocab.CONSUMED_WORDS
# One phase's part, or a figure for each square metre or kW of panels.
_PART_OR_RATIO = re.compile(r"\b(?:[ryb] (?:ph|phase)|phase [ryb]|k?wh? (?:m2|kwp))\b")
_SIGNED_CHANNEL = re.compile(r"(?<![\w-])(?:A[+-]|[+-]A)(?![\w-])|\([+-]\)|\b[12]\.(?:8|29)\.0")
_CUMULATIVE = word_set("cumulative cum cumm cummulative register counter lifetime accumulated")
COMMON_WORDS = (vocab.WAY_WORDS | _CUMULATIVE) | word_set(
    "active apparent energy power meter meters metered data value values actual reading readings "
    "avg average mean net in of the for total block interval secondary primary load survey units "
    "output real ac 15 15min min minute sem abt report demand fundamental gross with without mf "
    "ve positive negative opening closing initial final yield today daily etoday emf x"
)


@dataclass
class MeterColumn:
    trace: Trace
    name: str
    channel: Channel
    is_cumulative: bool
    zone: str


def counts_import_positive(table: IntervalTable, column: MeterColumn) -> bool:
    """Whether a column of net energy runs against the sign that the portal gives it."""
    if column.channel != Channel.NET or column.trace.heading.role:
        return False
    heading = column.trace.heading
    for text in (heading.text, *table.title.free_text):
        if (said := remarks.is_import_positive(text)) is not None:
            return said
    found = heading.words
    is_inward = found & (_IMPORT | _CONSUMED) and not found & (_EXPORT | _PRODUCED)
    return ("net" in found and bool(is_inward)) or remarks.is_import_less_export(heading.text)


def may_be_energy(heading: Heading, *, in_zone: bool = True) -> bool:
    text = meter_parts.without_zone(heading.text) if in_zone else heading.text
    # The voltage in "132 kV Hillside" is part of a name.
    wording = re.sub(r"\d kv\b", "", vocab.phrase(text))
    found = word_set(wording)
    if found & _NEVER_ENERGY or _PART_OR_RATIO.search(wording):
        return False
    return not found & _OTHER_QUANTITIES or heading.unit is not None


def may_hide_energy(heading: Heading) -> bool:
    """A unit of energy on a column passed over may mean that a name was taken for a quantity."""
    if heading.role or heading.words & _OF_ACCOUNTS:
        return False
    return bool(heading.words & vocab.UNIT_WORDS) and not may_be_energy(heading, in_zone=False)


def meter_columns(table: IntervalTable) -> list[list[MeterColumn]]:
    """The columns of each meter: one for each channel, or several that are to be added up."""
    parties = [traces for traces in table.parties if traces]
    is_sole_party = len({traces[0].label(Label.METER_ROLE) for traces in parties}) == len(parties)
    is_sole_party &= len({traces[0].label(*vocab.NAMES) for traces in parties}) == 1
    meters = [own for traces in parties for own in _meters(table, traces, is_sole_party)]
    _name_by_role(table, [column for own in meters for column in own])
    return meters


def _name_by_role(table: IntervalTable, columns: list[MeterColumn]) -> None:
    """A station's name stands for its main meter, so a check meter must not go by it too."""
    roles = [
        vocab.meter_role(
            column.trace.label(Label.METER_ROLE)
            or table.title.value(Label.METER_ROLE, column.trace.source.column)
        )
        for column in columns
    ]
    roles_by_name: dict[str, set[str]] = defaultdict(set)
    for column, role in zip(columns, roles, strict=True):
        roles_by_name[column.name].add(role)
    for column, role in zip(columns, roles, strict=True):
        is_shared = len(roles_by_name[column.name]) > 1
        serial = column.trace.label(Label.METER) or table.title.value(Label.METER)
        if role == "Main":
            column.name = column.name or (role if is_shared else "")
        elif role != column.name and (is_shared or not serial or serial != column.name):
            column.name = f"{column.name} {role}".strip()


def _meters(
    table: IntervalTable, traces: list[Trace], is_sole_party: bool
) -> list[list[MeterColumn]]:
    answer = table.findings.options.column
    names = {trace: _own_name(trace) for trace in traces if may_be_energy(trace.heading)}
    zones = meter_parts.zones_of(table, names)
    found = table.called(traces, answer) if answer else _candidates(table, traces, zones)
    traces = [trace for trace in traces if trace.heading.role or trace in found]
    if not traces:
        return []
    spread = len({table.title.name(trace.source.column) for trace in traces}) > 1
    # A title names each column only if it stands over them all.
    spread = spread and len({vocab.phrase(trace.heading.text) for trace in traces}) < len(traces)
    columns = [_column(table, trace, traces, spread, zones.get(trace, "")) for trace in traces]
    _refuse_unknown_direction(table, columns)
    meters: dict[str, list[MeterColumn]] = {}
    name = _common_name(table, columns, is_sole_party)
    for column in columns:
        column.name = column.name if name is None else name
        meters.setdefault(column.name, []).append(column)
    return [_one_per_channel(table, own) for own in meters.values()]


def _common_name(
    table: IntervalTable, columns: list[MeterColumn], is_sole_party: bool
) -> str | None:
    """The one meter's name; None where the headings name several meters."""
    names = {column.name for column in columns if column.channel != Channel.APPARENT}
    if name := columns[0].trace.label(Label.METER, Label.STATION):
        return name
    if len(names) > 1 and "" not in names and is_sole_party:
        return None
    if columns[0].trace.label(Label.PLANT, Label.OWNER):
        return ""
    own = names.pop() if len(names) == 1 else ""
    return table.title.name() or own or table.name_from_label(COMMON_WORDS)


def _refuse_unknown_direction(table: IntervalTable, columns: list[MeterColumn]) -> None:
    """Among rows that are each of export or of import, another word would pass for export."""
    directed = [c.trace for c in columns if c.channel in (Channel.EXPORT, Channel.IMPORT)]
    for column in columns:
        beside = [trace for trace in directed if trace.source == column.trace.source]
        is_plain = beside and column.channel == Channel.NET and not _is_called_net(column)
        if is_plain and meter_parts.take_turns(table, [[column.trace], beside], zeros=True):
            message = f"{column.trace.heading} is neither export nor import. Say which in each row."
            raise FileRefused(table.problem(message, column.trace, 0))


def _one_per_channel(table: IntervalTable, columns: list[MeterColumn]) -> list[MeterColumn]:
    rivals: dict[Channel, list[MeterColumn]] = {}
    for column in columns:
        rivals.setdefault(column.channel, []).append(column)
    plain = [c for c in rivals.get(Channel.NET, []) if not _is_called_net(c)]
    if Channel.EXPORT in rivals and Channel.IMPORT not in rivals and plain:
        # Generation beside export: either may be what the meter recorded.
        rivals[Channel.EXPORT] += rivals.pop(Channel.NET)
    elif len(plain) == len(rivals.get(Channel.NET, [])) == 2 and all(
        _way(c.trace.heading.text) or c.trace.label(Label.DIRECTION) for c in plain
    ):
        del rivals[Channel.NET]
        for column in _directed(table, plain):
            rivals.setdefault(column.channel, []).append(column)
    elif Channel.EXPORT in rivals and Channel.IMPORT in rivals:
        # Beside both directions, figures that do not say they are energy are something else.
        for column in (each for each in plain if not _says_energy(each.trace.heading)):
            table.findings.warn(f"{column.trace.heading} names no unit and was not read.")
            rivals[Channel.NET].remove(column)
    chosen = []
    for channel, group in rivals.items():
        if not (best := _best(group)):
            continue
        if _are_parts(table, best):
            table.findings.explain(f"The {channel} energy of each zone of the day is added up.")
            chosen += best
        elif channel == Channel.APPARENT and len(best) > 1:
            table.findings.warn("Several columns give apparent energy (kVAh), so none was read.")
        else:
            trace = table.only([c.trace for c in best], "column", "the meter's energy")
            chosen += [column for column in best if column.trace is trace]
    return chosen


def _are_parts(table: IntervalTable, rivals: list[MeterColumn]) -> bool:
    if len(rivals) < 2 or len({column.zone for column in rivals} - {""}) == len(rivals):
        return len(rivals) > 1
    is_one_way = {column.channel for column in rivals} in ({Channel.EXPORT}, {Channel.IMPORT})
    return is_one_way and meter_parts.take_turns(table, [[column.trace] for column in rivals])


def _is_called_net(column: MeterColumn) -> bool:
    return bool(column.trace.heading.role) or "net" in column.trace.heading.words


def _way(heading: str) -> frozenset[str]:
    """The words or signs by which a heading gives a direction that may be either."""
    # "In" before a unit is no direction.
    found = word_set(re.sub(r"\bin (?=[km]?wh?$)", "", vocab.phrase(heading)))
    return found & vocab.EITHER_WAY_WORDS | set(_SIGNED_CHANNEL.findall(heading))


def _directed(table: IntervalTable, pair: list[MeterColumn]) -> list[MeterColumn]:
    """Of a pair such as Delivered and Received, asks which is export. The other is import."""
    traces = [column.trace for column in pair]
    stated = table.findings.options.export_column
    answer = stated or table.findings.notes.remembered(table.findings.view.layout, "export_column")
    # The answer for one meter holds for the others beside it.
    alike = [trace for trace in traces if answer and _way(trace.heading.text) == _way(answer)]
    if len(alike) == 1 and alike[0].heading.text != answer:
        traces = alike
    elif stated:
        traces = table.called(traces, stated)
    sent = table.only(traces, "export_column", "the export, toward the grid")
    for column in pair:
        column.channel = Channel.EXPORT if column.trace is sent else Channel.IMPORT
    return pair


def _says_energy(heading: Heading) -> bool:
    return bool(heading.role or heading.unit or heading.words & (_EXPORT | _IMPORT))


def _candidates(table: IntervalTable, traces: list[Trace], zones: dict[Trace, str]) -> list[Trace]:
    traces = [t for t in traces if t.heading.role or may_be_energy(t.heading, in_zone=t in zones)]
    # A Unit or Direction column lends its words to every column, even to one of remarks.
    wordy = [
        t for t in traces if t.source.column in table.header.wordy and not table.has_figures(t)
    ]
    traces = [t for t in traces if t not in wordy or _says_energy(t.source)]
    known = [trace for trace in traces if _says_energy(trace.heading)]
    if any(trace.heading.unit for trace in known):
        for trace in traces:
            if trace not in known and table.has_figures(trace):
                table.findings.warn(f"{trace.heading} names no unit and was not read.")
        traces = known
    else:
        traces = [trace for trace in traces if trace in known or table.has_figures(trace)]
    parts = [trace for trace in traces if not _is_total(trace.heading)]
    has_named_parts = sum(bool(_own_name(t, zones.get(t, ""))) for t in parts) > 1
    return parts if has_named_parts else traces


def _own_name(trace: Trace, zone: str = "") -> str:
    lines = [line for line in trace.heading.lines if line != trace.label(Label.DIRECTION)]
    text = "".join(" ".join(lines).rsplit(zone, 1)) if zone else " ".join(lines)
    # Meters have several types of apparent energy.
    text = re.sub(r"(?i)\btype[ _-]?\d\b", " ", vocab.without_obis_codes(text))
    return vocab.name_within(_SIGNED_CHANNEL.sub(" ", text), COMMON_WORDS)


def _is_total(heading: Heading) -> bool:
    return bool(heading.words & {"total", "sum"}) and not vocab.name_within(
        heading.text, COMMON_WORDS | {"sum", "grand", "station", "plant", "all"}
    )


def _column(
    table: IntervalTable, trace: Trace, siblings: list[Trace], spread: bool, zone: str
) -> MeterColumn:
    found = trace.heading.words
    if not found & (_EXPORT | _IMPORT) and len(siblings) == 1:
        found |= (table.title.direction_words or vocab.words(table.grid.label)) & (
            _EXPORT | _IMPORT
        )
    unit = stated_unit(table, trace)
    is_export, is_import = bool(found & _EXPORT), bool(found & _IMPORT)
    if not is_export and not is_import and found & (_PRODUCED | _CONSUMED):
        # Alone, either word is simply the meter's energy; as a pair they are its two directions.
        others = frozenset().union(*(sibling.heading.words for sibling in siblings))
        is_export = bool(
            found & _PRODUCED and others & (_IMPORT | _CONSUMED) and not others & _EXPORT
        )
        is_import = bool(
            found & _CONSUMED and others & (_EXPORT | _PRODUCED) and not others & _IMPORT
        )
    if trace.heading.role:
        channel = Channel(trace.heading.role)
    elif (unit and unit.is_apparent) or "apparent" in found or {"app", "energy"} <= found:
        channel = Channel.APPARENT
    elif "net" in found or is_export == is_import:
        channel = Channel.NET
    else:
        channel = Channel.EXPORT if is_export else Channel.IMPORT
    name = table.title.name(trace.source.column) if spread else ""
    name = name or _own_name(trace, zone)
    if trace.heading.role and len({s.heading.role for s in siblings} - {""}) == len(siblings) > 1:
        name = ""  # One column each way is one meter, whatever they are headed.
    return MeterColumn(trace, name, channel, bool(found & _CUMULATIVE), zone)


def _best(rivals: list[MeterColumn]) -> list[MeterColumn]:
    """Of one quantity given in several ways: energy before power, intervals before a register,
    the whole before its zones.
    """

    def rank(column: MeterColumn) -> tuple[bool, ...]:
        unit = column.trace.heading.unit
        sent = column.channel == Channel.APPARENT and bool(column.trace.heading.words & _EXPORT)
        return column.is_cumulative, bool(unit and unit.is_power), bool(column.zone), sent

    rivals = [column for column in rivals if column.trace.heading.role] or rivals
    if len({_own_name(c.trace, c.zone) for c in rivals}) == 1:
        best = min(map(rank, rivals))
        rivals = [column for column in rivals if rank(column) == best]
    return rivals
