from django.db import models
from django.urls import reverse

from sldc_portal.accounts.models import Organisation
from sldc_portal.core.fields import validate_code
from sldc_portal.registry.models.dated import Dated, Layered
from sldc_portal.registry.models.stations import Station


class GroupMembership(Dated, Layered):
    """A station's days in a group, whose stations are settled as one.

    It counts only while the station is this QCA's and the rules allow groups: see `facts.groups`.
    """

    station = models.ForeignKey(Station, models.PROTECT, related_name="group_memberships")
    qca = models.ForeignKey(
        Organisation, models.PROTECT, related_name="group_memberships", verbose_name="QCA"
    )
    #: In capitals. No two QCAs of a State use the same.
    code = models.CharField("group", max_length=30, validators=[validate_code])

    class Meta(Dated.Meta):
        ordering = ["code", "from_on", "pk"]
        verbose_name = "place in a group"
        verbose_name_plural = "places in groups"

    def __str__(self) -> str:
        return f"{self.station.code} in {self.code}"

    def get_absolute_url(self) -> str:
        return reverse("registry:groups", query={"q": self.code})
