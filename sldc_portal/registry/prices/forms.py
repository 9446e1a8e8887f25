from django import forms

from sldc_portal.registry.forms.fields import like
from sldc_portal.registry.models import PriceSeries


class PriceSeriesForm(forms.Form):
    code = like(PriceSeries, "code", help_text="Such as IEX-DAM-S1. Contracts name it by this.")
    name = like(PriceSeries, "name", help_text="The exchange, the market and the bid area.")
