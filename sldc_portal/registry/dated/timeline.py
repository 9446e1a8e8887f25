"""The rows of one subject, such as a station's appointments, and what each act does to them.

What a person enters is a *layer*: some values, from a first day. Layers lie on one another in the
order of their first days. The table holds what shows from above, as rows that never overlap, so
readers need know nothing of layers. A row's `layer` column keeps what is hidden, and that is how
striking off a record gives its days back to the one that it displaced.

Days and instants are both handled as edges: a row holds from `start` until just before `stop`.
"""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from django.core.serializers.json import DjangoJSONEncoder

from sldc_portal.core.errors import Refused
from sldc_portal.engine.periods import OpenPeriod
from sldc_portal.registry.periods import merged


class Overlap(Refused):
    code = "overlap"

    def __init__(self, other: Any) -> None:
        self.days_quoted = [other.period.from_on]
        days = "" if str(other.period) in str(other) else f", {other.period}"
        message = f"This overlaps a record on file. Correct or end that one: {other}{days}."
        super().__init__(message, field=other.EDGE_FIELDS[0])


class Unchanged(Refused):
    def __init__(self) -> None:
        super().__init__("That is what is on record already.")


class Edit(NamedTuple):
    """One row's fate. `before` is None for a new row, and `after` for one that is deleted."""

    before: Any
    after: Any


class Rewrite(NamedTuple):
    #: The row that was added or changed, or else the one that was struck off.
    row: Any
    #: In an order in which no two rows overlap at any step.
    edits: list[Edit]
    #: The subject's rows with their days, before and after.
    before: list[tuple[OpenPeriod, Any]]
    after: list[tuple[OpenPeriod, Any]]
    #: The days on which something that figures depend on now differs.
    periods: list[OpenPeriod]


def term_fields(row: Any) -> list[Any]:
    skipped = {"id", "layer", *getattr(row, "EDGE_FIELDS", ())}
    return [each for each in row._meta.fields if each.name not in skipped]


def differing(one: Any, other: Any, fields: Iterable[Any]) -> set[str]:
    return {it.name for it in fields if getattr(one, it.attname) != getattr(other, it.attname)}


def with_values(row: Any, values: Mapping[str, Any]) -> Any:
    row = copy(row)
    for name, value in values.items():
        setattr(row, name, value)
    return row


class _Ending(NamedTuple):
    #: Counts up along a timeline. All the layers that one act stops have the same.
    number: int
    stop: Any
    earlier_stop: Any


@dataclass(eq=False)
class _Layer:
    #: The row of its first days, which keeps its values.
    row: Any
    start: Any
    stop: Any
    #: The fields that it takes from the layers beneath.
    inherits: set[str] = field(default_factory=set)
    #: Whether the layers beneath hold again when it stops.
    is_temporary: bool = False
    #: The endings that have moved its stop, the latest first.
    endings: list[_Ending] = field(default_factory=list)
    #: The later layers that endings took off the table, as columns, with that ending's number.
    dropped: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def of(cls, row: Any) -> "_Layer":
        kept, (start, stop) = row.layer or {}, row.edges
        edge = type(start).fromisoformat
        return cls(
            row,
            start,
            edge(kept["stop"]) if "stop" in kept else stop,
            _with_companions(row, set(kept.get("inherits", ()))),
            kept.get("is_temporary", False),
            [_Ending(number, *map(edge, stops)) for number, *stops in kept.get("endings", ())],
            kept.get("dropped", []),
        )

    def kept_in(self, row: Any) -> dict[str, Any] | None:
        kept = {
            "stop": self.stop != row.edges[1] and self.stop.isoformat(),
            "inherits": sorted(self.inherits),
            "is_temporary": self.is_temporary,
            "endings": [
                [number, *(it.isoformat() for it in stops)] for number, *stops in self.endings
            ],
            "dropped": self.dropped,
        }
        return {name: value for name, value in kept.items() if value} or None

    def as_columns(self) -> Any:
        row = with_values(self.row, {"edges": (self.start, self.stop), "pk": None})
        row.layer = self.kept_in(row)
        columns = {each.attname: getattr(row, each.attname) for each in row._meta.fields}
        return json.loads(json.dumps(columns, cls=DjangoJSONEncoder))

    def take_back_ending(self, number: int) -> list["_Layer"]:
        """Gives the layers that the ending had dropped."""
        if self.endings and self.endings[0].number == number:
            latest, *self.endings = self.endings
            self.stop = latest.earlier_stop if self.stop == latest.stop else self.stop
        model, dropped = type(self.row), [it for it in self.dropped if it["ending"] == number]
        self.dropped = [each for each in self.dropped if each["ending"] != number]
        fields = model._meta.fields
        rows = ({it.attname: it.to_python(row.get(it.attname)) for it in fields} for row in dropped)
        return [_Layer.of(model(**columns)) for columns in rows]


