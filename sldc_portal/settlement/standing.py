"""Whether a statement of any kind is current, outdated or superseded."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sldc_portal.documents.models import IssuedPdf
from sldc_portal.documents.standing import Validity, Verdict, standings_by
from sldc_portal.settlement.kinds import KINDS, RunKind
from sldc_portal.settlement.models import Objection, Statement
from sldc_portal.settlement.models.objections import AWAITS_VERSION

OUTDATED = "What it was worked out from has since changed, and the SLDC is to work it out again."
REPEATING = (
    "It shows days that another statement gives. For those days that statement is the current "
    "one, and they are billed only there."
)


def standing_of_statement(statement: Statement) -> Verdict:
    return standings_of_statements([statement])[statement.pk]


def standings_of_statements(statements: Iterable[Statement]) -> dict[int, Verdict]:
    """By each statement's id, the standing of its latest paper."""
    return standings_by({it.pk: it.final_pdf_id or it.provisional_pdf_id for it in statements})


def standing_label(statement: Statement, standing: Verdict) -> str:
    if statement.status == Statement.Status.SUPERSEDED:
        return "Superseded"
    if standing.causes:
        return "Outdated"
    if standing.status is Validity.REPEATING:
        return "Repeats others’ days"
    return "Current" if standing.is_current else "Superseded in part"


def judge_statements(papers: Sequence[IssuedPdf]) -> dict[int, Verdict]:
    """Finds the outdated and the repeating. A superseded paper was marked when it was replaced."""
    asked = Statement.objects.filter(pk__in=[it.subject_id for it in papers], next_version=None)
    latest = list(asked.select_related("run__state"))
    found = {
        pk: Verdict(Validity.REPEATING, REPEATING)
        for kind, own in _by_kind(latest)
        for pk in kind.repeating_ids(own)
    }
    for pk, causes in revision_causes(latest).items():
        found[pk] = Verdict(Validity.OUTDATED, OUTDATED, causes=tuple(causes))
    return {paper.pk: found[paper.subject_id] for paper in papers if paper.subject_id in found}


def _by_kind(statements: Sequence[Statement]) -> Iterator[tuple[RunKind, list[Statement]]]:
    for name in {statement.kind for statement in statements}:
        yield KINDS[name], [it for it in statements if it.kind == name]


def revision_causes(statements: Sequence[Statement]) -> dict[int, list[str]]:
    """By the id of each of these latest versions that is outdated, what has changed."""
    found: dict[int, list[str]] = defaultdict(list)
    for kind, own in _by_kind(statements):
        found.update({pk: [*it] for pk, it in kind.causes_by_statement(own).items() if it})
    ids = {(it.state_id, it.number): it.pk for it in statements}
    upheld = Objection.objects.filter(
        AWAITS_VERSION, statement__number__in=[it.number for it in statements]
    )
    for pk, state_id, number in upheld.values_list("pk", "statement__state", "statement__number"):
        if statement_id := ids.get((state_id, number)):
            found[statement_id].append(f"Objection {pk} was upheld")
    return found
