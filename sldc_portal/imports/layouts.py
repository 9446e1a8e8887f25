"""Remembering a sender's answers for the next file of the same layout."""

from datetime import datetime

from sldc_portal.accounts import audit
from sldc_portal.accounts.policy import Actor
from sldc_portal.formats.notes import FILE_SCOPE
from sldc_portal.imports.models import Layout, Upload
from sldc_portal.imports.previews import answerable


def remember(upload: Upload, by: Actor, now: datetime) -> None:
    """Keeps the answers that its preview used."""
    news: dict[str, dict[str, str]] = {}
    for each in answerable(upload).values():
        scope, key, value = each["scope"], each["key"], each["value"]
        if key in upload.answers.get(scope, {}) and not scope.startswith(FILE_SCOPE):
            news.setdefault(scope, {})[key] = value
    for fingerprint, answers in news.items():
        layout, _ = Layout.objects.select_for_update().get_or_create(
            organisation=upload.organisation, fingerprint=fingerprint
        )
        before = layout.answers
        if (after := before | answers) != before:
            layout.answers = after
            layout.save(update_fields=["answers"])
            audit.record("layout.remembered", layout, by=by, at=now, before=before, after=after)
