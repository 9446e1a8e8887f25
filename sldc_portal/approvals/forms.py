from django import forms


class DecisionForm(forms.Form):
    remarks = forms.CharField(
        widget=forms.Textarea, required=False, max_length=2000, help_text="Needed to reject."
    )
