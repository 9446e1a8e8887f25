"""The one rule for whether a paper still stands. Whatever calls a paper current asks it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from sldc_portal.documents.layouts import Layout
from sldc_portal.documents.models import IssuedPdf


class Status(StrEnum):
    CURRENT = "current"
    #: A later record replaces or corrects it, in whole or in part.
    SUPERSEDED = "superseded"
    #: What it was worked out from has changed, and nothing replaces it yet.
    OUTDATED = "outdated"


@dataclass(frozen=True)
class Standing:
    status: Status = Status.CURRENT
    #: For anyone who holds the paper's code, so it names no figure and no other party.
    reason: str = ""
    later_paper: IssuedPdf | None = None

    @property
    def is_current(self) -> bool:
        return self.status is Status.CURRENT


Judge = Callable[[IssuedPdf], Standing]
_JUDGES: dict[str, Judge] = {}


def judges(*layouts: Layout) -> Callable[[Judge], Judge]:
    """Declare how papers of these layouts stand, while no later paper is linked to them."""

    def declare(judge: Judge) -> Judge:
        _JUDGES.update({layout.name: judge for layout in layouts})
        return judge

    return declare


def standing_of(paper: IssuedPdf) -> Standing:
    if paper.superseded_by is not None:
        return Standing(Status.SUPERSEDED, later_paper=paper.superseded_by)
    judge = _JUDGES.get(paper.layout)
    return judge(paper) if judge else Standing()
