"""How an app declares a kind of upload. Its `AppConfig.ready()` calls `register`."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django import forms
from django.db.models import Q
from django.urls import reverse

from sldc_portal.accounts.policy import Actor, Permission
from sldc_portal.approvals.models import Proposal
from sldc_portal.core.charts import Chart
from sldc_portal.core.errors import Refused
from sldc_portal.core.pages import Link
from sldc_portal.core.seen import version_of
from sldc_portal.engine.series import Series
from sldc_portal.formats import limits
from sldc_portal.formats.errors import Problem
from sldc_portal.imports.models import Upload
from sldc_portal.imports.sent import Sent

ROWS_LISTED = 200


class Overtaken(Refused):
    """Raised while saving, where what `plan` read has changed. It is planned again, a few times."""

    def __init__(self) -> None:
        super().__init__("Nothing was saved, because others kept changing the records. Try again.")


class Outdated(Refused):
    """Saving would no longer do what the preview showed."""

    code = "preview_outdated"


class Listing:
    """A table in a preview, which shows its first rows and says how many there are."""

    def __init__(
        self,
        title: str,
        headings: Sequence[str],
        items: Sequence[Any],
        cells: Callable[[Any], Iterable[str]] = iter,
    ) -> None:
        self.title, self.headings, self.count = title, headings, len(items)
        self.rows = [list(cells(item)) for item in items[:ROWS_LISTED]]


@dataclass
class Effect:
    """What saving did. A preview is the effect of a save that was rolled back.

    Confirming saves only if the fields down to `basis` come out as they did in the preview. So
    they hold no new row's id and no time of day.
    """

    new: int = 0
    changed: int = 0
    same: int = 0
    period: tuple[date, date] | None = None
    #: Such as the revision slot that it spends.
    facts: list[tuple[str, str]] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    #: The parts that are not saved, though the rest is.
    left_out: list[Problem] = field(default_factory=list)
    #: Whatever else it rests on, as JSON: all the figures that it writes, and those it replaces.
    basis: Any = None

    #: What was sent, against what is on record.
    chart: Chart | None = None
    #: Why a reason must be given, if one must. A preview's `sent.reason` is a stand-in.
    needs_reason: str = ""
    #: Set where it is worth confirming though no figure changes.
    is_needed: bool = False
    #: JSON for the kind's own part of the preview.
    details: Any = None
    #: Once saved: where to see it, and the approval that it waits for.
    links: list[Link] = field(default_factory=list)
    proposal: Proposal | None = None
    #: For the caller of `take`.
    result: Any = None

    def count(self, before: object, after: object) -> None:
        """One thing that was sent. `before` is None where it is not on record."""
        self.new += before is None
        self.same += before == after
        self.changed += before not in (None, after)

    @property
    def version(self) -> str:
        listed = [vars(each) for each in self.listings]
        counts = [self.new, self.changed, self.same, self.period]
        return version_of([counts, self.facts, listed, list(map(str, self.left_out)), self.basis])


#: The real operation. It runs in one transaction, which on SQLite holds up all others.
Save = Callable[[], Effect]


def digest(series: Iterable[Series]) -> str:
    """For a `basis` of many blocks."""
    found = hashlib.sha256()
    for each in series:
        found.update(each.tobytes())
    return found.hexdigest()


class UploadKind:
    #: Stored with each upload, so never changed.
    code: str
    #: As "Schedules", in lists.
    label: str
    #: The heading under which the menu offers it.
    group: str
    permission: Permission
    #: What `Effect` counts, as "block".
    counted = "figure"
    #: The upload page: its route, which leads to `views.upload_page`, its heading and its lead.
    url_name: str
    url_args: Sequence[str] = ()
    title: str
    lead = ""
    button = "Confirm"
    #: Parts of the upload page (such as the columns), of the status card, and of the preview.
    help_template = ""
    status_template = ""
    preview_template = ""
    #: Stands at the top of a preview that can be confirmed.
    ready_template = ""
    most_bytes = limits.FILE_BYTES
    #: Past this size a job reads it, and another saves it.
    prompt_bytes = 256 * 1024
    #: A filing: choosing its file shows the preview, and a full or dead store does not stop it.
    has_gate = False
    #: False for a kind that only works something out. Its files are forgotten after a day.
    saves = True
    #: The codes of other kinds that can read the same files. They may require no field.
    also: Sequence[str] = ()

    def plan(self, sent: Sent) -> Save:
        """Read and check the files, outside the write lock. Raises FileRefused or Refused."""
        raise NotImplementedError

    def fields(self, actor: Actor) -> dict[str, forms.Field]:
        """What is asked beside the files. One named as a `ReadOptions` field goes to the reader."""
        return {}

    def suggestions(self, actor: Actor) -> Iterable[str]:
        """For the answers that are typed in."""
        return ()

    def context(self, actor: Actor, upload: Upload) -> Mapping[str, Any]:
        """For its own parts of the preview."""
        return {}

    def shared_with(self, actor: Actor) -> Q | None:
        """Other organisations' uploads of this kind that the actor may see."""
        return None

    def discarded(self, upload: Upload) -> None:
        """Delete what `plan` kept for it."""

    @property
    def url(self) -> str:
        return reverse(self.url_name, args=self.url_args)


KINDS: dict[str, UploadKind] = {}


def register(*kinds: UploadKind) -> None:
    KINDS.update({kind.code: kind for kind in kinds})
