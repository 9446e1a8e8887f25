"""How billing's papers stand. A note, or a reissue for the same period, is linked at issue."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any, TypeVar

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from sldc_portal.billing import layouts
from sldc_portal.billing.differences import billed_so_far
from sldc_portal.billing.models import (
    AccountStatement,
    Bill,
    BilledDay,
    BillLine,
    EnergyAccount,
    EnergyLine,
    GeneratorStatement,
    Matter,
    Posting,
)
from sldc_portal.billing.models.issued import Issued
from sldc_portal.billing.queries import energy_accounts
from sldc_portal.billing.queries.depooled import StatedShare, shares_of
from sldc_portal.billing.queries.energy import days_with_changed_inputs
from sldc_portal.billing.queries.interest import unbilled_interest
from sldc_portal.billing.queries.results import amounts_of
from sldc_portal.deviation.runs.staleness import outdated_days
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.standing import Standing, Status, judges_many
from sldc_portal.engine.blocks import day_of, days_between
from sldc_portal.engine.periods import Period
from sldc_portal.settlement.models import AccountDay, MemberDay
from sldc_portal.settlement.standing import standings_of_statements

Document = TypeVar("Document", bound=Issued)
#: Given bills of one matter and issuer, gives the ids of those that are outdated.
BillJudge = Callable[[Sequence[Bill]], Iterable[int]]
_BILL_JUDGES: dict[str, BillJudge] = {}


def _outdated(what_follows: str) -> Standing:
    reason = f"What it was worked out from has since changed. {what_follows}"
    return Standing(Status.OUTDATED, reason)


def judges_bills(*matters: str) -> Callable[[BillJudge], BillJudge]:
    """A matter with no judge of its own stands as the statement that its bill follows does."""

    def declare(judge: BillJudge) -> BillJudge:
        _BILL_JUDGES.update(dict.fromkeys(matters, judge))
        return judge

    return declare


def _grouped(
    rows: QuerySet[Document], papers: Sequence[IssuedPdf], by: Callable[[Document], Any]
) -> Iterable[list[Document]]:
    ids = [paper.subject_id for paper in papers if paper.superseded_by_id is None]
    groups = defaultdict(list)
    for document in rows.filter(pk__in=ids).select_related("issuer__state"):
        groups[by(document)].append(document)
    return groups.values()


def _span(documents: Sequence[Issued]) -> Period:
    return Period(min(it.from_on for it in documents), max(it.to_on for it in documents))


@judges_many(layouts.bill)
def judge_bills(papers: Sequence[IssuedPdf]) -> dict[int, Standing]:
    outdated: set[int] = set()
    rows = Bill.objects.defer("issuer_copy", "recipient_copy")
    for bills in _grouped(rows, papers, lambda bill: (bill.matter, bill.issuer_id)):
        outdated.update(_BILL_JUDGES.get(bills[0].matter, _by_statement)(bills))
    standing = _outdated("It stays due, and any difference follows as a note.")
    return {paper.pk: standing for paper in papers if paper.subject_id in outdated}


def _by_statement(bills: Sequence[Bill]) -> Iterator[int]:
    """By its latest version, which would have brought a note if the amount had changed."""
    numbers = dict(
        Bill.objects.filter(pk__in=[it.pk for it in bills]).values_list("pk", "statement__number")
    )
    latest = list(
        bills[0].issuer.state.statements.filter(number__in=numbers.values(), next_version=None)
    )
    standings = standings_of_statements(latest)
    outdated = {statement.number for statement in latest if standings[statement.pk].causes}
    return (pk for pk, number in numbers.items() if number in outdated)


@judges_bills(Matter.DEVIATION, Matter.DEPOOLED)
def _by_days(bills: Sequence[Bill]) -> Iterator[int]:
    issuer, period = bills[0].issuer, _span(bills)
    recipient_ids = {bill.recipient_id for bill in bills}
    days = BilledDay.objects.filter(
        bill__issuer=issuer, bill__recipient__in=recipient_ids, on__range=period
    )
    billed = billed_so_far(days)
    current = AccountDay.objects.filter(
        is_current=True,
        on__range=period,
        qca__in=recipient_ids if issuer.is_sldc else [issuer.pk],
        station__in={key.station_id for key in billed},
    )
    due = amounts_of(current, generator_ids=None if issuer.is_sldc else recipient_ids)
    due_paise = {key: paise for (key, _), paise in due.items()}
    stale = outdated_days(issuer.state, *period)
    for key, each in billed.items():
        is_stale = key in due_paise and (key.station_id, key.on) in stale
        if is_stale or due_paise.get(key, 0) != each.amount_paise:
            yield from each.standing_paise


@judges_bills(Matter.INTEREST)
def _by_interest(bills: Sequence[Bill]) -> Iterator[int]:
    """Outdated where a note or an earlier payment has since lessened what it billed."""
    lines = list(BillLine.objects.filter(bill__in=bills).select_related("late_bill"))
    late = {line.late_bill for line in lines if line.late_bill}
    unbilled = unbilled_interest(late, day_of(timezone.now()))
    return (it.bill_id for it in lines if it.late_bill and unbilled.get(it.late_bill, 0) < 0)


@judges_many(layouts.generator_statement)
def judge_generator_statements(papers: Sequence[IssuedPdf]) -> dict[int, Standing]:
    found = {}
    for statements in _grouped(GeneratorStatement.objects.all(), papers, lambda it: it.issuer_id):
        later, current = _later_statements(statements), _current_shares(statements)
        for statement in statements:
            stated = _figures(shares_of(statement))
            correcting = [
                other
                for other, figures in later[statement.recipient_id]
                if other.pk > statement.pk and _differ(stated, figures, other)
            ]
            if correcting:
                standing = Standing(Status.SUPERSEDED, later_paper=correcting[0].pdf)
                found[statement.pdf_id or 0] = standing
            elif _differ(stated, current[statement.recipient_id], statement):
                found[statement.pdf_id or 0] = _outdated("The QCA is to state any difference.")
    return found


#: By day, plant's code and sale: the deviation and the two amounts.
_Figures = dict[tuple[date, str, str], tuple[int, int | None, int | None]]


def _figures(shares: Iterable[StatedShare]) -> _Figures:
    return {(it.on, it.plant_code, it.sale): it[4:] for it in shares}


def _differ(stated: _Figures, others: _Figures, within: Issued) -> bool:
    return any(
        others.get(key) != figures
        for key, figures in stated.items()
        if within.from_on <= key[0] <= within.to_on
    )


def _later_statements(
    statements: Sequence[GeneratorStatement],
) -> dict[int, list[tuple[GeneratorStatement, _Figures]]]:
    """By generator, the latest first."""
    from_on, to_on = _span(statements)
    later = GeneratorStatement.objects.filter(
        issuer=statements[0].issuer_id,
        recipient__in={it.recipient_id for it in statements},
        pk__gt=min(it.pk for it in statements),
        from_on__lte=to_on,
        to_on__gte=from_on,
    )
    found = defaultdict(list)
    for other in later.select_related("pdf").order_by("-pk"):
        found[other.recipient_id].append((other, _figures(shares_of(other))))
    return found


def _current_shares(statements: Sequence[GeneratorStatement]) -> dict[int, _Figures]:
    """By generator, without the days whose inputs have changed."""
    qca, period = statements[0].issuer, _span(statements)
    stale = outdated_days(qca.state, *period)
    rows = MemberDay.objects.filter(
        account_day__in=qca.account_days.filter(is_current=True, on__range=period),
        generator__in={it.recipient_id for it in statements},
    ).values_list(
        *("generator", "account_day__station", "account_day__on", "plant__code"),
        *("account_day__sale", "deviation_wh", "payable_paise", "receivable_paise"),
    )
    found: dict[int, _Figures] = defaultdict(dict)
    for generator_id, station_id, on, code, sale, wh, payable, receivable in rows.iterator():
        if (station_id, on) not in stale:
            found[generator_id][on, code, sale] = (wh, payable, receivable)
    return found


@judges_many(layouts.energy_account)
def judge_energy_accounts(papers: Sequence[IssuedPdf]) -> dict[int, Standing]:
    found = {}
    rows = EnergyAccount.objects.defer("names").select_related("recipient")
    for accounts in _grouped(rows, papers, lambda it: it.recipient_id):
        buyer = accounts[0].recipient
        adjusted: dict[int, set[date]] = defaultdict(set)
        lines = EnergyLine.objects.filter(account__recipient=buyer, is_adjustment=True)
        for account_id, *span in lines.values_list("account", "from_on", "to_on").distinct():
            adjusted[account_id].update(days_between(*span))
        papers_of = dict(EnergyAccount.objects.filter(pk__in=adjusted).values_list("pk", "pdf"))
        later_papers = IssuedPdf.objects.in_bulk(papers_of.values())
        days = {it.pk: {*days_between(it.from_on, it.to_on), *adjusted[it.pk]} for it in accounts}
        period = Period(min(map(min, days.values())), max(map(max, days.values())))
        moved = energy_accounts.days_to_adjust(buyer, period)
        moved |= days_with_changed_inputs(accounts[0].issuer.state, [buyer.pk], period)
        for account in accounts:
            own = days[account.pk]
            if later := [pk for pk, on in adjusted.items() if pk > account.pk and own & on]:
                paper = later_papers[papers_of[max(later)]]
                found[account.pdf_id or 0] = Standing(Status.SUPERSEDED, later_paper=paper)
            elif own & moved:
                found[account.pdf_id or 0] = _outdated("Any difference follows as an adjustment.")
    return found


@judges_many(layouts.account_statement)
def judge_account_statements(papers: Sequence[IssuedPdf]) -> dict[int, Standing]:
    later = Posting.objects.filter(
        account=OuterRef("account"),
        entry__gt=OuterRef("last_entry_id"),
        entry__on__lte=OuterRef("to_on"),
    )
    overtaken = AccountStatement.objects.filter(Exists(later), pdf__in=papers)
    standing = Standing(Status.OUTDATED, "The account has since had an entry that belongs in it.")
    return dict.fromkeys(overtaken.values_list("pdf", flat=True), standing)
