"""An exchange's sheets of prices, as a kind of upload."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import numpy as np
from django import forms

from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.formats.price_sheets import read_prices
from sldc_portal.imports.kinds import Effect, Listing, Save, UploadKind, digest
from sldc_portal.imports.sent import Sent
from sldc_portal.registry.forms.fields import CodeField
from sldc_portal.registry.models import PriceSeries
from sldc_portal.registry.permissions import KEEP_REGISTRY
from sldc_portal.registry.prices.charts import block_chart, rs_per_mwh
from sldc_portal.registry.prices.operations import record_prices

_HEADINGS = ("Day", "New blocks", "Changed", "Still missing", "Lowest, Rs/MWh", "Highest, Rs/MWh")


class PriceSheets(UploadKind):
    code, group, label, counted = "prices", "Settlement", "Market prices", "price"
    permission = KEEP_REGISTRY
    url_name, title = "registry:upload_prices", "Upload prices"
    lead = "An exchange's day-ahead sheet, as it downloads, for one day or many."
    help_template = "registry/prices_help.html"
    most_bytes = 20 * MEGABYTE

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        rows = actor.state.price_series.all()
        series = CodeField(initial=rows[0] if len(rows) == 1 else None)
        series.queryset = rows
        return {"series": series}

    def plan(self, sent: Sent) -> Save:
        series, days = sent.given["series"], dict[date, Series]()
        tomorrow = day_of(sent.now) + timedelta(days=1)
        for _, read in sent.read(partial(read_prices, series=str(series.pk))):
            for day in read:
                earlier = days.get(day.on, day.prices)
                days[day.on] = np.where(earlier == MISSING, day.prices, earlier)
                if (differs := (day.prices != MISSING) & (day.prices != days[day.on])).any():
                    where = f"Block {differs.argmax() + 1} of {display.day(day.on)}"
                    sent.refuse(day.problem(f"{where} has two different prices. Keep one."))
                if day.on > tomorrow:
                    message = (
                        f"The market for {display.day(day.on)} is yet to open. Check the date."
                    )
                    sent.refuse(day.problem(message))
        return partial(_save, series, dict(sorted(days.items())), sent)


PRICE_SHEETS = PriceSheets()


def _save(series: PriceSeries, days: dict[date, Series], sent: Sent) -> Effect:
    had = record_prices(
        series, days, upload=sent.upload, reason=sent.reason, by=sent.by, now=sent.now
    )
    given, before = np.array(list(days.values())), np.array(list(had.values()))
    after = np.where(given == MISSING, before, given)
    new, changed, missing = (
        marks.sum(axis=1).tolist()
        for marks in (
            (after != before) & (before == MISSING),
            (after != before) & (before != MISSING),
            after == MISSING,
        )
    )
    effect = Effect(sum(new), sum(changed), period=(min(days), max(days)))
    effect.same = int((given != MISSING).sum()) - effect.new - effect.changed
    effect.facts = [("Series", f"{series.name} ({series.code})")]
    if incomplete := sum(map(bool, missing)):
        holds = "A station that needs one of those prices is held."
        sent.notes.warn(
            f"Blocks are still missing on {display.count_of(incomplete, 'day')}. {holds}"
        )
    if effect.changed:
        prices = display.count_of(effect.changed, "price")
        effect.needs_reason = f"This changes {prices}. Days settled on them will need revision."
        if not sent.reason:
            raise Refused(f"Give a reason. {effect.needs_reason}", field="reason")
    rows = list(zip(days, new, changed, missing, after, strict=True))
    effect.listings = [Listing("By day", _HEADINGS, rows, lambda row: _cells(*row))]
    effect.basis = [series.pk, digest([before, after])]
    shown = changed.index(max(changed))
    lines = {"In the file": given[shown], "On record": before[shown]}
    effect.chart = block_chart(list(days)[shown], lines)
    effect.links = [Link("See the prices", series.get_absolute_url())]
    effect.result = {"new": effect.new, "changed": effect.changed, "unchanged": effect.same}
    return effect


def _cells(on: date, new: int, changed: int, missing: int, prices: Series) -> Iterator[str]:
    known = prices[prices != MISSING]
    yield display.day(on)
    yield from map(display.grouped, (new, changed, missing))
    yield from (display.grouped(rs_per_mwh(rate), 2) for rate in (known.min(), known.max()))
