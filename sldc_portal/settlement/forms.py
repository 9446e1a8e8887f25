import re
from typing import Any

from django import forms

from sldc_portal.core.documents import DocumentField
from sldc_portal.core.forms import DayField, ManyFilesField, PeriodForm
from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.settlement.kinds import KINDS
from sldc_portal.settlement.models import Objection, Statement


class BlockRangesField(forms.CharField):
    """Typed as "12-20, 45"."""

    def clean(self, value: Any) -> list[int]:
        blocks: set[int] = set()
        text = re.sub(r"\s*(?:-|–|to)\s*", "-", super().clean(value))
        for piece in re.split(r"[,;\s]+", text.strip(",; ")):
            found = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", piece)
            first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
            if not 1 <= first <= last <= BLOCKS_PER_DAY:
                raise forms.ValidationError(
                    f"“{piece}” is not a block from 1 to {BLOCKS_PER_DAY}, or a range like 12-20."
                )
            blocks.update(range(first, last + 1))
        return sorted(blocks)


class EvidenceField(ManyFilesField, DocumentField):
    pass


class ObjectionForm(PeriodForm):
    account = forms.ChoiceField()
    blocks = BlockRangesField(max_length=400, help_text="On each of those days, such as 12-20, 45.")
    grounds = forms.CharField(widget=forms.Textarea, max_length=5000)
    evidence = EvidenceField(required=False)

    field_order = ["account"]

    def __init__(self, *, statement: Statement, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["account"]
        accounts = KINDS[statement.kind].accounts_of(statement) or {
            (it.part.code, ""): statement.party_copy["name"] for it in statement.entries.all()
        }
        field.choices = [(f"{code}/{sale}", label) for (code, sale), label in accounts.items()]


class HearingForm(forms.Form):
    heard_on = DayField(label="Heard on")
    hearing = forms.CharField(
        label="Who was heard, and what was said", widget=forms.Textarea, max_length=10_000
    )


class UndoWaiverForm(forms.Form):
    reasons = forms.CharField(widget=forms.Textarea, max_length=10_000)


class ObjectionDecisionForm(forms.Form):
    remedy = forms.ChoiceField(
        label="Decision",
        widget=forms.RadioSelect,
        choices=[
            (Objection.Remedy.CORRECTION, "Uphold: an input will be corrected"),
            (Objection.Remedy.WAIVER, "Uphold: waive the amount payable in those blocks"),
            ("reject", "Reject"),
        ],
    )
    reasons = forms.CharField(widget=forms.Textarea, max_length=10_000)

    def __init__(self, *, can_waive: bool = True, **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["remedy"]
        field.choices = [
            it for it in field.choices if can_waive or it[0] != Objection.Remedy.WAIVER
        ]

    def clean_remedy(self) -> str:
        return str(self.cleaned_data["remedy"]).removeprefix("reject")
