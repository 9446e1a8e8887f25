from typing import Any

from rest_framework import serializers

from sldc_portal.core.api import DayField
from sldc_portal.pool.api.fields import Mwh, Plain, Rupees, month_field
from sldc_portal.pool.forms import ENTRY_KINDS, LARGEST_COUNT
from sldc_portal.pool.models import Certificate, PoolEntry
from sldc_portal.pool.state_settings import Stage

_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


class PoolCertificatePositionSerializer(Plain):
    certificate = serializers.ChoiceField(Certificate.choices)
    carried_mwh = Mwh(source="carried_wh")
    to_buy = serializers.IntegerField()
    bought = serializers.IntegerField()
    bought_ahead = serializers.IntegerField()
    cost_rs = Rupees(source="cost_paise")


class PoolPositionSerializer(Plain):
    bank_rs = Rupees(source="funds.bank_paise")
    unconfirmed_rs = Rupees(source="funds.unconfirmed_paise")
    held_for_others_rs = Rupees(source="funds.held_for_others_paise")
    free_rs = Rupees(source="funds.free_paise")
    to_collect_rs = Rupees(source="to_collect_paise")
    to_pay_rs = Rupees(source="to_pay_paise")
    certificates = PoolCertificatePositionSerializer(many=True)


class PoolCashSerializer(Plain):
    on = serializers.DateField(source="entry.on")
    narration = serializers.CharField(source="entry.narration")
    party = serializers.CharField(source="party_name", allow_null=True)
    received_rs = Rupees(source="received_paise", allow_null=True)
    paid_rs = Rupees(source="paid_paise", allow_null=True)


class PoolSubLedgerQuerySerializer(Plain):
    by = serializers.ChoiceField(["party", "month"], required=False)
    from_on = DayField(required=False)
    to_on = DayField(required=False)


class PoolCollectionSerializer(Plain):
    party = serializers.CharField(allow_null=True)
    month = month_field(allow_null=True)
    payable_rs = Rupees(source="payable_paise")
    collected_rs = Rupees(source="collected_paise")
    to_collect_rs = Rupees(source="to_collect_paise")
    receivable_rs = Rupees(source="receivable_paise")
    paid_out_rs = Rupees(source="paid_out_paise")
    to_pay_rs = Rupees(source="to_pay_paise")
    interest_rs = Rupees(source="interest_paise")
    collecting_rs = Rupees(source="collecting_paise", help_text="Of to_collect_rs, what waits.")
    paying_rs = Rupees(source="paying_paise", help_text="Of to_pay_rs, what waits.")


class _MoneySerializer(Plain):
    on = DayField()
    amount_rs = Rupees(source="amount_paise")
    reference = serializers.CharField(max_length=100)
    remarks = serializers.CharField(max_length=500, required=False, allow_blank=True)


class PoolNewEntrySerializer(_MoneySerializer):
    kind = serializers.ChoiceField(ENTRY_KINDS)


class PoolPurchaseSerializer(_MoneySerializer):
    certificate = serializers.ChoiceField(Certificate.choices)
    count = serializers.IntegerField(min_value=1, max_value=LARGEST_COUNT)


class PoolEntrySerializer(_MoneySerializer):
    id = serializers.IntegerField()
    kind = serializers.ChoiceField(PoolEntry.Kind.choices)
    certificate = serializers.CharField(allow_blank=True)
    certificate_count = serializers.IntegerField(allow_null=True)
    reverses = serializers.IntegerField(source="reverses_id", allow_null=True)


class PoolReasonSerializer(Plain):
    reason = serializers.CharField(max_length=500)


class PoolReversalSerializer(PoolReasonSerializer):
    """With a right amount or day, the entry is also recorded again."""

    right_amount_rs = Rupees(source="right_amount_paise", required=False)
    right_on = DayField(required=False)


class PoolProposalSerializer(Plain):
    proposal = serializers.IntegerField(source="pk", help_text="For a second officer to approve.")


class PoolShareSerializer(Plain):
    payee = serializers.CharField(source="payee.code")
    owed_rs = Rupees(source="owed_paise")
    amount_rs = Rupees(source="amount_paise")
    left_rs = Rupees(source="left_paise")
    payment = serializers.IntegerField(source="payment_id", allow_null=True)


