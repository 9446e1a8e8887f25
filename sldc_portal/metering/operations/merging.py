"""Laying one series over what is on record, block by block."""

import hashlib
from fractions import Fraction

import numpy as np

from sldc_portal.core import display
from sldc_portal.engine import exact, units
from sldc_portal.engine.meter_checks import Mask
from sldc_portal.engine.meter_counts import COUNTS_PER_WH, wh_from_counts
from sldc_portal.engine.periods import Period
from sldc_portal.engine.series import MISSING, Series
from sldc_portal.imports.models import Finding
from sldc_portal.metering.models import Quality, UploadSeries
from sldc_portal.metering.queries.points import Marked
from sldc_portal.metering.queries.uploads import spread
from sldc_portal.metering.wording import days_and_blocks_in_words

Severity = Finding.Severity


class ChannelDays:
    """One instrument's channel, or a station's telemetry: as it stands, then as it would."""

    def __init__(self, period: Period) -> None:
        self.kept = Marked.missing(period)
        self.versions = [0] * len(period.days)
        self.sent = np.zeros(period.shape, dtype=bool)
        self.changed = np.zeros(period.shape, dtype=bool)


class Merge:
    """One series, laid over the records of the meters that it is for."""

    def __init__(self, series: UploadSeries, period: Period, *, own: Mask, past: Mask) -> None:
        self.series, self.period, self.own, self.past = series, period, own, past
        self.findings: list[Finding] = []
        self.counts = spread(series, period)
        self.offered = self.counts != MISSING
        self.used, self.new, self.corrected = (np.zeros(period.shape, bool) for _ in range(3))
        self.wh, self.before_wh = (np.zeros(period.shape, np.int64) for _ in range(2))
        self.replaced = hashlib.sha256()
        self.is_refused = False

    def into(self, record: ChannelDays, values: Series, in_service: Mask, factor: Fraction) -> None:
        kept, used = record.kept, self.offered & in_service & self.own & self.past
        sent = np.where(used, values, 0)
        if exact.largest(sent) * abs(factor) > units.MAX_BLOCK_WH * COUNTS_PER_WH:
            self._refuse(
                "With the meter's factor, it is more than any station makes. Check the unit."
            )
            return
        differs, had = used & (kept.wh != values), used & kept.present
        if (clash := differs & record.sent).any():
            self._refuse(
                f"Another series in this upload gives other figures for the same meter on "
                f"{self._where(clash)}. Send one of them, or say which meter each is."
            )
            return
        corrected = differs & had
        self.wh += wh_from_counts(sent, factor)
        self.before_wh += wh_from_counts(np.where(had & ~record.sent, kept.wh, 0), factor)
        self.replaced.update(np.flatnonzero(corrected).tobytes() + kept.wh[corrected].tobytes())
        self.used |= used
        self.new |= differs & ~had
        self.corrected |= corrected
        kept.wh[differs], kept.upload_id[differs] = values[differs], self.series.upload_id
        kept.quality[differs] = Quality.MAIN
        kept.quality[corrected] = Quality.CORRECTED
        record.sent |= used
        record.changed |= differs

    def leave_out(self, impossible: Mask, cause: str) -> None:
        self._left_out(impossible & self.offered & self.own & self.past, cause)
        self.offered &= ~impossible

    def finish(self) -> list[Finding]:
        """Fill in the series' tallies."""
        series = self.series
        rows = series.day_numbers - self.period.from_on.toordinal()
        blocks, new, corrected, total, before = (
            each[rows].sum(axis=1)
            for each in (self.used, self.new, self.corrected, self.wh, self.before_wh)
        )
        total, before = np.where(blocks, total, MISSING), np.where(blocks - new, before, MISSING)
        series.flat_tallies = np.stack([blocks, new, corrected, total, before], axis=1).reshape(-1)
        series.new_blocks, series.corrected_blocks = int(new.sum()), int(corrected.sum())
        series.same_blocks = int((blocks - new - corrected).sum())
        series.total_wh = int(self.wh.sum()) if blocks.any() else None
        series.replaces = self.replaced.hexdigest() if series.corrected_blocks else ""
        if not self.is_refused:
            self._say_what_is_left_out()
        return self.findings

    def _say_what_is_left_out(self) -> None:
        left, past = self.offered & ~self.used, self.past
        for mask, cause in [
            (left & ~past, "those blocks had not ended when the file was sent"),
            (left & past & ~self.own, "the station is not yours on those days"),
            (left & past & self.own, "the registry has no such meter in service there then"),
        ]:
            self._left_out(mask, cause)

    def _left_out(self, mask: Mask, cause: str) -> None:
        if mask.any():
            blocks = display.count_of(int(mask.sum()), "block")
            self._note(Severity.WARNING, f"Left out, as {cause}: {blocks}, {self._where(mask)}.")

    def _refuse(self, message: str) -> None:
        self.is_refused = True
        self._note(Severity.ERROR, message)

    def _where(self, mask: Mask) -> str:
        return days_and_blocks_in_words(self.period.days, mask)

    def _note(self, severity: str, message: str) -> None:
        place = ", ".join(filter(None, [str(self.series.source), self.series.name]))
        self.findings.append(Finding(severity=severity, place=place, message=message))
