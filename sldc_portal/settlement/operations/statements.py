"""Issuing a statement of any kind."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import Organisation, State
from sldc_portal.accounts.operations.people import lock_state
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.bulk import link_rows
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.numbering import next_numbers
from sldc_portal.documents.operations import issue_pdfs, supersede, unissued_pdf
from sldc_portal.engine.blocks import day_of
from sldc_portal.notices.models import Notice
from sldc_portal.notices.operations import unsent
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Purpose, Run, Statement, StatementEntry
from sldc_portal.settlement.queries.objections import awaiting_version, upheld_within
from sldc_portal.settlement.state_settings import SettlementSettings

PREFIX = "ST"
ESTIMATE_TITLE = "Estimate of deviation charges"


def lock_statements(state: State) -> None:
    """Whatever changes the standing of a State's statements takes this lock first."""
    lock_state(state)


@dataclass(frozen=True, kw_only=True)
class StatementDraft:
    """A new statement, or the next version of `previous`."""

    party: Organisation
    #: Not yet saved.
    entries: Sequence[StatementEntry]
    payable_paise: int | None
    receivable_paise: int | None
    waived_paise: int = 0
    payable_change_paise: int = 0
    receivable_change_paise: int = 0
    previous: Statement | None = None
    amends: Collection[Statement] = ()
    held_codes: Collection[str] = ()
    repeated: Sequence[Mapping[str, object]] = ()
    citations: Sequence[str] = ()


def issue_statements(
    run: Run, drafts: Sequence[StatementDraft], *, by: Actor, now: datetime
) -> list[Statement]:
    """Numbered in the order given. A run may issue thousands, so each table is written once."""
    if not drafts:
        return []
    for previous in filter(None, (draft.previous for draft in drafts)):
        previous.status = Statement.Status.SUPERSEDED
        previous.save(update_fields=["status"])
    statements = Statement.objects.bulk_create(_statements(run, drafts, by, now))
    papers = issue_statement_pdfs(statements, now)
    for draft, statement, paper in zip(drafts, statements, papers, strict=True):
        for entry in draft.entries:
            entry.statement = statement
        if draft.amends:
            statement.amends.set(draft.amends)
        for earlier in [draft.previous, *draft.amends]:
            supersede(earlier.pdf if earlier else None, paper)
    StatementEntry.objects.bulk_create(entry for draft in drafts for entry in draft.entries)
    if run.purpose != Purpose.SUMMARY:
        _answer_objections(run, statements)
    facts = {it: dict(paper.facts) for it, paper in zip(statements, papers, strict=True)}
    audit.record_each("statement.issued", facts, by=by, at=now)
    _announce([each for each in statements if not each.is_estimate], now)
    return statements


def _statements(
    run: Run, drafts: Sequence[StatementDraft], by: Actor, now: datetime
) -> Iterator[Statement]:
    today, letterhead = day_of(now), run.state.keeper.letterhead()
    # No one can object to a summary, or to a QCA's own estimate.
    is_final = run.purpose == Purpose.SUMMARY or run.state.is_qca_kept
    settings = settings_on(run.state, SettlementSettings, today)
    close_on = None if is_final else settings.objections_close_on(today)
    count = sum(not draft.previous for draft in drafts)
    numbers = iter(next_numbers(by.organisation, PREFIX, today, count) if count else ())
    for draft in drafts:
        previous = draft.previous
        yield Statement(
            state=run.state,
            run=run,
            kind=run.kind,
            purpose=run.purpose,
            party=draft.party,
            from_on=run.from_on,
            to_on=run.to_on,
            number=previous.number if previous else next(numbers),
            version=previous.version + 1 if previous else 1,
            previous=previous,
            status=Statement.Status.FINAL if is_final else Statement.Status.PROVISIONAL,
            issued_at=now,
            objections_close_on=close_on,
            finalised_at=now if is_final else None,
            payable_paise=draft.payable_paise,
            receivable_paise=draft.receivable_paise,
            waived_paise=draft.waived_paise,
            payable_change_paise=draft.payable_change_paise,
            receivable_change_paise=draft.receivable_change_paise,
            held_codes=list(draft.held_codes),
            repeated=list(draft.repeated),
            citations=list(draft.citations),
            issuer_copy=letterhead,
            party_copy=draft.party.letterhead(),
            prepared_by=str(run.started_by or ""),
            approved_by=str(by.user or ""),
        )


def _answer_objections(run: Run, statements: Sequence[Statement]) -> None:
    objectors = set(upheld_within(run).values_list("statement__party", flat=True))
    for statement in (each for each in statements if each.party_id in objectors):
        reworked = statement.entries.filter(part__run=run)
        # A station's code may have been corrected since the objection.
        same = Q(part__station__in=reworked.values("part__station"))
        same |= Q(part__station=None, part__code__in=reworked.values("part__code"))
        awaiting_version(run, statement.party).filter(same).update(answered_in=statement)


def issue_statement_pdfs(statements: Sequence[Statement], now: datetime) -> list[IssuedPdf]:
    """The papers for the present standing, provisional or final, of some of a run's statements."""
    first = statements[0]
    kind, field, issuer = KINDS[first.kind], f"{first.status}_pdf", first.state.keeper
    papers = [
        unissued_pdf(
            kind.statement_layout,
            statement.pk,
            title=ESTIMATE_TITLE if statement.is_estimate else kind.statement_title,
            number=f"{statement} ({statement.status_in_words})",
            issuer=issuer,
            facts={
                "To": statement.party_copy["code"],
                "Period": statement.period,
                "Payable": display.rupees(statement.payable_paise),
                "Receivable": display.rupees(statement.receivable_paise),
            },
            now=now,
        )
        for statement in statements
    ]
    for statement, paper in zip(statements, issue_pdfs(papers), strict=True):
        setattr(statement, field, paper)
    link_rows(Statement, field, {paper.subject_id: paper.pk for paper in papers})
    return papers


def _announce(statements: Sequence[Statement], now: datetime) -> None:
    parties = Organisation.objects.prefetch_related("memberships").in_bulk(
        {each.party_id for each in statements}
    )
    notices = []
    for each in statements:
        close_on = each.objections_close_on
        body = (
            f"It is provisional. Objections close on {display.day(close_on)}." if close_on else ""
        )
        subject, url = f"Statement {each} for {each.period}", each.get_absolute_url()
        notices += unsent(parties[each.party_id], subject, body=body, url=url, now=now)
    Notice.objects.bulk_create(notices)
