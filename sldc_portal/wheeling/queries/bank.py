"""A generator's bank, worked through from its opening balances and its current months."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from sldc_portal.accounts.models import State
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.engine.periods import Period, financial_year
from sldc_portal.engine.wheeling import terms
from sldc_portal.engine.wheeling.bank import Movement, Passbook, energy_paise, keep_passbook
from sldc_portal.engine.wheeling.basis import Lot
from sldc_portal.engine.wheeling.rule_files import CODE_2006
from sldc_portal.engine.wheeling.settle import purchases
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.models.dated import during
from sldc_portal.registry.periods import DAY
from sldc_portal.wheeling.models import Account, BankEntry, OpeningBalance, Party, PooledCost
from sldc_portal.wheeling.queries import visible
from sldc_portal.wheeling.queries.settled_days import first_unsettled_month
from sldc_portal.wheeling.state_settings import OpenAccessSettings


def emptied_before(day: date) -> date:
    """The last 1 February up to the day: the bank was empty when it began."""
    return date(CODE_2006.buy_out_day(day).year - 1, 2, 1)


def with_last_days(generators: QuerySet[Party]) -> QuerySet[Any]:
    months = Account.objects.filter(party=OuterRef("pk"), is_current=True, is_vacated=False)
    openings = OpeningBalance.objects.filter(generator=OuterRef("pk")).order_by("-on")
    return generators.annotate(
        settled_on=Subquery(months.order_by("-from_on").values("to_on")[:1]),
        opened_on=Subquery(openings.values("on")[:1]),
        first_opened_on=Subquery(openings.reverse().values("on")[:1]),
    )


def kept_until(generator: Party) -> date | None:
    """The last day that its passbook covers."""
    own = with_last_days(Party.objects.filter(pk=generator.pk))
    return max(filter(None, own.values_list("settled_on", "opened_on").get()), default=None)


def passbook(
    generator: Party, from_on: date, to_on: date, opening: list[Lot] | None = None
) -> Passbook:
    """`from_on` is a day from `emptied_before`. `opening` stands in for the lots on record."""
    accounts = generator.accounts.filter(is_current=True, to_on__gte=from_on, from_on__lte=to_on)
    months = [account.month for account in accounts.order_by("from_on")]
    return keep_passbook(
        from_on,
        to_on,
        opening=_opening_lots(generator, from_on, to_on) if opening is None else opening,
        deposits=[lot for month in months for lot in month.deposits],
        drawals=[each for month in months for each in month.drawals],
    )


class Passbooks:
    """A generator's, up to its last day. Each is worked through once, for posting and billing."""

    def __init__(self, generator: Party, openings: list[OpeningBalance] | None = None) -> None:
        """`openings` stand in for all that are on record, by id, and may be unsaved."""
        if openings is None:
            openings = list(generator.opening_balances.select_related("discom").order_by("pk"))
        self.generator, self._lots = generator, [each.for_engine() for each in openings]
        own = with_last_days(Party.objects.filter(pk=generator.pk))
        last_days = [own.values_list("settled_on", flat=True).get(), *(e.on for e in openings)]
        self._to_on: date | None = max(filter(None, last_days), default=None)
        self._worked: dict[date, Passbook] = {}

    def since(self, from_on: date) -> Passbook:
        """`from_on` is a day from `emptied_before`."""
        if from_on not in self._worked:
            lots = [lot for lot in self._lots if lot.on >= from_on]
            self._worked[from_on] = passbook(self.generator, from_on, self._to_on or from_on, lots)
        return self._worked[from_on]


def _opening_lots(generator: Party, from_on: date, to_on: date) -> list[Lot]:
    rows = generator.opening_balances.filter(on__range=(from_on, to_on))
    return [each.for_engine() for each in rows.select_related("discom").order_by("pk")]


def lots_for_month(generator: Party, from_on: date, to_on: date, first_on: date) -> tuple[Lot, ...]:
    """What earlier days left. `first_on` is the generator's first day in this month's account.

    After a change of reading day, the month of those earlier days ends within this one, or later.
    """
    start_on = emptied_before(from_on)
    others = generator.accounts.filter(is_current=True, to_on__gte=start_on, from_on__lt=first_on)
    earlier = [
        each
        for each in others.exclude(from_on=from_on, to_on=to_on)
        .exclude(is_vacated=True)
        .order_by("from_on")
        if not each.periods or each.periods[0].from_on < first_on
    ]
    until = min(first_on - DAY, max([from_on - DAY, *(each.to_on for each in earlier)]))
    deposits = [lot for each in earlier for lot in each.month.deposits]
    before = keep_passbook(
        start_on,
        until,
        opening=_opening_lots(generator, start_on, until),
        deposits=deposits,
        drawals=[drawal for each in earlier for drawal in each.month.drawals],
    )
    to_come = (lot for lot in deposits if until < lot.on <= to_on)
    return (*before.lots, *to_come, *_opening_lots(generator, until + DAY, to_on))


def opens_as_stated(account: Account) -> bool:
    """Whether a generator's month would still begin with the lots that its account had."""
    month, days = account.month, (account.from_on, account.to_on)
    first_on = account.periods[0].from_on if account.periods else account.from_on
    lots = lots_for_month(account.party, *days, first_on)
    book = keep_passbook(*days, opening=lots, deposits=month.deposits, drawals=month.drawals)
    return bool(book == month.passbook and sum(lot.wh for lot in lots) == month.opening_wh)


def bought_on(generator: Party, from_on: date, to_on: date) -> list[date]:
    """Each 31 January of these days on which the bank held something."""
    entries = passbook(generator, emptied_before(from_on), to_on).entries
    return sorted({e.on for e in entries if e.movement == Movement.PURCHASE and e.on >= from_on})


