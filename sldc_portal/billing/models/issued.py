from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from sldc_portal.accounts.models import Organisation
from sldc_portal.core import display
from sldc_portal.core.guards import AppendOnly
from sldc_portal.documents.models import IssuedPdf


class Issued(AppendOnly):
    """A numbered document from one organisation to another, about a period."""

    changeable_fields: tuple[str, ...] = ("pdf",)

    issuer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    recipient = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    number = models.CharField(max_length=60)
    from_on = models.DateField()
    to_on = models.DateField()
    issued_on = models.DateField()
    #: The officer's name; empty where the portal issued it.
    issued_by = models.CharField(max_length=150, blank=True)
    #: `Organisation.letterhead()` at issue.
    issuer_copy = models.JSONField()
    recipient_copy = models.JSONField()
    pdf = models.OneToOneField(IssuedPdf, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint("issuer", "number", name="one_%(class)s_a_number")]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> str:
        return display.period(self.from_on, self.to_on)


class Covering(Issued):
    """A document that states each day of its period, or says which days it lacks."""

    #: How the days that it lacks are stated later.
    gaps_follow: str

    #: Each is a `UnstatedDays` of `deviation.gaps`.
    gaps = models.JSONField(default=list, encoder=DjangoJSONEncoder)
    #: Its plants' or contracts' days in the period, stated or not. None where none were counted.
    days_due = models.PositiveIntegerField(null=True)

    class Meta(Issued.Meta):
        abstract = True
