from datetime import date

from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.models.payments import Payment
from sldc_portal.core.guards import AppendOnly


class Security(AppendOnly):
    """An instrument that the SLDC holds against a QCA's bills."""

    class Kind(models.TextChoices):
        GUARANTEE = "bank_guarantee", "Bank guarantee"
        LETTER = "letter_of_credit", "Letter of credit"
        DEPOSIT = "deposit", "Deposit"

    changeable_fields = ("expires_on", "warned_on")

    qca = models.ForeignKey(Organisation, models.PROTECT, related_name="securities")
    kind = models.CharField(max_length=20, choices=Kind)
    reference = models.CharField(max_length=60)
    bank_name = models.CharField(max_length=200, blank=True)
    #: The last day on which it can be drawn; None for a deposit that does not lapse.
    expires_on = models.DateField(null=True)
    warned_on = models.DateField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"

    def get_absolute_url(self) -> str:
        return reverse("deviation:security", args=[self.pk])

    def has_expired(self, today: date) -> bool:
        return self.expires_on is not None and self.expires_on < today


class SecurityMovement(AppendOnly):
    class Kind(models.TextChoices):
        LODGED = "lodged"
        TOPPED_UP = "topped_up", "Topped up"
        EXTENDED = "extended"
        DRAWN = "drawn"
        RESTORED = "restored", "Drawal reversed"
        RELEASED = "released"

    security = models.ForeignKey(Security, models.PROTECT, related_name="movements")
    kind = models.CharField(max_length=10, choices=Kind)
    on = models.DateField()
    #: Below zero where less is held after it.
    amount_paise = models.BigIntegerField()
    #: The security's last day after this movement.
    expires_on = models.DateField(null=True)
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="drawals")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.security}: {self.get_kind_display()}"
