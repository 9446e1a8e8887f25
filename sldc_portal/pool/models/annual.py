from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import State
from sldc_portal.core.guards import AppendOnly
from sldc_portal.documents.models import IssuedPdf
from sldc_portal.engine.periods import financial_year_label


class AnnualAccount(AppendOnly):
    """A closed year, as it was approved."""

    changeable_fields = ("pdf",)

    state = models.ForeignKey(State, models.PROTECT, related_name="+")
    #: The calendar year in which the financial year begins.
    year = models.PositiveSmallIntegerField()
    number = models.CharField(max_length=60)
    #: A `queries.annual.YearAccount`.
    content = models.JSONField()
    issuer_copy = models.JSONField()
    prepared_by = models.CharField(max_length=150)
    approved_by = models.CharField(max_length=150)
    approved_at = models.DateTimeField()
    pdf = models.OneToOneField(IssuedPdf, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["year"]
        constraints = [models.UniqueConstraint("state", "year", name="one_account_a_year")]

    def __str__(self) -> str:
        return f"Annual account {financial_year_label(self.year)}"

    def get_absolute_url(self) -> str:
        return reverse("pool:year", args=[self.year])
