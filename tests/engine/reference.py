"""The settlement of one station written plainly: block by block, in fractions.

It shares no arithmetic with the engine, and expects a basis with nothing missing.
"""

from collections import defaultdict
from fractions import Fraction
from math import floor
from types import SimpleNamespace

from sldc_portal.engine.series import MISSING


def rounded(value):
    return floor(value + Fraction(1, 2)) if value >= 0 else -rounded(-value)


def share(total, weights):
    """`weights` maps codes to weights."""
    if total < 0:
        return {code: -part for code, part in share(-total, weights).items()}
    whole = sum(weights.values())
    exact = {code: Fraction(total * weight, whole) for code, weight in weights.items()}
    parts = {code: floor(value) for code, value in exact.items()}
    by_remainder = sorted(exact, key=lambda code: (parts[code] - exact[code], code))
    for code in by_remainder[: total - sum(parts.values())]:
        parts[code] += 1
    return parts


def price(table, deviation, avc, schedule, rate):
    """Payable and receivable paise."""
    scale = table.short if deviation < 0 else table.excess
    x = Fraction(table.avc_weight_pct) / 100
    base = x * avc + (1 - x) * schedule or table.zero_base_wh
    left, rupees = abs(deviation), 0
    for band in scale.bands:
        width = left if band.to_pct is None else base * Fraction(band.to_pct - band.from_pct) / 100
        taken = left if table.zero_base == "first_band" and not base else min(left, width)
        left -= taken
        per_kwh = Fraction(band.price)
        if scale.of_rate:
            per_kwh *= Fraction(rate, 100_000) / 100
        rupees += Fraction(taken) / 1000 * per_kwh
    paise = rounded(rupees * 100)
    return (paise, 0) if scale.column == "payable" else (0, paise)


def holds_on(dated, day):
    return (not dated.from_on or dated.from_on <= day) and (not dated.to_on or day <= dated.to_on)


def table_of(terms, plant, sale, day):
    notified_on = terms.settings.notified_on
    vintage = "old" if notified_on and plant.commissioned_on < notified_on else "new"
    general = own = None
    for table in terms.rules.tables:
        fits = sale in table.sales and plant.technology in table.technologies
        if fits and holds_on(table, day) and table.vintage in (None, vintage):
            if plant.code in table.plants:
                own = table
            elif not table.plants:
                general = table
    return own or general


def settle(basis):
    """Rows keyed by (sale, day, block), (plant, sale, day, block) and (contract, day, block)."""
    result = SimpleNamespace(accounts={}, members={}, contracts={})
    for row, day in enumerate(basis.days):
        contracts = [each for each in basis.contracts if holds_on(each, day)]
        if contracts:
            terms = max((t for t in basis.terms if t.from_on <= day), key=lambda t: t.from_on)
            for block in range(1, basis.metered_wh.shape[1] + 1):
                _Block(basis, terms, contracts, day, row, block).settle(result)
    return result


