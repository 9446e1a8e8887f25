from django.db import models
from django.db.models import Q
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.models import Payment
from sldc_portal.core import display
from sldc_portal.core.guards import AppendOnly
from sldc_portal.imports.models import Upload
from sldc_portal.pool.models import PoolEntry


class BankAccount(models.Model):
    """Made by its first statement."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    #: Empty until a statement shows it.
    number = models.CharField(max_length=34, blank=True)
    #: Whether a sender has named it, and not only a file.
    is_named = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint("organisation", "number", name="one_bank_account")]

    def __str__(self) -> str:
        return self.number or "Main account"


class BankStatement(models.Model):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+")
    from_on = models.DateField()
    to_on = models.DateField()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Bank statement for {display.period(self.from_on, self.to_on)}"

    def get_absolute_url(self) -> str:
        return reverse("banking:lines", query={"statement": self.pk})


class BankLine(models.Model):
    """A statement's lines are saved in the order in which the bank posted them."""

    class Status(models.TextChoices):
        PROPOSED = "proposed"
        UNMATCHED = "unmatched"
        MATCHED = "matched"
        NOT_OURS = "not_ours", "Not ours"
        DUPLICATE = "duplicate"

    OPEN = (Status.PROPOSED, Status.UNMATCHED)
    #: What the matcher, or a person, says that it is for.
    MATCH_FIELDS = ("status", "party_id", "bills", "tds_paise", "entered", "entry_kind", "why")

    statement = models.ForeignKey(BankStatement, models.CASCADE, related_name="lines")
    account = models.ForeignKey(BankAccount, models.PROTECT, related_name="lines")
    #: In the file, from 1.
    place = models.PositiveIntegerField()
    on = models.DateField()
    value_on = models.DateField(null=True)
    narration = models.TextField(blank=True)
    reference = models.TextField(blank=True)
    #: Money in is above zero.
    amount_paise = models.BigIntegerField()
    balance_paise = models.BigIntegerField(null=True)
    repeats = models.ForeignKey("self", models.RESTRICT, null=True, related_name="duplicates")

    status = models.CharField(max_length=10, choices=Status)
    party = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    #: Each one's `id` and `number`.
    bills = models.JSONField(default=list)
    tds_paise = models.BigIntegerField(default=0)
    #: What is in the books for it already: a key of `queries.books.Books.entered`.
    entered = models.TextField(blank=True)
    #: The `PoolEntry.Kind` that it is to be recorded as.
    entry_kind = models.CharField(max_length=30, blank=True)
    why = models.TextField()
    #: Set once a person has undone its match, so that the same one is not proposed again.
    is_held = models.BooleanField(default=False)

    class Meta:
        ordering = ["on", "pk"]
        indexes = [models.Index(fields=["account", "on"])]

    def __str__(self) -> str:
        way = "received" if self.amount_paise > 0 else "paid"
        return f"{display.rupees(abs(self.amount_paise))} {way} on {display.day(self.on)}"

    def get_absolute_url(self) -> str:
        return reverse("banking:line", args=[self.pk])

    @property
    def whose(self) -> Organisation | None:
        """A duplicate is never matched itself, and is of the party of the line that it repeats."""
        return (self.repeats or self).party

    @property
    def text(self) -> str:
        return f"{self.narration} / {self.reference}"

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN

    @property
    def purpose(self) -> str:
        if self.entry_kind:
            return PoolEntry.Kind(self.entry_kind).label
        tds = f"TDS {display.rupees(self.tds_paise)}" if self.tds_paise else ""
        words = [str(self.party or ""), *(bill["number"] for bill in self.bills), tds]
        return ", ".join(filter(None, words))

    @property
    def tone(self) -> str:
        tones = {"proposed": "blue", "unmatched": "orange", "matched": "green"}
        return tones.get(self.status, "secondary")


class Clearing(models.Model):
    """Ties a matched line to what stands for it in the books. Nothing is tied to two lines."""

    class Deed(models.TextChoices):
        """What confirming the line did, and so what undoing it must undo."""

        ENTERED = "entered"
        CONFIRMED = "confirmed"
        FOUND = "found"

    line = models.ForeignKey(BankLine, models.PROTECT, related_name="clearings")
    #: A payment is in its payer's statement, and in its payee's.
    is_receipt = models.BooleanField()
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="clearings")
    pool_entry = models.OneToOneField(PoolEntry, models.PROTECT, null=True, related_name="clearing")
    deed = models.CharField(max_length=10, choices=Deed)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(payment=None) ^ Q(pool_entry=None), name="clears_one_thing"
            ),
            models.UniqueConstraint("payment", "is_receipt", name="one_bank_line_a_side"),
        ]

    def __str__(self) -> str:
        return str(self.payment or self.pool_entry)

    def get_absolute_url(self) -> str:
        return (self.payment or self.pool_entry or self.line).get_absolute_url()


class PayerName(models.Model):
    """A name under which a party appears in an organisation's bank statements."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    party = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    #: The line whose match gave it. Undoing that forgets it.
    line = models.ForeignKey(BankLine, models.CASCADE, related_name="payer_names")

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name


class PaymentSheet(AppendOnly):
    """Approved payments, as they were handed to the bank."""

    changeable_fields = ("downloaded_at", "downloaded_by", "cancelled_for")

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    made_on = models.DateField()
    debit_account_number = models.CharField(max_length=34)
    #: The last time.
    downloaded_at = models.DateTimeField(null=True)
    downloaded_by = models.CharField(max_length=150, blank=True)
    #: Why the bank never paid it. Its payments can then go on another sheet.
    cancelled_for = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"SHEET{self.pk:06}"

    def get_absolute_url(self) -> str:
        return reverse("banking:sheet", args=[self.pk])


class SheetRow(AppendOnly):
    sheet = models.ForeignKey(PaymentSheet, models.PROTECT, related_name="rows")
    payment = models.ForeignKey(Payment, models.PROTECT, related_name="sheet_rows")
    #: The payee's, as the second officer approved them.
    account_name = models.CharField(max_length=200)
    account_number = models.CharField(max_length=34)
    ifsc = models.CharField(max_length=11)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        """The reference by which the next statement shows it."""
        return f"PAY{self.payment_id:08}"
