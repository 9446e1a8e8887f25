"""Whether deviation's bills, statements to generators and energy accounts are still current."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from sldc_portal.billing.judging import documents_by, outdated_paper, span_of
from sldc_portal.billing.models import (
    Bill,
    BilledDay,
    EnergyAccount,
    EnergyLine,
    GeneratorStatement,
)
from sldc_portal.billing.models.issued import Issued
from sldc_portal.deviation.billed_days import Key, amounts_of, billed_so_far
from sldc_portal.deviation.documents import energy_account, generator_statement
from sldc_portal.deviation.outside.sharing import OutsideDepooled
from sldc_portal.deviation.queries import energy_accounts
from sldc_portal.deviation.queries.depooled import StatedShare, shares_of
from sldc_portal.deviation.queries.energy import days_with_changed_inputs
from sldc_portal.deviation.runs.staleness import FIGURES, outdated_days
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.standing import Validity, Verdict, judges_many
from sldc_portal.engine.blocks import days_between
from sldc_portal.engine.periods import Period
from sldc_portal.settlement.models import AccountDay, MemberDay


def outdated_bills(bills: Sequence[Bill]) -> Iterator[int]:
    issuer, period = bills[0].issuer, span_of(bills)
    recipient_ids = {bill.recipient_id for bill in bills}
    days = BilledDay.objects.filter(
        bill__issuer=issuer, bill__recipient__in=recipient_ids, on__range=period
    )
    stale = outdated_days(issuer.state, *period)
    if issuer.state.is_qca_kept:
        billed, due_paise = billed_so_far(days), OutsideDepooled(issuer, period).due_paise()
    else:
        qca_ids = recipient_ids if issuer.is_sldc else {issuer.pk}
        if not (doubtful := {*stale, *_days_in_doubt(days, qca_ids, period)}):
            return
        station_ids, dates = map(set, zip(*doubtful, strict=True))
        near = Q(station__in=station_ids, on__in=dates)
        billed = billed_so_far(days.filter(near))
        current = AccountDay.objects.filter(near, is_current=True, qca__in=qca_ids)
        due = amounts_of(current, generator_ids=None if issuer.is_sldc else recipient_ids)
        due_paise = {Key._make(key): paise for key, _, paise in due}
    for key, each in billed.items():
        is_stale = key in due_paise and (key.station_id, key.on) in stale
        if is_stale or due_paise.get(key, 0) != each.amount_paise:
            yield from each.standing_paise


def _days_in_doubt(
    days: QuerySet[BilledDay], qca_ids: Collection[int], period: Period
) -> Iterable[tuple[int, date]]:
    """The stations' days whose bills can differ from their current results.

    A bill brings a day to its result's amounts. So a day is right if every result that it was
    billed from is current, or has the same figures and shares as the one that is.
    """
    alike = {name: OuterRef(name) for name in (*FIGURES, "depooling_digest")}
    changed = AccountDay.objects.filter(
        ~Exists(AccountDay.objects.filter(is_current=True, **alike)),
        is_current=False,
        on__range=period,
        qca__in=qca_ids,
    )
    doubtful = Q(account_day__in=changed) | Q(account_day=None) | Q(is_exempt=True)
    return days.filter(doubtful).values_list("station", "on").distinct()


@judges_many(generator_statement)
def judge_generator_statements(papers: Sequence[IssuedPdf]) -> dict[int, Verdict]:
    found = {}
    for statements in documents_by(
        GeneratorStatement.objects.select_related("pdf"), papers, lambda it: it.issuer_id
    ):
        later, current = _later_statements(statements), _current_shares(statements)
        for statement in statements:
            stated = _figures(shares_of(statement))
            days = {on for on, _, _ in stated}
            correcting = [
                other
                for other in later[statement.recipient_id]
                if other.pk > statement.pk
                and any(other.from_on <= on <= other.to_on for on in days)
                and _differ(stated, _figures(shares_of(other)), other)
            ]
            if correcting:
                standing = Verdict(Validity.SUPERSEDED, later_paper=correcting[0].pdf)
                found[statement.pdf_id or 0] = standing
            elif _differ(stated, current[statement.recipient_id], statement):
                found[statement.pdf_id or 0] = outdated_paper("The QCA is to state any difference.")
    return found


#: By day, plant's code and sale: the deviation and the two amounts.
_Figures = dict[tuple[date, str, str], tuple[int, int | None, int | None]]


def _figures(shares: Iterable[StatedShare]) -> _Figures:
    return {(it.on, it.plant_code, it.sale): it[4:7] for it in shares}


def _differ(stated: _Figures, others: _Figures, within: Issued) -> bool:
    return any(
        others.get(key) != figures
        for key, figures in stated.items()
        if within.from_on <= key[0] <= within.to_on
    )


def _later_statements(
    statements: Sequence[GeneratorStatement],
) -> dict[int, list[GeneratorStatement]]:
    """By generator, the latest first."""
    from_on, to_on = span_of(statements)
    later = GeneratorStatement.objects.filter(
        issuer=statements[0].issuer_id,
        recipient__in={it.recipient_id for it in statements},
        pk__gt=min(it.pk for it in statements),
        from_on__lte=to_on,
        to_on__gte=from_on,
    )
    found = defaultdict(list)
    others = later.exclude(pk__in=[it.pk for it in statements]).select_related("pdf")
    for other in sorted([*statements, *others], key=lambda it: -it.pk):
        found[other.recipient_id].append(other)
    return found


def _current_shares(statements: Sequence[GeneratorStatement]) -> dict[int, _Figures]:
    """By generator, without the days whose inputs have changed."""
    qca, period = statements[0].issuer, span_of(statements)
    stale = outdated_days(qca.state, *period)
    rows = MemberDay.objects.filter(
        account_day__in=qca.account_days.filter(is_current=True, on__range=period),
        generator__in={it.recipient_id for it in statements},
    ).values_list(
        *("generator", "account_day__station", "account_day__on", "plant__code"),
        *("account_day__sale", "deviation_wh", "payable_paise", "receivable_paise"),
    )
    shares = OutsideDepooled(qca, period).figures() if qca.state.is_qca_kept else rows.iterator()
    found: dict[int, _Figures] = defaultdict(dict)
    for generator_id, station_id, on, code, sale, wh, payable, receivable in shares:
        if (station_id, on) not in stale:
            found[generator_id][on, code, sale] = (wh, payable, receivable)
    return found


@judges_many(energy_account)
def judge_energy_accounts(papers: Sequence[IssuedPdf]) -> dict[int, Verdict]:
    found = {}
    rows = EnergyAccount.objects.defer("names").select_related("recipient")
    for accounts in documents_by(rows, papers, lambda it: it.recipient_id):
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
                found[account.pdf_id or 0] = Verdict(Validity.SUPERSEDED, later_paper=paper)
            elif own & moved:
                found[account.pdf_id or 0] = outdated_paper(
                    "Any difference follows as an adjustment."
                )
    return found