class PoolSumSerializer(Plain):
    amount_rs = Rupees(source="amount_paise", required=False, help_text="By default, all it can.")


class PoolPayoutSerializer(PoolSumSerializer):
    id = serializers.IntegerField(read_only=True)
    paid_on = DayField()
    reference = serializers.CharField(max_length=100)
    owed_rs = Rupees(
        source="owed_paise", required=False, help_text="If given, it must still be the total owed."
    )
    shares = PoolShareSerializer(many=True, read_only=True)
    paid_rs = Rupees(source="paid_paise", read_only=True, help_text="Confirmed by its payees.")
    waiting_rs = Rupees(
        source="waiting_paise", read_only=True, help_text="Yet to be approved or confirmed."
    )
    proposal = serializers.IntegerField(
        source="proposal_id",
        read_only=True,
        allow_null=True,
        help_text="For a second officer to approve.",
    )


class PoolFiguresSerializer(Plain):
    """A figure that is left out stands as it was, and null clears it."""

    month = month_field()
    boundary_rs = Rupees(source="boundary_paise", help_text="D", **_OPTIONAL)
    others_net_rs = Rupees(source="others_net_paise", help_text="D1", **_OPTIONAL)
    discom_mwh = Mwh(source="discom_wh", **_OPTIONAL)
    consumer_mwh = Mwh(source="consumer_wh", **_OPTIONAL)
    conventional_mwh = Mwh(source="conventional_wh", **_OPTIONAL)
    outside_net_rs = Rupees(source="outside_net_paise", **_OPTIONAL)
    outside_deviation_mwh = Mwh(source="outside_deviation_wh", **_OPTIONAL)
    outside_solar_mwh = Mwh(source="outside_solar_wh", **_OPTIONAL)
    outside_non_solar_mwh = Mwh(source="outside_non_solar_wh", **_OPTIONAL)
    basis = serializers.CharField(max_length=300, help_text="Where the figures come from.")


class PoolClassSerializer(Plain):
    entity_class = serializers.CharField()
    deviation_mwh = Mwh(source="deviation_wh", allow_null=True)
    basis = serializers.CharField()
    share_rs = Rupees(source="share_paise", allow_null=True)


class PoolShareBillSerializer(Plain):
    id = serializers.IntegerField()
    number = serializers.CharField()


class PoolEntityShareSerializer(Plain):
    entity = serializers.CharField(source="entity.code")
    deviation_mwh = Mwh(source="deviation_wh", allow_null=True)
    share_rs = Rupees(source="share_paise", allow_null=True, help_text="Below zero if it receives.")
    billed_rs = Rupees(source="billed_paise")
    bills = PoolShareBillSerializer(many=True)


class PoolSharesSerializer(Plain):
    entities = PoolEntityShareSerializer(source="rows", many=True)
    hindrances = serializers.ListField(child=serializers.CharField())


class PoolMonthTotalsSerializer(Plain):
    boundary_rs = Rupees(source="boundary_paise", allow_null=True, help_text="D")
    renewables_share_rs = Rupees(source="renewables_share_paise", allow_null=True, help_text="D4")
    others_net_rs = Rupees(source="others_net_paise", allow_null=True, help_text="D1")
    renewables_net_rs = Rupees(source="renewables_net_paise", allow_null=True, help_text="R1")
    deficit_rs = Rupees(source="deficit_paise", allow_null=True)
    month = month_field()
    stage = serializers.ChoiceField(Stage.choices)


class PoolMonthSerializer(PoolMonthTotalsSerializer):
    status = serializers.CharField()
    gaps = serializers.ListField(child=serializers.CharField())
    unsettled_station_days = serializers.IntegerField()
    classes = PoolClassSerializer(many=True)
    entered = PoolFiguresSerializer(source="figures")


class PoolNettingSerializer(Plain):
    month = month_field()
    certificate = serializers.ChoiceField(Certificate.choices)
    status = serializers.CharField()
    brought_mwh = Mwh(source="netting.brought_wh", allow_null=True)
    deviation_mwh = Mwh(source="netting.deviation_wh", allow_null=True)
    to_buy = serializers.IntegerField(source="netting.to_buy", allow_null=True)
    carried_mwh = Mwh(source="netting.carried_wh", allow_null=True)
