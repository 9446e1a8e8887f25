"""The weights by which the members of a span's accounts share."""

from collections.abc import Iterator, Sequence

import numpy as np

from sldc_portal.engine.basis import StationBasis
from sldc_portal.engine.exact import first_usable, fixed_weights, share
from sldc_portal.engine.interpretations import Interpretation
from sldc_portal.engine.series import Series, rows_of
from sldc_portal.engine.spans import Account, Span
from sldc_portal.engine.terms import Depooling, Sale
from sldc_portal.engine.units import MAX_BLOCK_WH, wh_from_w


class Weights:
    """Members' weights, with the members of one account on the first axis."""

    def __init__(self, basis: StationBasis, span: Span) -> None:
        self._basis = basis
        self._span = span
        self._capacities_w: dict[str, dict[Sale, int]] = {plant: {} for plant in span.plants}
        for account in span.accounts:
            for member in account.members:
                self._capacities_w[member.plant.code][account.sale] = member.capacity_w
        self._known: dict[tuple[Sale, Depooling], Series] = {}

    def metered_wh(self, plant: str) -> Series:
        """A lone plant needs no meter of its own."""
        if len(self._span.plants) == 1:
            return self._basis.metered_wh[self._span.rows]
        return rows_of(self._basis.plant_metered_wh, plant, self._span.rows)

    def of(
        self, account: Account, method: Depooling, places: Sequence[int] | None = None
    ) -> Series:
        """The weights of these members, or of all, with the fallbacks where they add up to zero."""
        sharing = slice(None) if places is None else list(places)
        chosen = self._plain(account, method)[sharing]
        if chosen.any(axis=0).all():
            return chosen
        capacities = fixed_weights([member.capacity_w for member in account.members])
        by_avc = self._plain(account, Depooling.AVC)
        return first_usable(chosen, by_avc[sharing], capacities[sharing])

    def interpretations(
        self, account: Account, method: Depooling, shared: Series
    ) -> Iterator[Interpretation]:
        """The interpretations that matter when `shared` is split by this method."""
        if len(account.members) == 1:
            return
        plants = [member.plant.code for member in account.members]
        matters = shared != 0
        if any(len(self._capacities_w[plant]) > 1 for plant in plants):
            yield Interpretation.PLANT_SELLS_BOTH
        if method == Depooling.ACTUAL and any(
            ((self.metered_wh(plant) < 0) & matters).any() for plant in plants
        ):
            yield Interpretation.PLANT_IMPORT_AS_ZERO
        plain = self._plain(account, method)
        parties = [plain[group.places] for group in account.groups if len(group.places) > 1]
        if any((~weights.any(axis=0) & matters).any() for weights in (plain, *parties)):
            yield Interpretation.ZERO_WEIGHTS

    def _plain(self, account: Account, method: Depooling) -> Series:
        key = (account.sale, method)
        if key not in self._known:
            self._known[key] = np.stack(
                [self._own(each.plant.code, account.sale, method) for each in account.members]
            )
        return self._known[key]

    def _own(self, plant: str, sale: Sale, method: Depooling) -> Series:
        capacities_w = self._capacities_w[plant]
        if method == Depooling.ACTUAL:
            # A missing reading also becomes zero here: the caller holds whatever depends on one.
            whole = np.minimum(np.maximum(self.metered_wh(plant), 0), MAX_BLOCK_WH)
        else:
            declared = rows_of(self._basis.plant_avc_wh, plant, self._span.rows)
            whole = np.where(declared < 0, wh_from_w(sum(capacities_w.values())), declared)
        if len(capacities_w) == 1:
            return whole
        parts = share(whole, fixed_weights(list(capacities_w.values())))
        return parts[list(capacities_w).index(sale)]
