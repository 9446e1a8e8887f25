"""What scheduling's kinds of upload have in common."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports.kinds import Plan, UploadKind
from sldc_portal.imports.models import Upload
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.registry.queries import visible

LARGEST_MB = 64


class BlocksKind(UploadKind[Plan]):
    counted = "block"
    most_bytes = LARGEST_MB * MEGABYTE
    help_template = "scheduling/upload_help.html"
    #: The columns of the plainest file.
    columns = "station, date, block, schedule_mw and avc_mw"
    #: The day of the portal's template, counted from today, where the page offers one.
    template_day: int | None = None

    def context(
        self, request: HttpRequest, actor: Actor, upload: Upload | None
    ) -> Mapping[str, Any]:
        now, offset = timezone.now(), self.template_day
        return {"now": now, "template_on": offset and day_of(now) + offset * ONE_DAY}


def station_field(actor: Actor) -> forms.Field:
    return forms.ModelChoiceField(
        visible.stations(actor),
        required=False,
        empty_label="As the file says",
        help_text="Choose one where the file has a single station and does not give its code.",
    )


def sale_field() -> forms.Field:
    return forms.ChoiceField(
        choices=[("", "As the file or the contracts say"), *SALE_CHOICES], required=False
    )
