from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation, User
from sldc_portal.core import display
from sldc_portal.core.guards import AppendOnly
from sldc_portal.engine.periods import OpenPeriod, Period
from sldc_portal.engine.wheeling.bank import Entry, Movement
from sldc_portal.engine.wheeling.basis import Lot
from sldc_portal.engine.wheeling.terms import Measured
from sldc_portal.settlement.models import Run
from sldc_portal.wheeling.models.parties import Party

MEASURED_CHOICES = [(each.value, f"At {each.value}") for each in Measured]
MOVEMENT_CHOICES = [
    (Movement.OPENING.value, "Opening balance"),
    (Movement.DEPOSIT.value, "Deposit"),
    (Movement.DRAWAL.value, "Drawal, with its charge"),
    (Movement.PURCHASE.value, "Bought by the DISCOM"),
    (Movement.CARRIED_FORWARD.value, "Carried forward"),
    (Movement.BROUGHT_FORWARD.value, "Brought forward"),
]


class OpeningBalance(models.Model):
    """A lot that was banked before the portal kept the account."""

    generator = models.ForeignKey(Party, models.PROTECT, related_name="opening_balances")
    on = models.DateField()
    discom = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    measured = models.CharField(max_length=5, choices=MEASURED_CHOICES)
    wh = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Opening balance of {self.generator.code} on {display.day(self.on)}"

    @property
    def period(self) -> OpenPeriod:
        return Period(self.on, self.on)

    def for_engine(self) -> Lot:
        return Lot(self.on, self.discom.code, Measured(self.measured), self.wh)


class BankEntry(AppendOnly):
    """A line of a passbook. A revision adds lines, and changes none."""

    generator = models.ForeignKey(Party, models.PROTECT, related_name="bank_entries")
    on = models.DateField()
    movement = models.CharField(max_length=16, choices=MOVEMENT_CHOICES)
    discom = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    measured = models.CharField(max_length=5, choices=MEASURED_CHOICES)
    wh = models.BigIntegerField()
    #: After this line, in the order of posting. The database refuses one below zero.
    balance_wh = models.PositiveBigIntegerField()
    is_revision = models.BooleanField()
    #: None where an opening balance caused it.
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    posted_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.get_movement_display()} on {display.day(self.on)}"

    def for_engine(self) -> Entry:
        movement, measured = Movement(self.movement), Measured(self.measured)
        return Entry(self.on, movement, self.discom.code, measured, self.wh)


class DrawalSchedule(AppendOnly):
    """For one billing cycle. A later one for the same cycle replaces it."""

    generator = models.ForeignKey(Party, models.PROTECT, related_name="drawal_schedules")
    from_on = models.DateField()
    to_on = models.DateField()
    scheduled_wh = models.BigIntegerField()
    is_current = models.BooleanField(default=True)
    filed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField()
    #: Where the SLDC recorded a notice that it had been given outside the portal.
    given_on = models.DateField(null=True)

    changeable_fields = ("is_current",)

    class Meta:
        ordering = ["-from_on", "-pk"]
        constraints = [
            models.UniqueConstraint(
                "generator",
                "from_on",
                condition=models.Q(is_current=True),
                name="one_drawal_schedule_a_cycle",
            )
        ]

    def __str__(self) -> str:
        return f"Drawal of {self.generator.code} for {display.period(self.from_on, self.to_on)}"

    def get_absolute_url(self) -> str:
        return reverse("wheeling:drawal", args=[self.pk])


class DrawalLine(AppendOnly):
    """These blocks, on each of these days."""

    schedule = models.ForeignKey(DrawalSchedule, models.PROTECT, related_name="lines")
    consumer = models.ForeignKey(Party, models.PROTECT, related_name="+")
    from_on = models.DateField()
    to_on = models.DateField()
    from_block = models.PositiveSmallIntegerField()
    to_block = models.PositiveSmallIntegerField()
    exit_w = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Line {self.pk} of drawal schedule {self.schedule_id}"
