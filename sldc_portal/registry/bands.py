"""A table of bands as a page shows it: in rows, and as a picture."""

from dataclasses import dataclass
from decimal import Decimal

from sldc_portal.core import display
from sldc_portal.engine.rules import Band, Column, Scale, Table
from sldc_portal.engine.wording import base_words, number_words
from sldc_portal.registry.wording import table_scope_words

#: In the units of the picture's viewBox, in `registry/bands.html`.
MIDDLE, HALF_WIDTH, FLOOR, TALLEST, NARROWEST = 240, 230, 110, 85, 30


@dataclass(frozen=True)
class BandRow:
    errors: str
    price: str


@dataclass(frozen=True)
class BandBar:
    x: int
    width: int
    height: int
    label: str
    #: The error at which the band ends, and where that is drawn. Empty for the last band.
    edge: str
    edge_x: int
    column: Column

    @property
    def y(self) -> int:
        return FLOOR - self.height

    @property
    def middle(self) -> int:
        return self.x + self.width // 2


@dataclass(frozen=True)
class ShownTable:
    table: Table

    @property
    def scope(self) -> str:
        return table_scope_words(self.table)

    @property
    def rows(self) -> dict[str, list[BandRow]]:
        short, excess = self.table.short, self.table.excess
        scales = {"Either way": short} if short == excess else {"Short": short, "Excess": excess}
        return {
            side: [BandRow(_errors_words(it), _price_words(it, scale)) for it in scale.bands]
            for side, scale in scales.items()
        }

    @property
    def base(self) -> str:
        return base_words(self.table)

    @property
    def bars(self) -> list[BandBar]:
        """Shortfalls run left from the middle, and excesses right. Height is the price."""
        return [*self._bars(self.table.short, -1), *self._bars(self.table.excess, 1)]

    def _bars(self, scale: Scale, direction: int) -> list[BandBar]:
        scales = (self.table.short, self.table.excess)
        alike = [band.price for it in scales if it.of_rate == scale.of_rate for band in it.bands]
        reach_pct = max(it.bands[-1].from_pct for it in scales) * Decimal("1.3") or Decimal(1)
        # Each band has room for its label, and the rest is shared by the bands' widths.
        least = min(NARROWEST, HALF_WIDTH // len(scale.bands))
        spare = HALF_WIDTH - least * len(scale.bands)
        bars, near = [], MIDDLE
        for count, band in enumerate(scale.bands, start=1):
            far = MIDDLE + direction * (
                least * count + int(spare * (band.to_pct or reach_pct) / reach_pct)
            )
            bars.append(
                BandBar(
                    x=min(near, far),
                    width=abs(far - near),
                    height=int(TALLEST * band.price / (max(alike) or 1)) + 1,
                    label=number_words(band.price) + "%" * scale.of_rate,
                    edge=number_words(band.to_pct) if band.to_pct else "",
                    edge_x=far,
                    column=scale.column,
                )
            )
            near = far
        return bars


def _errors_words(band: Band) -> str:
    start = number_words(band.from_pct)
    if band.to_pct is None:
        return f"Beyond {start} %" if band.from_pct else "Any"
    end = number_words(band.to_pct)
    return f"{start} to {end} %" if band.from_pct else f"Up to {end} %"


def _price_words(band: Band, scale: Scale) -> str:
    verb = "Pays" if scale.column is Column.PAYABLE else "Receives"
    if not band.price:
        return f"{verb} nothing"
    if scale.of_rate:
        return f"{verb} {number_words(band.price)} % of the rate"
    return f"{verb} Rs {display.grouped(band.price, 2, up_to=5)} a kWh"
