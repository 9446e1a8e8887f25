from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, State
from sldc_portal.billing.models import Bill
from sldc_portal.core.fields import SeriesField, validate_code
from sldc_portal.core.guards import AppendOnly
from sldc_portal.core.models import StoredFile
from sldc_portal.engine.pool import EntityClass

#: The matter of the bills for an entity's share of the boundary charge, and their ledger head.
BOUNDARY_SHARE = "boundary_share"
BOUNDARY_DEFICIT = "boundary_deficit"
CLASS_LABELS = {
    EntityClass.DISCOM: "DISCOMs",
    EntityClass.CONSUMER: "Open-access consumers",
    EntityClass.CONVENTIONAL: "Conventional generators",
    EntityClass.RENEWABLE: "Renewables",
}


class Entity(models.Model):
    """A member of the State pool that is not a wind or solar generator. It need not sign in."""

    class Kind(models.TextChoices):
        DISCOM = EntityClass.DISCOM.value, "DISCOM"
        CONSUMER = EntityClass.CONSUMER.value, "Open-access consumer"
        CONVENTIONAL = EntityClass.CONVENTIONAL.value, "Conventional generator"

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    code = models.CharField(max_length=30, validators=[validate_code])
    name = models.CharField(max_length=200)
    kind = models.CharField("class", max_length=12, choices=Kind)
    from_on = models.DateField("first day in the pool")
    to_on = models.DateField("last day in the pool", null=True, blank=True)
    #: To which its share of the boundary charge is billed.
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        ordering = ["code", "pk"]
        constraints = [
            models.UniqueConstraint(
                "state",
                Lower("code"),
                name="entity_code_per_state",
                violation_error_message="Another entity has this code.",
            ),
            models.CheckConstraint(
                condition=Q(to_on=None) | Q(to_on__gte=F("from_on")),
                name="entity_dates_in_order",
                violation_error_message="The last day is before the first.",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("pool:entity", args=[self.pk])


class EntityDay(AppendOnly):
    """An entity's blocks of one day. A correction is a new row, and the old one is kept."""

    changeable_fields = ("is_current",)

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="days")
    on = models.DateField()
    is_current = models.BooleanField(default=True)
    block_schedule_wh = SeriesField()
    block_actual_wh = SeriesField()
    missing_blocks = models.PositiveSmallIntegerField()
    #: The totals are None while a block is missing.
    schedule_wh = models.BigIntegerField(null=True)
    actual_wh = models.BigIntegerField(null=True)
    deviation_wh = models.BigIntegerField(null=True)
    #: None where it came as figures through the API.
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["-on", "entity_id"]
        constraints = [
            models.UniqueConstraint(
                "entity", "on", condition=Q(is_current=True), name="one_current_entity_day"
            )
        ]

    def __str__(self) -> str:
        return f"Entity {self.entity_id} on {self.on}"

    def get_absolute_url(self) -> str:
        return reverse("pool:entity_day", args=[self.pk])


class BilledShare(AppendOnly):
    """A bill or note for an entity's share of one month's boundary charge."""

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="billed_shares")
    #: Its first day.
    month = models.DateField()
    bill = models.OneToOneField(Bill, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Share of entity {self.entity_id} for {self.month:%B %Y}"
