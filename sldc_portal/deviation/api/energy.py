from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import PortalViewSet
from sldc_portal.billing.api.common import IssuedViewSet
from sldc_portal.billing.models import EnergyAccount
from sldc_portal.core.api import A_FILE, KwhString, Plain, RateString
from sldc_portal.core.api_forms import request_schema, valid_query
from sldc_portal.core.forms import PeriodForm
from sldc_portal.deviation import tasks
from sldc_portal.deviation.api.serializers import CoveringSerializer
from sldc_portal.deviation.energy import lines
from sldc_portal.deviation.energy.reports import FileLayout, energy_account_file, live_energy_file
from sldc_portal.deviation.forms import EnergyFileForm, EnergyForm, FileLayoutForm
from sldc_portal.deviation.permissions import ISSUE_ENERGY_ACCOUNTS, READ_ENERGY
from sldc_portal.deviation.queries import energy, energy_accounts, visible
from sldc_portal.deviation.tables import EnergyAccountFilter
from sldc_portal.engine.periods import Period
from sldc_portal.jobs.api import JobSerializer


def _kwh(source: str) -> KwhString:
    return KwhString(source=source, allow_null=True)


class BuyerEnergySerializer(Plain):
    """The columns of the files. Energy is null while it is held."""

    entry = serializers.CharField(help_text="period or adjustment.")
    buyer = serializers.CharField(source="buyer_code")
    contract = serializers.CharField(source="terms.contract_code")
    generator = serializers.CharField(source="seller.generator")
    plant = serializers.CharField(source="seller.plant_code")
    technology = serializers.CharField(source="seller.technology")
    obligation = serializers.CharField(source="category", help_text=", ".join(lines.CATEGORIES))
    sale = serializers.CharField(source="terms.sale")
    basis = serializers.CharField(help_text="actual or scheduled.")
    rate_rs_per_kwh = RateString(source="terms.rate", allow_null=True)
    from_date = serializers.DateField(source="from_on")
    to_date = serializers.DateField(source="to_on")
    days = serializers.IntegerField()
    days_held = serializers.IntegerField(source="held_days")
    energy_kwh = _kwh("energy_wh")
    morning_peak_kwh = _kwh("slots.morning_peak")
    evening_peak_kwh = _kwh("slots.evening_peak")
    off_peak_kwh = _kwh("slots.off_peak")
    normal_kwh = _kwh("slots.normal")


class ObligationSerializer(Plain):
    obligation = serializers.CharField(source="category")
    energy_kwh = KwhString(source="energy_wh")
    adjustment_kwh = KwhString(source="adjustment_wh")
    total_kwh = KwhString(source="total_wh")
    days_held = serializers.IntegerField(source="held_days")


LAYOUT = request_schema("EnergyFile", FileLayoutForm)


class EnergyAccountSerializer(CoveringSerializer):
    energy_kwh = KwhString(source="energy_wh")
    adjustment_kwh = KwhString(source="adjustment_wh")
    notes = serializers.ListField(child=serializers.CharField())


def _obligation(contracts: list[lines.ContractEnergy]) -> Response:
    totals = [*lines.obligation(contracts), lines.total_of(contracts)]
    return Response(ObligationSerializer(totals, many=True).data)


@extend_schema(parameters=[request_schema("EnergyQuery", EnergyForm)])
class EnergyViewSet(PortalViewSet):
    """The energy to pay for in a period, by contract, as approved so far."""

    model = EnergyAccount
    permission = READ_ENERGY
    serializer_class = BuyerEnergySerializer

    def list(self, request: Request) -> Response:
        return self.paged(lines.by_contract(self._live().days()), BuyerEnergySerializer)

    @extend_schema(responses=ObligationSerializer(many=True))
    @action(detail=False, pagination_class=None)
    def obligation(self, request: Request) -> Response:
        return _obligation(self._live().contracts())

    @extend_schema(parameters=[LAYOUT], responses=A_FILE)
    @action(detail=False)
    def file(self, request: Request) -> HttpResponseBase:
        asked = valid_query(EnergyFileForm, request, actor=self.actor)
        layout = FileLayout(asked["by"], asked["file_format"])
        return live_energy_file(request, self._live(EnergyFileForm), layout)

    def _live(self, form: type[EnergyForm] = EnergyForm) -> energy.LiveEnergy:
        asked = valid_query(form, self.request, actor=self.actor)
        return energy.LiveEnergy(
            self.actor, Period(asked["from_on"], asked["to_on"]), asked["buyer"]
        )


class EnergyAccountViewSet(IssuedViewSet):
    """The buyers' issued accounts, with adjustments to earlier periods apart."""

    model = EnergyAccount
    rows = staticmethod(visible.energy_accounts)
    permission = READ_ENERGY
    action_permissions = {"issue": ISSUE_ENERGY_ACCOUNTS}
    serializer_class = EnergyAccountSerializer
    filterset_class = EnergyAccountFilter

    @extend_schema(
        request=request_schema("BillingPeriod", PeriodForm), responses={202: JobSerializer}
    )
    @action(detail=False, methods=["post"])
    def issue(self, request: Request) -> Response:
        job = tasks.start_energy_accounts(period=Period(**self.given(PeriodForm)), **self.acting())
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)

    @extend_schema(responses=BuyerEnergySerializer(many=True), filters=False)
    @action(detail=True)
    def contracts(self, request: Request, pk: str) -> Response:
        return self.paged(energy_accounts.contracts_of(self.get_object()), BuyerEnergySerializer)

    @extend_schema(responses=ObligationSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def obligation(self, request: Request, pk: str) -> Response:
        return _obligation(energy_accounts.contracts_of(self.get_object()))

    @extend_schema(parameters=[LAYOUT], responses=A_FILE)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponseBase:
        return energy_account_file(
            request,
            self.actor,
            self.get_object(),
            FileLayout(**valid_query(FileLayoutForm, request)),
        )
