from typing import Any

import django_filters
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from sldc_portal.accounts.viewsets import ReadViewSet
from sldc_portal.core.api import DateString, KwhString, RupeesString
from sldc_portal.core.api_versions import tagged
from sldc_portal.core.seen import Seen
from sldc_portal.formats.wheeling_rows import MOST_ROWS
from sldc_portal.imports.api import in_one_step
from sldc_portal.wheeling.api.records import WheelingFileSerializer
from sldc_portal.wheeling.api.rows import DrawingSerializer
from sldc_portal.wheeling.models import BankEntry, DrawalSchedule, Party
from sldc_portal.wheeling.operations.drawals import file_drawal
from sldc_portal.wheeling.permissions import FILE_DRAWAL, SEE_BANKS, SEE_OPEN_ACCESS
from sldc_portal.wheeling.queries import bank, seen, visible
from sldc_portal.wheeling.tables import BankFilter, PassbookFilter
from sldc_portal.wheeling.uploads.drawals import DRAWAL_FILES


class LotSerializer(serializers.Serializer[Any]):
    on = DateString()
    discom = serializers.CharField()
    measured = serializers.CharField()
    kwh = KwhString(source="wh")


class BankLiabilitySerializer(serializers.Serializer[Any]):
    generator = serializers.CharField(source="generator.code")
    discom = serializers.CharField()
    kwh = KwhString(source="wh")
    buy_out_on = DateString()
    share_pct = serializers.IntegerField()
    amount_rs = RupeesString(source="paise", allow_null=True)


class EnergyBankSerializer(serializers.ModelSerializer[Party]):
    balance_kwh = KwhString(source="balance_wh", allow_null=True)

    class Meta:
        model = Party
        fields = ["id", "code", "name", "balance_kwh"]


class EnergyBankDetailSerializer(EnergyBankSerializer):
    lots = LotSerializer(many=True)
    to_be_bought = BankLiabilitySerializer(many=True)

    class Meta(EnergyBankSerializer.Meta):
        fields = [*EnergyBankSerializer.Meta.fields, "lots", "to_be_bought"]


class BankViewSet(ReadViewSet):
    """The bank of each wind, solar and mini-hydel generator."""

    model = Party
    rows = staticmethod(lambda actor: bank.with_balances(visible.banks(actor)))
    permission = SEE_BANKS
    serializer_class = EnergyBankSerializer
    filterset_class = BankFilter

    @extend_schema(responses=EnergyBankDetailSerializer)
    def retrieve(self, request: Request, *args: Any, **route: Any) -> Response:
        generator = self.get_object()
        generator.lots = bank.lots_now(generator)
        generator.to_be_bought = bank.liabilities_in(generator.bank_entries.all(), self.actor.state)
        return Response(EnergyBankDetailSerializer(generator).data)


class BankEntrySerializer(serializers.ModelSerializer[BankEntry]):
    generator = serializers.CharField(source="generator.code")
    discom = serializers.CharField(source="discom.code")
    kwh = KwhString(source="wh")
    balance_kwh = KwhString(source="balance_wh")

    class Meta:
        model = BankEntry
        fields = [
            *("id", "generator", "on", "movement", "discom", "measured", "kwh", "balance_kwh"),
            *("is_revision", "posted_at"),
        ]


class BankEntryFilter(PassbookFilter):
    generator = django_filters.CharFilter("generator__code", "iexact")


class BankEntryViewSet(ReadViewSet):
    """The passbooks' lines, in the order of posting."""

    model = BankEntry
    rows = staticmethod(visible.bank_entries)
    permission = SEE_BANKS
    serializer_class = BankEntrySerializer
    filterset_class = BankEntryFilter


class DrawalFilingSerializer(serializers.Serializer[Any]):
    generator = serializers.CharField(max_length=20)
    cycle_on = DateString(help_text="Any day of the billing cycle.")
    given_on = DateString(required=False, help_text="For the SLDC: the day of the paper notice.")
    drawings = serializers.ListField(child=DrawingSerializer(), max_length=MOST_ROWS)


class DrawalUploadSerializer(WheelingFileSerializer):
    generator = serializers.CharField(required=False, max_length=20)
    given_on = DateString(required=False, help_text="For the SLDC: the day of the paper notice.")


class DrawalScheduleSerializer(serializers.ModelSerializer[DrawalSchedule]):
    generator = serializers.CharField(source="generator.code")
    drawings = serializers.SerializerMethodField()

    class Meta:
        model = DrawalSchedule
        fields = [
            "id",
            "generator",
            "from_on",
            "to_on",
            "is_current",
            "received_at",
            "given_on",
            "drawings",
        ]

    @extend_schema_field(DrawingSerializer(many=True))
    def get_drawings(self, schedule: DrawalSchedule) -> Any:
        lines = visible.lines_of(self.context["view"].actor, schedule)
        return [{**DrawingSerializer(each).data, "consumer": each.consumer.code} for each in lines]


class DrawalsImportedSerializer(serializers.Serializer[Any]):
    schedules = DrawalScheduleSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


class DrawalViewSet(ReadViewSet):
    """Schedules for drawing banked energy. A later one for a billing cycle replaces the earlier."""

    model = DrawalSchedule
    rows = staticmethod(visible.drawal_schedules)
    permission = SEE_OPEN_ACCESS
    action_permissions = {"create": FILE_DRAWAL, "import_file": FILE_DRAWAL}
    serializer_class = DrawalScheduleSerializer

    def seen(self) -> Seen[Any] | None:
        """The version is the `ETag` of the schedule that this one replaces."""
        if self.action != "create":
            return None
        given = self.validated(DrawalFilingSerializer)
        generator = visible.by_code(visible.banks(self.actor), given["generator"])
        return seen.drawal(generator, given["cycle_on"])

    def retrieve(self, request: Request, *args: Any, **route: Any) -> Response:
        schedule = self.get_object()
        version = Seen(schedule, seen.drawal_facts)
        reply = Response(self.get_serializer(schedule).data)
        return (
            tagged(reply, version) if visible.sees_whole(self.actor, schedule.generator) else reply
        )

    @extend_schema(request=DrawalFilingSerializer, responses={201: DrawalScheduleSerializer})
    def create(self, request: Request) -> Response:
        given = self.validated(DrawalFilingSerializer)
        given["generator"] = visible.by_code(visible.banks(self.actor), given["generator"])
        filed = file_drawal(**given, by=self.actor, now=timezone.now())
        return Response(self.get_serializer(filed).data, status.HTTP_201_CREATED)

    @extend_schema(request=DrawalUploadSerializer, responses={201: DrawalsImportedSerializer})
    @action(detail=False, methods=["post"], url_path="import", url_name="import")
    def import_file(self, request: Request) -> Response:
        given = self.validated(DrawalUploadSerializer)
        if "generator" in given:
            given["generator"] = visible.by_code(visible.banks(self.actor), given["generator"])
        return in_one_step(self, DRAWAL_FILES, given, DrawalsImportedSerializer, "schedules")
