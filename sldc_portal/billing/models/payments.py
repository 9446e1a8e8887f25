from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.approvals.models import Proposal
from sldc_portal.billing.models.accounts import RunningAccount
from sldc_portal.billing.models.bills import Bill
from sldc_portal.core.guards import AppendOnly


class Payment(AppendOnly):
    """Money that moved. It counts once its payee has confirmed it."""

    class Status(models.TextChoices):
        #: Waits for the SLDC's second officer.
        PROPOSED = "proposed", "To approve"
        REPORTED = "reported", "To confirm"
        CONFIRMED = "confirmed"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"
        REVERSED = "reversed"

    #: Entered, and not yet in the ledger.
    WAITING = (Status.PROPOSED, Status.REPORTED)
    STANDING = (*WAITING, Status.CONFIRMED)

    changeable_fields = ("status", "decided_at", "reason", "proposal")

    account = models.ForeignKey(RunningAccount, models.PROTECT, related_name="payments")
    payer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    payee = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    #: The bill that it pays first.
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="payments")
    amount_paise = models.BigIntegerField()
    paid_on = models.DateField()
    reference = models.CharField(max_length=100)
    remarks = models.CharField(max_length=500, blank=True)
    entered_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status)
    decided_at = models.DateTimeField(null=True)
    #: Why it was rejected or reversed.
    reason = models.CharField(max_length=500, blank=True)
    #: By which a second officer was last asked to approve it.
    proposal = models.ForeignKey(Proposal, models.PROTECT, null=True, related_name="payments")

    class Meta:
        ordering = ["-paid_on", "-pk"]
        constraints = [
            models.CheckConstraint(condition=Q(amount_paise__gt=0), name="payment_above_zero"),
            models.UniqueConstraint(
                "payer",
                "payee",
                Upper("reference"),
                condition=Q(status__in=["proposed", "reported", "confirmed"]),
                name="one_payment_a_reference",
            ),
        ]

    def __str__(self) -> str:
        return f"{'Refund' if self.is_refund else 'Payment'} {self.reference}"

    def get_absolute_url(self) -> str:
        return reverse("billing:payment", args=[self.pk])

    @property
    def is_refund(self) -> bool:
        """An advance given back."""
        return self.payer_id == self.account.creditor_id

    @property
    def tone(self) -> str:
        if self.status in self.WAITING:
            return "yellow"
        return {"confirmed": "green", "withdrawn": "secondary"}.get(self.status, "red")


class Allocation(models.Model):
    """The part of a bill that a payment or a note paid. It is redone after each event."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="allocations")
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="allocations")
    note = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="set_against")
    on = models.DateField()
    amount_paise = models.BigIntegerField()

    class Meta:
        ordering = ["on", "pk"]

    def __str__(self) -> str:
        return f"Part of bill {self.bill_id}"
