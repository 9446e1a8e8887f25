"""What scheduling's kinds of upload have in common."""

from datetime import date

from django import forms
from django.utils import timezone

from sldc_portal.accounts.policy import Actor
from sldc_portal.engine.blocks import day_of
from sldc_portal.engine.revisions import ONE_DAY
from sldc_portal.formats.limits import MEGABYTE
from sldc_portal.imports.kinds import UploadKind
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.registry.queries import visible


class BlocksKind(UploadKind):
    group, counted = "Schedules", "block"
    most_bytes = 64 * MEGABYTE
    help_template = "scheduling/upload_help.html"
    #: The columns of the plainest file.
    columns = "station, date, block, schedule_mw and avc_mw"
    #: The day of the portal's template, counted from today, where the page offers one.
    template_day: int | None = None

    @property
    def template_on(self) -> date | None:
        return day_of(timezone.now()) + self.template_day * ONE_DAY if self.template_day else None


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