def closing_account(generator: Party, buy_out_on: date) -> Account | None:
    """The approved month that has this 31 January."""
    months = generator.accounts.filter(during(buy_out_on, buy_out_on), is_current=True)
    return months.filter(is_vacated=False).select_related("stated_in").order_by("from_on").last()


def is_year_whole(generator: Party, buy_out_on: date) -> bool:
    """Whether each day of the banking year is settled, as far as any approved month reaches."""
    latest = generator.accounts.filter(is_current=True).only("party", "to_on").first()
    last_on = latest.to_on if latest else buy_out_on
    year = Period(emptied_before(buy_out_on), min(buy_out_on, last_on))
    begins_on = settings_on(generator.state, OpenAccessSettings, last_on).open_access_begins_on
    return first_unsettled_month([generator.pk], year, begins_on) is None


def lots_now(generator: Party) -> tuple[Lot, ...]:
    last_on = kept_until(generator)
    return passbook(generator, emptied_before(last_on), last_on).lots if last_on else ()


def lots_for_season(generator: Party, day: date) -> list[Lot]:
    """Those now in the bank that will not have been bought before this day's season of drawals."""
    buy_out_on = CODE_2006.buy_out_day(day)
    return [lot for lot in lots_now(generator) if CODE_2006.buy_out_day(lot.on) == buy_out_on]


def pooled_rates(state: State) -> dict[int, int]:
    return dict(PooledCost.objects.filter(state=state).values_list("year", "rate"))


def with_balances(generators: QuerySet[Party]) -> QuerySet[Party]:
    last = BankEntry.objects.filter(generator=OuterRef("pk")).order_by("-pk")
    return generators.annotate(balance_wh=Subquery(last.values("balance_wh")[:1]))


@dataclass(frozen=True)
class Liability:
    """What a DISCOM would buy of one bank, if nothing more were banked or drawn."""

    generator: Party
    discom: str
    wh: int
    buy_out_on: date
    share_pct: int
    #: None until the year's pooled cost is on record.
    paise: int | None


def liabilities_in(entries: QuerySet[BankEntry], state: State) -> list[Liability]:
    """From passbooks, or from some DISCOMs' lines of them."""
    held = entries.values_list("generator", "discom__code").annotate(held_wh=Sum("wh"))
    generators = with_last_days(Party.objects.filter(pk__in=entries.values("generator"))).in_bulk()
    rates, found = pooled_rates(state), []
    for pk, discom, wh in held.filter(held_wh__gt=0).order_by("generator__code", "discom__code"):
        generator = generators[pk]
        share = CODE_2006.purchase_share(terms.Source(generator.source), generator.commissioned_on)
        on = CODE_2006.buy_out_day(max(filter(None, (generator.settled_on, generator.opened_on))))
        rate = rates.get(financial_year(on))
        paise = None if rate is None else energy_paise(wh, Fraction(rate) * share)
        found.append(Liability(generator, discom, wh, on, int(100 * share), paise))
    return found


def liabilities(actor: Actor) -> list[Liability]:
    """A DISCOM's own, or every DISCOM's for those who see all."""
    entries = BankEntry.objects.filter(generator__state=actor.state)
    return liabilities_in(visible.to_readers(entries, actor, "discom"), actor.state)


def next_cycle(generator: Party, day: date) -> Period | None:
    """The billing cycle of this day, or the first after it, in which it banks by agreement."""
    agreement = (
        generator.sales.filter(during(day, None), rules=terms.CODE_ID).order_by("from_on").first()
    )
    if agreement is None:
        return None
    return terms.billing_month(max(day, agreement.from_on), agreement.reading_day)


def first_open_cycle(generator: Party, today: date) -> Period | None:
    """The first with a day in season, for which notice can still be given."""
    cycle = next_cycle(generator, today)
    while cycle and (
        CODE_2006.last_notice_day(cycle.from_on) < today
        or not any(map(CODE_2006.in_drawal_season, cycle))
    ):
        cycle = next_cycle(generator, cycle.to_on + DAY)
    return cycle


@dataclass(frozen=True)
class Claim:
    """What one banking year leaves between a generator and a DISCOM."""

    #: True where the DISCOM owes for what it bought; False where the generator owes for a
    #: drawal that a revision left without energy behind it.
    is_purchase: bool
    discom: str
    buy_out_on: date
    wh: int
    #: None where the pooled cost or the consumer's tariff is not on record.
    paise: int | None
    price: str


def claims(books: Passbooks, from_on: date) -> list[Claim]:
    """`from_on` is a day from `emptied_before`."""
    generator, book = books.generator, books.since(from_on)
    plant = generator.generator_terms.latest("from_on").for_engine()
    found = [
        Claim(
            *(True, each.discom, each.on, each.wh, each.paise),
            f"{each.share_pct} % of the pooled cost of Rs {display.rate(each.pooled_rate)}",
        )
        for each in purchases(plant, book.entries, pooled_rates(generator.state))
    ]
    overdrawn: dict[tuple[str, date], Counter[int | None]] = defaultdict(Counter)
    for drawal, wh in book.overdrawn:
        overdrawn[drawal.discom, CODE_2006.buy_out_day(drawal.on)][drawal.rate] += wh
    for (discom, on), by_rate in overdrawn.items():
        priced = [energy_paise(wh, rate) for rate, wh in by_rate.items() if rate is not None]
        paise = None if None in by_rate else sum(priced)
        found.append(
            Claim(False, discom, on, by_rate.total(), paise, "the consumer's energy tariff")
        )
    return found
