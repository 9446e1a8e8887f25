from django import forms
from django.core.files.uploadedfile import UploadedFile

from sldc_portal.registry.models import Plant
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.scheduling.forms.fields import ReasonField, ReceivedField, ScopedForm
from sldc_portal.scheduling.reading import LARGEST_MB, too_large


def _file_field(columns: str) -> forms.FileField:
    return forms.FileField(
        help_text=f"CSV, Excel or a ZIP of them, up to {LARGEST_MB} MB. The plainest has the "
        f"columns {columns}."
    )


class FileForm(ScopedForm):
    file = _file_field("station, date, block, schedule_mw and avc_mw")

    def clean_file(self) -> UploadedFile | None:
        file: UploadedFile | None = self.cleaned_data["file"]
        if file and (message := too_large(file.size or 0)):
            raise forms.ValidationError(message)
        return file


def _station_field() -> forms.Field:
    return forms.ModelChoiceField(
        None,
        required=False,
        empty_label="As the file says",
        help_text="Choose one where the file has a single station and does not give its code.",
    )


def _sale_field() -> forms.Field:
    return forms.ChoiceField(
        choices=[("", "As the file or the contracts say"), *SALE_CHOICES], required=False
    )


class ScheduleFileForm(FileForm):
    station = _station_field()
    sale = _sale_field()
    week_ahead = forms.BooleanField(label="This is a week-ahead schedule", required=False)


class OnBehalfFileForm(ScheduleFileForm):
    received_at = ReceivedField()
    reason = ReasonField(help_text="Why the QCA could not file it. The QCA sees this.")


class ImportForm(FileForm):
    station = _station_field()
    sale = _sale_field()
    reason = ReasonField(help_text="Where the schedules come from, for the officer who approves.")


class ForecastFileForm(FileForm):
    file = _file_field("station, date, block and forecast_mw")
    station = _station_field()
    source = forms.CharField(max_length=100, help_text="The agency or model that made it.")


class PlantFileForm(FileForm):
    file = _file_field("date, block, schedule_mw and avc_mw")
    plant = forms.ModelChoiceField(Plant.objects.none())
    sale = _sale_field()
