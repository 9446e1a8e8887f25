"""Saving a confirmed upload. What needs the SLDC's acceptance is sent for it."""

from collections import defaultdict
from datetime import datetime
from functools import partial

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.metering.models import Upload
from sldc_portal.metering.operations.acceptance import ask_for_acceptance
from sldc_portal.metering.operations.previews import preview_again
from sldc_portal.metering.operations.writing import Outdated, check, write
from sldc_portal.registry import layouts

Status = Upload.Status


def save_or_preview_again(upload: Upload, by: Actor, now: datetime) -> bool:
    """Whether it was saved. It is not where it would no longer do what its preview showed.

    `by` is the one who confirmed it.
    """
    if upload.status != Status.SAVING:
        return True
    try:
        check(upload, needs_acceptance=True)
        write(upload, by, now, needs_acceptance=False, finish=partial(_finish, upload, by, now))
    except Outdated:
        preview_again(upload)
        return False
    return True


def _finish(upload: Upload, by: Actor, now: datetime) -> None:
    upload.status, upload.confirmed_at = Status.SAVED, now
    if upload.series.filter(needs_acceptance=True).exists():
        upload.status, upload.proposal = Status.WAITING, ask_for_acceptance(upload, by, now)
    upload.save(update_fields=["status", "confirmed_at", "proposal"])
    _remember(upload, by, now)
    after = {
        "new_blocks": upload.new_blocks,
        "corrected_blocks": upload.corrected_blocks,
        "reason": upload.reason,
        "status": upload.status,
        **({"figures_are_right": True} if upload.is_far_off else {}),
    }
    audit.record("upload.confirmed", upload, by=by, at=now, after=after)


def _remember(upload: Upload, by: Actor, now: datetime) -> None:
    asked = {layouts.Asked.from_json(each) for file in upload.files.all() for each in file.asked}
    layouts.remember(asked, by=by, now=now)
    names: dict[str, dict[str, str]] = defaultdict(dict)
    answered = {file.pk: file.names for file in upload.files.all()}
    for source, layout, name in upload.series.values_list("source", "layout", "name"):
        if name in answered[source]:
            names[layout][name] = answered[source][name]
    for layout, answers in names.items():
        layouts.remember_names(layout, answers, by=by, now=now)
