"""What a deviation run gives. An amount is None where the rules leave the day unpriced."""

from django.db import models
from django.db.models import Q

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.fields import SeriesField
from sldc_portal.core.guards import AppendOnly
from sldc_portal.registry.models import Plant, Station
from sldc_portal.registry.models.plants import SALE_CHOICES
from sldc_portal.settlement.models.runs import RunPart


class FrozenInputs(AppendOnly):
    """A copy of all that a part was worked out from, as `formats.frozen` writes it."""

    part = models.OneToOneField(RunPart, models.PROTECT, primary_key=True, related_name="inputs")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Inputs of part {self.pk}"


class AccountDay(AppendOnly):
    changeable_fields = ("is_current", "stated_in")

    part = models.ForeignKey(RunPart, models.PROTECT, related_name="account_days")
    station = models.ForeignKey(Station, models.PROTECT, related_name="account_days")
    sale = models.CharField(max_length=5, choices=SALE_CHOICES)
    on = models.DateField()
    qca = models.ForeignKey(Organisation, models.PROTECT, related_name="account_days")
    #: The approved result that stands for this account and day. Its members' and contracts'
    #: rows stand with it.
    is_current = models.BooleanField(default=False)
    #: The statement on which these figures are billed: the first that gave them, in its latest
    #: version.
    stated_in = models.ForeignKey(
        "settlement.Statement", models.PROTECT, null=True, related_name="stated_days"
    )
    schedule_wh = models.BigIntegerField()
    actual_wh = models.BigIntegerField()
    deviation_wh = models.BigIntegerField()
    import_wh = models.BigIntegerField()
    #: After waivers and any saving.
    payable_paise = models.BigIntegerField(null=True)
    receivable_paise = models.BigIntegerField(null=True)
    waived_paise = models.BigIntegerField()
    #: Its part of its group's saving: alone it would owe this much more. None in no group.
    saving_paise = models.BigIntegerField(null=True)
    unpriced_reason = models.CharField(max_length=300, blank=True)
    curtailed_blocks = models.PositiveSmallIntegerField()
    zero_avc_blocks = models.PositiveSmallIntegerField()
    substituted_blocks = models.PositiveSmallIntegerField()
    #: Equal where two runs gave the same figures in every block.
    digest = models.CharField(max_length=32)
    #: The same for the members' shares and their owners; empty while the de-pooling is held.
    depooling_digest = models.CharField(max_length=32, blank=True)
    block_schedule_wh = SeriesField()
    block_avc_wh = SeriesField()
    block_actual_wh = SeriesField()
    block_payable_paise = SeriesField(null=True)
    block_receivable_paise = SeriesField(null=True)

    BLOCK_FIELDS = (
        "block_schedule_wh",
        "block_avc_wh",
        "block_actual_wh",
        "block_payable_paise",
        "block_receivable_paise",
    )

    class Meta:
        constraints = [
            models.UniqueConstraint("part", "sale", "on", name="one_result_a_part_and_day"),
            models.UniqueConstraint(
                "station", "sale", "on", condition=Q(is_current=True), name="one_current_result"
            ),
        ]
        indexes = [
            models.Index(fields=["on", "qca"], condition=Q(is_current=True), name="by_day"),
            models.Index(
                fields=["on", "station"], condition=Q(is_current=True), name="settled_by_day"
            ),
            models.Index(fields=["on"], condition=Q(is_current=False), name="not_current"),
            models.Index(
                fields=["on"],
                condition=Q(is_current=True, depooling_digest=""),
                name="not_depooled",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.station_id} {self.sale} {self.on}"


class MemberDay(AppendOnly):
    """A plant's de-pooled share of an account's day."""

    account_day = models.ForeignKey(AccountDay, models.PROTECT, related_name="members")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    deviation_wh = models.BigIntegerField()
    payable_paise = models.BigIntegerField(null=True)
    receivable_paise = models.BigIntegerField(null=True)
    #: Its part of the account's saving. None in no group.
    saving_paise = models.BigIntegerField(null=True)

    def __str__(self) -> str:
        return f"Plant {self.plant_id} in {self.account_day_id}"


class ContractDay(AppendOnly):
    """The energy that a contract's buyer pays for on a day."""

    account_day = models.ForeignKey(AccountDay, models.PROTECT, related_name="contracts")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    generator = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    contract_code = models.CharField(max_length=40)
    #: None for a buyer that is not on the portal.
    buyer = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    #: The contract's own, in 0.00001 Rs/kWh.
    rate = models.BigIntegerField(null=True)
    carries_appc = models.BooleanField()
    #: None while plant readings are missing.
    energy_wh = models.BigIntegerField(null=True)

    def __str__(self) -> str:
        return f"{self.contract_code} in {self.account_day_id}"