@dataclass(eq=False)
class _Span:
    """A run of days with one layer on top and one set of values, which `row` has."""

    layer: _Layer
    row: Any
    start: Any
    stop: Any


class Timeline:
    """Give it all the rows of one subject, and call one act. The rows given are never altered."""

    def __init__(
        self,
        rows: Iterable[Any],
        *,
        record_by: Sequence[str] = (),
        not_settled_on: Collection[str] = (),
    ) -> None:
        self._record_by, self._not_settled_on = record_by, not_settled_on
        self._stored = {row.edges[0]: row for row in rows}
        firsts = (row for row in self._stored.values() if not _resumes(row))
        self._layers = [_Layer.of(row) for row in firsts]
        self._before = self._spans()

    def add(self, row: Any, *, displaces: bool = True) -> Rewrite:
        """A whole record. One that began earlier gives way, and holds again after its last day."""
        layer = _Layer(row, *row.edges)
        self._refuse_overlap(layer, row, displaces)
        return self._laid(layer)

    def change(self, values: Mapping[str, Any], within: Any) -> Rewrite:
        """New values from a day, for these fields alone, until later changes set the same fields.

        `values` has the first day, and may have a last. On a layer's first day it corrects that.
        """
        first, last = within.EDGE_FIELDS
        start, stop = with_values(within, {last: None, **values}).edges
        span = next((it for it in self._before if it.start <= start < it.stop), None)
        if span is None:
            raise Refused("Nothing is on record for that day, so nothing can change.", field=first)
        terms = {name: value for name, value in values.items() if name not in (first, last)}
        if start == span.layer.start and not values.get(last):
            return self.correct(span.row, terms)
        if start == span.layer.start:
            raise Overlap(span.row)
        row, fields = unsaved(with_values(span.row, terms)), term_fields(span.row)
        if not (own := differing(row, span.row, fields)):
            raise Unchanged
        final = self._run_of(span, ())[-1]
        inherits = {each.name for each in fields} - _with_companions(row, own)
        layer = _Layer(row, start, min(stop, final.stop), inherits)
        if stop > final.stop and (number := _ending_at(self._layers, final.stop)):
            # It would run on if that ending were taken back.
            ended = (it for each in self._layers for it in each.endings if it.number == number)
            furthest = max(each.earlier_stop for each in ended)
            layer.endings = [_Ending(number, final.stop, min(stop, furthest))]
        _refuse_backwards(row, layer.start, layer.stop)
        return self._laid(layer)

    def correct(self, row: Any, values: Mapping[str, Any], *, displaces: bool = True) -> Rewrite:
        """Mend a layer for all its days. Later changes that left those fields alone follow it."""
        span = self._span_of(row)
        layer, wanted = span.layer, with_values(span.row, values)
        (start, stop), (old_start, old_stop) = wanted.edges, span.row.edges
        own = _with_companions(row, differing(wanted, span.row, term_fields(row)))
        if start != old_start and old_start != layer.start:
            message = "It holds again from the day after another record ends. Correct that one."
            raise Refused(message, field=row.EDGE_FIELDS[0])
        self._layers.remove(layer)
        if start != old_start:
            layer.start = start
        if stop != old_stop:
            layer.stop = stop
        if (start, stop) != (old_start, old_stop):
            shown = (start, stop if stop != old_stop else span.stop)
            self._refuse_overlap(layer, wanted, displaces, shown)
        layer.row = with_values(layer.row, {name: getattr(wanted, name) for name in own})
        beneath = [each for each in self._stack_at(layer.start) if each.start < layer.start]
        if layer.inherits and beneath:
            apart = differing(layer.row, _seen_through(beneath), term_fields(row))
            layer.inherits = (layer.inherits | own) - (own & _with_companions(row, apart))
        else:
            layer.inherits -= own
        self._layers.append(layer)
        return self._rewrite(start, row)

    def rename(self, row: Any, **values: Any) -> Rewrite:
        """Mend what the subject is called, in every layer, even those that an ending dropped."""
        for layer in self._layers:
            layer.row = with_values(layer.row, values)
            layer.dropped = [_renamed(each, values) for each in layer.dropped]
        return self._rewrite(row.edges[0], row)

    def end(self, row: Any, last: Any) -> Rewrite:
        """Give a record its last day, whichever set of its terms `row` is. None is no end.

        A later day takes back as many earlier endings as it passes, so moving one loses nothing.
        """
        stop = with_values(row, {row.EDGE_FIELDS[1]: last}).edges[1]
        run = self._run_of(self._span_of(row), self._record_by)
        layers = list(dict.fromkeys(span.layer for span in run))
        _refuse_backwards(row, run[0].start, stop)
        if stop == run[-1].stop:
            raise Unchanged
        for other in self._before:
            if run[-1].stop <= other.start < stop:
                raise Overlap(other.row)
        present = run[-1].stop
        while present < stop and (number := _ending_at(layers, present)):
            revived = [each for layer in layers for each in layer.take_back_ending(number)]
            layers, self._layers = layers + revived, self._layers + revived
            present = max(span.stop for span in self._spans() if span.layer in layers)
        number = 1 + max((it.number for layer in self._layers for it in layer.endings), default=0)
        for layer in layers:
            if layer.start >= stop:
                self._layers.remove(layer)
                layers[0].dropped.append(layer.as_columns() | {"ending": number})
            elif stop != present and (layer.stop == present or layer.stop >= stop):
                layer.endings = [_Ending(number, stop, layer.stop), *layer.endings]
                layer.stop = stop
        return self._rewrite(row.edges[0] if row.edges[0] < stop else run[0].start, row)

    def strike_off(self, row: Any) -> Rewrite:
        """Take a layer away, as if it had never been entered."""
        if _resumes(row):
            raise Refused(
                "This is an earlier record that holds again after another. Strike off that other, "
                "or this record's first row. To stop it, give it a last day."
            )
        self._layers.remove(self._span_of(row).layer)
        return self._rewrite(None, row)

    def _laid(self, layer: _Layer) -> Rewrite:
        goes_on = any(each.start < layer.start for each in self._stack_at(layer.stop))
        # What lies beneath may also go on later, if its ending is taken back.
        layer.is_temporary = goes_on or bool(_ending_at(self._layers, layer.stop))
        self._layers.append(layer)
        return self._rewrite(layer.start, layer.row)

    def _refuse_overlap(self, layer: _Layer, row: Any, displaces: bool, shown: Any = None) -> None:
        start, stop = shown or (layer.start, layer.stop)
        _refuse_backwards(row, start, stop)
        for span in self._before:
            gives_way = span.layer.start < layer.start and (displaces or layer.inherits)
            if (
                span.layer is not layer
                and not gives_way
                and max(start, span.start) < min(stop, span.stop)
            ):
                raise Overlap(span.row)

    def _span_of(self, row: Any) -> _Span:
        return next(span for span in self._before if span.start == row.edges[0])

    def _run_of(self, span: _Span, alike: Sequence[str]) -> list[_Span]:
        """The spans that follow one another with no gap, and agree with this in those fields."""
        runs: list[list[_Span]] = []
        for each in self._before:
            if any(getattr(each.row, name) != getattr(span.row, name) for name in alike):
                continue
            if not runs or runs[-1][-1].stop != each.start:
                runs.append([])
            runs[-1].append(each)
        return next(run for run in runs if span in run)

    def _stack_at(self, edge: Any) -> list[_Layer]:
        """The layers that hold then, from the bottom up."""
        stack: list[_Layer] = []
        for layer in sorted(self._layers, key=lambda each: each.start):
            if layer.start <= edge < layer.stop:
                stack.append(layer)
            elif layer.stop <= edge and not layer.is_temporary:
                stack.clear()
        return stack

    def _spans(self) -> list[_Span]:
        spans: list[_Span] = []
        edges = sorted({edge for layer in self._layers for edge in (layer.start, layer.stop)})
        for start, stop in pairwise(edges):
            if not (stack := self._stack_at(start)):
                continue
            row, last = _seen_through(stack), spans[-1] if spans else None
            goes_on = last and (last.layer, last.stop) == (stack[-1], start)
            if last and goes_on and not differing(last.row, row, term_fields(row)):
                last.stop = stop
            else:
                spans.append(_Span(stack[-1], row, start, stop))
        for span in spans:
            self._make_row(span)
        return spans

    def _make_row(self, span: _Span) -> None:
        span.row.edges = span.start, span.stop
        if span.start == span.layer.start:
            span.row.layer = span.layer.kept_in(span.row)
            return
        stored = self._stored.get(span.start)
        span.row = unsaved(span.row)
        span.row.layer = {"resumes": True}
        if stored and _resumes(stored):
            span.row.pk, span.row._state.adding = stored.pk, stored._state.adding

    def _rewrite(self, shown_at: Any, fallback: Any) -> Rewrite:
        after, stored = self._spans(), {row.pk: row for row in self._stored.values()}
        edits = [Edit(stored.pop(span.row.pk, None), span.row) for span in after]
        edits = [it for it in edits if not it.before or differing(*it, it.before._meta.fields)]
        edits += [Edit(row, None) for row in stored.values()]
        if not edits:
            raise Unchanged
        shown = (it.row for it in after if shown_at and it.start <= shown_at < it.stop)
        old, new = (
            [(it.row.period_of(it.start, it.stop), it.row) for it in spans]
            for spans in (self._before, after)
        )
        periods = self._days_changed(after, fallback)
        return Rewrite(next(shown, fallback), sorted(edits, key=_turn), old, new, periods)

    def _days_changed(self, after: list[_Span], like: Any) -> list[OpenPeriod]:
        fields = [each for each in term_fields(like) if each.name not in self._not_settled_on]
        edges = sorted({edge for it in (*self._before, *after) for edge in (it.start, it.stop)})
        periods = []
        for start, stop in pairwise(edges):
            old, new = (
                next((it.row for it in spans if it.start <= start < it.stop), None)
                for spans in (self._before, after)
            )
            if differing(old, new, fields) if old and new else old or new:
                periods.append(like.period_of(start, stop))
        return merged(periods)


