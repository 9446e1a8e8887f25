from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.core.api import DayField, KwhField
from sldc_portal.engine.rules import shipped_rule_sets
from sldc_portal.engine.terms import Depooling
from sldc_portal.forecasting.api.fields import HundredthsField, rupees
from sldc_portal.forecasting.methods.accuracy import Accuracy
from sldc_portal.forecasting.permissions import SEE_PATTERNS, SEE_REPORTS
from sldc_portal.forecasting.queries.accuracy import Grouping, accuracy
from sldc_portal.forecasting.queries.patterns import Pattern, patterns
from sldc_portal.forecasting.queries.what_if import Comparison, Level, WhatIf
from sldc_portal.registry.models import Station
from sldc_portal.registry.queries.visible import stations
from sldc_portal.scheduling.api.fields import QueriedViewSet


class SettledPeriodSerializer(serializers.Serializer[None]):
    from_on = DayField()
    to_on = DayField()
    station = serializers.CharField(default="", max_length=30, help_text="A station's code.")


class AccuracyQuerySerializer(SettledPeriodSerializer):
    by = serializers.ChoiceField(Grouping.values, default=Grouping.STATION.value)


class WhatIfQuerySerializer(SettledPeriodSerializer):
    rules = serializers.ChoiceField([each.id for each in shipped_rule_sets()], required=False)
    depooling = serializers.ChoiceField([each.value for each in Depooling], required=False)
    new_from_on = DayField(required=False, help_text="Plants commissioned before it are old.")
    by = serializers.ChoiceField(Level.values, default=Level.ACCOUNT.value)


class AccuracySerializer(serializers.Serializer[Accuracy]):
    of = serializers.CharField(source="label")
    blocks = serializers.IntegerField()
    actual_kwh = KwhField(source="actual_wh")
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


class WhatIfRowSerializer(serializers.Serializer[Comparison]):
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


class ReportViewSet(QueriedViewSet):
    """Reports on approved results."""

    model = Station
    rows = staticmethod(stations)
    permission = SEE_REPORTS
    action_permissions = {"patterns": SEE_PATTERNS}

    @extend_schema(parameters=[AccuracyQuerySerializer], responses=AccuracySerializer(many=True))
    @action(detail=False)
    def accuracy(self, request: Request) -> Response:
        """Errors against AvC, shares of the bands, and the cost of deviation."""
        rows = accuracy(self.actor, **self.asked(AccuracyQuerySerializer))
        return self.paged(rows, AccuracySerializer)

    @extend_schema(
        parameters=[SettledPeriodSerializer], responses=GamingPatternSerializer(many=True)
    )
    @action(detail=False)
    def patterns(self, request: Request) -> Response:
        """Patterns that may be gaming. No penalty follows from them."""
        rows = patterns(self.actor, **self.asked(SettledPeriodSerializer))
        return self.paged(rows, GamingPatternSerializer)

    @extend_schema(parameters=[WhatIfQuerySerializer], responses=WhatIfSerializer)
    @action(detail=False, url_path="what-if")
    def what_if(self, request: Request) -> Response:
        """A period under another rule set or de-pooling, beside the real result."""
        found = WhatIf(self.actor, **self.asked(WhatIfQuerySerializer))
        found.price(found.rows)
        return Response(WhatIfSerializer(found).data)
