from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.core.api import KwhString
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.forecasting.api.fields import HundredthsField, rupees
from sldc_portal.forecasting.forms import AccuracyForm, ReportForm, WhatIfForm
from sldc_portal.forecasting.methods.accuracy import Accuracy
from sldc_portal.forecasting.permissions import SEE_PATTERNS, SEE_REPORTS
from sldc_portal.forecasting.queries.accuracy import accuracy
from sldc_portal.forecasting.queries.patterns import Pattern, patterns
from sldc_portal.forecasting.queries.what_if import WhatIf, WhatIfRow
from sldc_portal.registry.models import Station
from sldc_portal.registry.queries.visible import stations


class AccuracySerializer(serializers.Serializer[Accuracy]):
    of = serializers.CharField(source="label")
    blocks = serializers.IntegerField()
    actual_kwh = KwhString(source="actual_wh")
    mae_pct = HundredthsField()
    bias_pct = HundredthsField(help_text="Above zero, more was scheduled than generated.")
    band_shares_pct = serializers.ListField(child=HundredthsField())
    cost_rs = rupees("cost_paise")
    paise_per_kwh = HundredthsField()


class GamingPatternSerializer(serializers.Serializer[Pattern]):
    station = serializers.CharField()
    qca = serializers.CharField()
    sale = serializers.CharField()
    name = serializers.CharField()
    days = serializers.IntegerField()
    first_on = serializers.DateField()
    last_on = serializers.DateField()
    evidence = serializers.CharField()


class WhatIfRowSerializer(serializers.Serializer[WhatIfRow]):
    station = serializers.CharField()
    sale = serializers.CharField()
    plant = serializers.CharField()
    real_payable_rs = rupees("real.payable_paise")
    real_receivable_rs = rupees("real.receivable_paise")
    what_if_payable_rs = rupees("what_if.payable_paise")
    what_if_receivable_rs = rupees("what_if.receivable_paise")
    difference_rs = rupees("difference_paise", "Above zero, there would be more to pay.")


class WhatIfSerializer(serializers.Serializer[WhatIf]):
    rows = WhatIfRowSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())


class ReportViewSet(PortalViewSet):
    """Reports on approved results."""

    model = Station
    rows = staticmethod(stations)
    permission = SEE_REPORTS
    action_permissions = {"patterns": SEE_PATTERNS}

    @extend_schema(
        parameters=[request_schema("AccuracyQuery", AccuracyForm)],
        responses=AccuracySerializer(many=True),
    )
    @action(detail=False)
    def accuracy(self, request: Request) -> Response:
        """Errors against AvC, shares of the bands, and the cost of deviation."""
        rows = accuracy(self.actor, **valid_query(AccuracyForm, request, actor=self.actor))
        return self.paged(rows, AccuracySerializer)

    @extend_schema(
        parameters=[request_schema("SettledPeriod", ReportForm)],
        responses=GamingPatternSerializer(many=True),
    )
    @action(detail=False)
    def patterns(self, request: Request) -> Response:
        """Patterns that may be gaming. No penalty follows from them."""
        rows = patterns(self.actor, **valid_query(ReportForm, request, actor=self.actor))
        return self.paged(rows, GamingPatternSerializer)

    @extend_schema(
        parameters=[request_schema("WhatIfQuery", WhatIfForm)], responses=WhatIfSerializer
    )
    @action(detail=False, url_path="what-if")
    def what_if(self, request: Request) -> Response:
        """A period under another rule set or de-pooling, beside the real result."""
        found = WhatIf(self.actor, **valid_query(WhatIfForm, request, actor=self.actor))
        found.price(found.rows)
        return Response(WhatIfSerializer(found).data)
