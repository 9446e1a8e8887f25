from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.models.issued import Issued


class RunningAccount(models.Model):
    """What one organisation owes another. What is owed the other way is another account."""

    debtor = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    creditor = models.ForeignKey(Organisation, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint("debtor", "creditor", name="one_account_each_way"),
            models.CheckConstraint(condition=~Q(debtor=F("creditor")), name="account_of_two"),
        ]

    def __str__(self) -> str:
        return f"{self.debtor} to {self.creditor}"

    def get_absolute_url(self) -> str:
        return reverse("billing:account", args=[self.pk])

    def other_than(self, organisation: Organisation) -> Organisation:
        return self.creditor if organisation.pk == self.debtor_id else self.debtor


class AccountStatement(Issued):
    """A statement of account: the ledger for a period, as it stood at issue."""

    account = models.ForeignKey(RunningAccount, models.PROTECT, related_name="statements")
    #: Entries are never changed, so this fixes what the statement shows.
    last_entry_id = models.BigIntegerField()

    def get_absolute_url(self) -> str:
        return reverse("billing:account_statement_pdf", args=[self.pk])