class _Block:
    def __init__(self, basis, terms, contracts, day, row, block):
        self.basis, self.terms, self.contracts = basis, terms, contracts
        self.day, self.block, self.at = day, block, (row, block - 1)
        self.plants = {plant.code: plant for plant in basis.plants}
        self.by_sale = defaultdict(lambda: defaultdict(int))
        self.by_plant = defaultdict(lambda: defaultdict(int))
        for each in contracts:
            self.by_sale[each.sale][each.plant] += each.capacity_w
            self.by_plant[each.plant][each.sale] += each.capacity_w

    def value(self, by_key, key):
        found = int(by_key[key][self.at]) if key in by_key else MISSING
        return None if found == MISSING else found

    def covers(self, order):
        return order.on == self.day and order.from_block <= self.block <= order.to_block

    def settle(self, result):
        basis = self.basis
        metered = int(basis.metered_wh[self.at])
        if not self.terms.rules.keeps_negative_readings:
            metered = max(metered, 0)
        schedules = {sale: self.value(basis.schedule_wh, sale) for sale in self.by_sale}
        caps = [order.cap_wh for order in basis.curtailments if self.covers(order)]
        if caps and min(caps) < sum(schedules.values()):
            schedules = share(min(caps), schedules)
        capacities = {sale: sum(members.values()) for sale, members in self.by_sale.items()}
        actuals = share(metered, schedules if any(schedules.values()) else capacities)
        for sale in self.by_sale:
            self.account(result, sale, schedules[sale], actuals[sale])
            self.energy(result, sale, schedules[sale], actuals[sale])

    def account(self, result, sale, schedule, actual):
        members, method = self.by_sale[sale], self.terms.depooling
        deviation, avc = actual - schedule, self.value(self.basis.avc_wh, sale)
        groups = defaultdict(list)
        for code in members:
            if self.size(code) >= self.terms.rules.min_plant_w:
                groups[table_of(self.terms, self.plants[code], sale, self.day)].append(code)
        priced = None not in groups and not self.exempt()
        pays, receives = (dict.fromkeys(members, 0 if priced else None) for _ in range(2))
        for table, codes in groups.items() if priced else ():
            rate = self.rate(sale) if table.needs_rate else None
            part = Fraction(sum(members[code] for code in codes), sum(members.values()))
            owes, owed = (rounded(p * part) for p in price(table, deviation, avc, schedule, rate))
            if any(each.sale == sale and self.covers(each) for each in self.basis.waivers):
                owes = 0
            weights = self.weights(sale, codes, method)
            pays |= share(owes, weights)
            receives |= share(owed, weights)
        amounts = (sum(pays.values()), sum(receives.values())) if priced else (None, None)
        result.accounts[sale, self.day, self.block] = (schedule, actual, deviation, *amounts)
        for code, own in share(deviation, self.weights(sale, members, method)).items():
            result.members[code, sale, self.day, self.block] = (own, pays[code], receives[code])

    def size(self, code):
        return self.plants[code].installed_w or sum(self.by_plant[code].values())

    def exempt(self):
        rules = self.terms.rules
        sizes = [self.size(code) for code in self.by_plant]
        early = rules.starts_when_notified and self.day < self.terms.settings.notified_on
        small = all(size < rules.min_plant_w for size in sizes)
        return early or small or sum(sizes) < rules.min_station_w

    def rate(self, sale):
        if (own := self.value(self.basis.block_rate, sale)) is not None:
            return own
        contracts = [each for each in self.contracts if each.sale == sale]
        appc = self.terms.settings.appc_rate
        weighted = sum((appc if c.carries_appc else c.rate) * c.capacity_w for c in contracts)
        return rounded(Fraction(weighted, sum(each.capacity_w for each in contracts)))

    def weights(self, sale, codes, method):
        if len(codes) > 1:
            for way in ("actual", "avc") if method == "actual" else ("avc",):
                weights = {c: share(self.own(c, way), self.by_plant[c])[sale] for c in codes}
                if any(weights.values()):
                    return weights
        return {code: self.by_sale[sale][code] for code in codes}

    def own(self, code, way):
        if way == "actual":
            return max(self.value(self.basis.plant_metered_wh, code), 0)
        declared = self.value(self.basis.plant_avc_wh, code)
        contracted = rounded(Fraction(sum(self.by_plant[code].values()), 4))
        return contracted if declared is None else declared

    def energy(self, result, sale, schedule, actual):
        members = self.by_sale[sale]
        if sale == "intra":
            parts = share(actual, self.weights(sale, members, "actual"))
        else:
            filed = {code: self.value(self.basis.plant_schedule_wh, code) for code in members}
            usable = None not in filed.values() and any(filed.values())
            parts = share(schedule, filed if usable else members)
        for code, part in parts.items():
            own = {
                c.code: c.capacity_w for c in self.contracts if (c.plant, c.sale) == (code, sale)
            }
            for contract, energy in share(part, own).items():
                result.contracts[contract, self.day, self.block] = energy
