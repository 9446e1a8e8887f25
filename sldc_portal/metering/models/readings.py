from decimal import Decimal
from typing import Any

from django.db import models

from sldc_portal.accounts.models import Organisation
from sldc_portal.core import display
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.guards import AppendOnly
from sldc_portal.metering.models.quality import MarksField
from sldc_portal.registry.models import Meter


class Channel(models.TextChoices):
    NET = "net", "Net energy"
    EXPORT = "export", "Export"
    IMPORT = "import", "Import"
    APPARENT = "apparent", "Apparent (kVAh)"


class Reading(AppendOnly):
    """One version of a meter's day. The latest version holds.

    It keeps what the meter said, before its factor and sign, so that mending those in the
    registry mends every figure. Meter records with one serial on one point are one instrument,
    and share their readings.
    """

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="readings", db_index=False)
    day = models.DateField()
    channel = models.CharField(max_length=10, choices=Channel)
    version = models.PositiveIntegerField()
    #: In `engine.meter_counts` units.
    counts: Any = SeriesField()
    #: Counts only at a consumer's point: -1 for each block whose count has consumption below zero.
    #: None where no block has, as when the point was known to be a consumer's on saving.
    directions: Any = SeriesField(null=True)
    quality: Any = MarksField()
    #: With the factor and sign that were on record when it was saved.
    total_wh = models.BigIntegerField()
    upload = models.ForeignKey("imports.Upload", models.PROTECT, related_name="readings")
    #: The upload behind each block, where some are carried over from an earlier version.
    block_upload_ids: Any = SeriesField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint("meter", "day", "channel", "version", name="one_reading_each")
        ]

    def __str__(self) -> str:
        return f"{self.meter} on {self.day:%d-%m-%Y}, version {self.version}"


class BlocksRead(models.Model):
    """Which blocks have a net reading, on each day of a meter's month.

    It repeats what the readings say, so that a whole State's gaps are found without loading them.
    """

    meter = models.ForeignKey(Meter, models.CASCADE, related_name="blocks_read")
    month = models.DateField()
    #: A bit for each block of 31 days, the month's first block lowest.
    bits = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["month", "meter"], name="one_blocks_read_a_month")
        ]

    def __str__(self) -> str:
        return f"Blocks read by {self.meter} in {self.month:%B %Y}"


def _register_field(label: str) -> "models.DecimalField[Any, Decimal]":
    return models.DecimalField(label, max_digits=15, decimal_places=4)


class RegisterReading(AppendOnly):
    """What a meter's dials showed, in kWh before its factor, at the two ends of some whole days.

    Of two entries for one period, the later holds.
    """

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="register_readings")
    from_on = models.DateField("from")
    to_on = models.DateField("to")
    export_opening_kwh = _register_field("export register at the start")
    export_closing_kwh = _register_field("export register at the end")
    import_opening_kwh = _register_field("import register at the start")
    import_closing_kwh = _register_field("import register at the end")
    #: The figure at which the dials return to zero, where they did so in the period.
    rolls_over_at_kwh = models.BigIntegerField(null=True, blank=True)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField()

    class Meta:
        ordering = ["-from_on", "-pk"]

    def __str__(self) -> str:
        return f"Registers of {self.meter}, {display.period(self.from_on, self.to_on)}"

    @property
    def net_advance_kwh(self) -> Decimal:
        exported = self._advance(self.export_opening_kwh, self.export_closing_kwh)
        return exported - self._advance(self.import_opening_kwh, self.import_closing_kwh)

    def _advance(self, opening: Decimal, closing: Decimal) -> Decimal:
        return closing - opening + ((self.rolls_over_at_kwh or 0) if closing < opening else 0)