def _renamed(columns: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    if within := (kept := columns["layer"] or {}).get("dropped"):
        columns = {**columns, "layer": {**kept, "dropped": [_renamed(it, values) for it in within]}}
    return {**columns, **values}


def _ending_at(layers: Sequence[_Layer], edge: Any) -> int:
    """The number of the ending that stops these layers there, or 0."""
    latest = (layer.endings[0] for layer in layers if layer.endings and layer.stop == edge)
    return max((each.number for each in latest if each.stop == edge), default=0)


def _seen_through(stack: Sequence[_Layer]) -> Any:
    """The top layer's row, with each inherited field from the nearest layer that sets it."""
    row = copy(stack[-1].row)
    for each in term_fields(row):
        source = next((it for it in stack[::-1] if each.name not in it.inherits), stack[0]).row
        if differing(row, source, [each]):
            setattr(row, each.name, getattr(source, each.name))
    return row


def _with_companions(row: Any, names: set[str]) -> set[str]:
    return names.union(*(group for group in row.SET_TOGETHER if names.intersection(group)))


def _resumes(row: Any) -> bool:
    return bool(row.layer and row.layer.get("resumes"))


def unsaved(row: Any) -> Any:
    row = with_values(row, {"pk": None})
    row._state.adding = True
    return row


def _refuse_backwards(row: Any, start: Any, stop: Any) -> None:
    if stop <= start:
        raise Refused("It cannot end before it begins.", field=row.EDGE_FIELDS[1])


def _turn(edit: Edit) -> tuple[int, bool]:
    """Rows are deleted, then shortened, then lengthened, and then added."""
    if not (edit.before and edit.after):
        return (3 if edit.after else 0), False
    (old_start, old_stop), (start, stop) = edit.before.edges, edit.after.edges
    return 1 + (start < old_start or stop > old_stop), start == old_start
