from rest_framework import serializers

from sldc_portal.core.api import MwhField, Plain, RupeesField
from sldc_portal.pool.models import Certificate, PoolEntry
from sldc_portal.pool.state_settings import PoolStage


class PoolCertificatePositionSerializer(Plain):
    certificate = serializers.ChoiceField(Certificate.choices)
    carried_mwh = MwhField(source="carried_wh")
    to_buy = serializers.IntegerField()
    bought = serializers.IntegerField()
    bought_ahead = serializers.IntegerField()
    cost_rs = RupeesField(source="cost_paise")


class PoolPositionSerializer(Plain):
    bank_rs = RupeesField(source="funds.bank_paise")
    unconfirmed_rs = RupeesField(source="funds.unconfirmed_paise")
    held_for_others_rs = RupeesField(source="funds.held_for_others_paise")
    free_rs = RupeesField(source="funds.free_paise")
    to_collect_rs = RupeesField(source="to_collect_paise")
    to_pay_rs = RupeesField(source="to_pay_paise")
    certificates = PoolCertificatePositionSerializer(many=True)


class PoolCashSerializer(Plain):
    on = serializers.DateField(source="entry.on")
    narration = serializers.CharField(source="entry.narration")
    party = serializers.CharField(source="party_name", allow_null=True)
    received_rs = RupeesField(source="received_paise", allow_null=True)
    paid_rs = RupeesField(source="paid_paise", allow_null=True)


class PoolCollectionSerializer(Plain):
    party = serializers.CharField(allow_null=True)
    month = serializers.DateField(format="%Y-%m", help_text="As 2026-04.", allow_null=True)
    payable_rs = RupeesField(source="payable_paise")
    collected_rs = RupeesField(source="collected_paise")
    to_collect_rs = RupeesField(source="to_collect_paise")
    receivable_rs = RupeesField(source="receivable_paise")
    paid_out_rs = RupeesField(source="paid_out_paise")
    to_pay_rs = RupeesField(source="to_pay_paise")
    interest_rs = RupeesField(source="interest_paise")
    collecting_rs = RupeesField(
        source="collecting_paise", help_text="Of to_collect_rs, what waits."
    )
    paying_rs = RupeesField(source="paying_paise", help_text="Of to_pay_rs, what waits.")


class PoolEntrySerializer(Plain):
    id = serializers.IntegerField()
    on = serializers.DateField()
    amount_rs = RupeesField(source="amount_paise")
    reference = serializers.CharField()
    remarks = serializers.CharField()
    kind = serializers.ChoiceField(PoolEntry.Kind.choices)
    certificate = serializers.CharField(allow_blank=True)
    certificate_count = serializers.IntegerField(allow_null=True)
    reverses = serializers.IntegerField(source="reverses_id", allow_null=True)


class PoolProposalSerializer(Plain):
    proposal = serializers.IntegerField(source="pk", help_text="For a second officer to approve.")


class PoolShareSerializer(Plain):
    payee = serializers.CharField(source="payee.code")
    owed_rs = RupeesField(source="owed_paise")
    amount_rs = RupeesField(source="amount_paise")
    left_rs = RupeesField(source="left_paise")
    payment = serializers.IntegerField(source="payment_id", allow_null=True)


class PoolPayoutSerializer(Plain):
    id = serializers.IntegerField()
    amount_rs = RupeesField(source="amount_paise")
    paid_on = serializers.DateField()
    reference = serializers.CharField()
    owed_rs = RupeesField(source="owed_paise")
    shares = PoolShareSerializer(many=True)
    paid_rs = RupeesField(source="paid_paise", help_text="Confirmed by its payees.")
    waiting_rs = RupeesField(source="waiting_paise", help_text="Yet to be approved or confirmed.")
    proposal = serializers.IntegerField(
        source="proposal_id", allow_null=True, help_text="For a second officer to approve."
    )


class PoolFiguresSerializer(Plain):
    month = serializers.DateField(format="%Y-%m", help_text="As 2026-04.")
    boundary_rs = RupeesField(source="boundary_paise", help_text="D", allow_null=True)
    others_net_rs = RupeesField(source="others_net_paise", help_text="D1", allow_null=True)
    discom_mwh = MwhField(source="discom_wh", allow_null=True)
    consumer_mwh = MwhField(source="consumer_wh", allow_null=True)
    conventional_mwh = MwhField(source="conventional_wh", allow_null=True)
    outside_net_rs = RupeesField(source="outside_net_paise", allow_null=True)
    outside_deviation_mwh = MwhField(source="outside_deviation_wh", allow_null=True)
    outside_solar_mwh = MwhField(source="outside_solar_wh", allow_null=True)
    outside_non_solar_mwh = MwhField(source="outside_non_solar_wh", allow_null=True)
    basis = serializers.CharField(max_length=300, help_text="Where the figures come from.")


class PoolClassSerializer(Plain):
    entity_class = serializers.CharField()
    deviation_mwh = MwhField(source="deviation_wh", allow_null=True)
    basis = serializers.CharField()
    share_rs = RupeesField(source="share_paise", allow_null=True)


class PoolShareBillSerializer(Plain):
    id = serializers.IntegerField()
    number = serializers.CharField()


class PoolEntityShareSerializer(Plain):
    entity = serializers.CharField(source="entity.code")
    deviation_mwh = MwhField(source="deviation_wh", allow_null=True)
    share_rs = RupeesField(
        source="share_paise", allow_null=True, help_text="Below zero if it receives."
    )
    billed_rs = RupeesField(source="billed_paise")
    bills = PoolShareBillSerializer(many=True)


class PoolSharesSerializer(Plain):
    entities = PoolEntityShareSerializer(source="rows", many=True)
    hindrances = serializers.ListField(child=serializers.CharField())


class PoolMonthTotalsSerializer(Plain):
    boundary_rs = RupeesField(source="boundary_paise", allow_null=True, help_text="D")
    renewables_share_rs = RupeesField(
        source="renewables_share_paise", allow_null=True, help_text="D4"
    )
    others_net_rs = RupeesField(source="others_net_paise", allow_null=True, help_text="D1")
    renewables_net_rs = RupeesField(source="renewables_net_paise", allow_null=True, help_text="R1")
    deficit_rs = RupeesField(source="deficit_paise", allow_null=True)
    month = serializers.DateField(format="%Y-%m", help_text="As 2026-04.")
    stage = serializers.ChoiceField(PoolStage.choices)


class PoolMonthSerializer(PoolMonthTotalsSerializer):
    status = serializers.CharField()
    gaps = serializers.ListField(child=serializers.CharField())
    unsettled_station_days = serializers.IntegerField()
    classes = PoolClassSerializer(many=True)
    entered = PoolFiguresSerializer(source="figures")


class PoolNettingSerializer(Plain):
    month = serializers.DateField(format="%Y-%m", help_text="As 2026-04.")
    certificate = serializers.ChoiceField(Certificate.choices)
    status = serializers.CharField()
    brought_mwh = MwhField(source="netting.brought_wh", allow_null=True)
    deviation_mwh = MwhField(source="netting.deviation_wh", allow_null=True)
    to_buy = serializers.IntegerField(source="netting.to_buy", allow_null=True)
    carried_mwh = MwhField(source="netting.carried_wh", allow_null=True)
