from typing import Any

from django import forms

from sldc_portal.registry.forms.fields import RegistryForm
from sldc_portal.registry.operations.imports import LARGEST_MB, check_size


class ImportForm(RegistryForm):
    file = forms.FileField(help_text=f"CSV or XLSX, up to {LARGEST_MB} MB.")

    def arguments(self) -> dict[str, Any]:
        file = self.cleaned_data["file"]
        check_size(file.name, file.size)
        return {"name": file.name, "content": file.read()}
