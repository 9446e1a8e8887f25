from django import forms


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=40, help_text="The sixteen letters and digits beside the document's QR code."
    )
