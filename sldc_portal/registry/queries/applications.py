"""QCAs' applications for stations, and the capacity that consents to each."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.registry.facts.capacity import capacities
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.models import Consent, StationApplication
from sldc_portal.registry.models.plants import standing_or_planned
from sldc_portal.registry.state_settings import RegistrationSettings


def applications(actor: Actor) -> QuerySet[StationApplication]:
    """The SLDC sees one once it is submitted, and a generator once its consent is sought."""
    rows = StationApplication.objects.filter(station__state=actor.state).select_related(
        "station__state", "qca"
    )
    if actor.is_sldc:
        return rows.exclude(submitted_at=None)
    asked = Consent.objects.filter(generator=actor.organisation).values("application")
    return rows.filter(Q(qca=actor.organisation) | Q(pk__in=asked))


def sees_it_whole(actor: Actor, application: StationApplication) -> bool:
    """A generator sees its own consent alone."""
    return actor.is_sldc or application.qca_id == actor.organisation.pk


def consents(actor: Actor, application: StationApplication) -> QuerySet[Consent]:
    rows = application.consents.select_related("generator", "letter__file")
    return rows if sees_it_whole(actor, application) else rows.filter(generator=actor.organisation)


@dataclass(frozen=True)
class ConsentingShare:
    consenting_w: int
    installed_w: int
    minimum_pct: Decimal

    @property
    def pct(self) -> Decimal:
        """For the SLDC alone: each generator's part of the capacity would follow from it.

        It is rounded down, so that a share just short of the minimum never looks like it.
        """
        hundredths = self.consenting_w * 10_000 // self.installed_w if self.installed_w else 0
        return Decimal(hundredths).scaleb(-2)

    @property
    def is_enough(self) -> bool:
        return bool(self.installed_w) and (
            self.consenting_w * 100 >= self.minimum_pct * self.installed_w
        )


def capacity_by_generator(application: StationApplication) -> Counter[int]:
    """On the day applied for. Plants that are yet to be commissioned count too."""
    day = application.from_on
    plants = application.station.plants.filter(standing_or_planned(day))
    sizes = capacities(plants)
    capacity_w: Counter[int] = Counter()
    for plant in plants:
        capacity_w[plant.generator_id] += sizes[plant.pk].specified_w(day)
    return capacity_w


def consenting_share(application: StationApplication) -> ConsentingShare:
    capacity_w = capacity_by_generator(application)
    given = application.consents.filter(status=Consent.Status.GIVEN)
    settings = settings_on(application.station.state, RegistrationSettings, application.from_on)
    return ConsentingShare(
        sum(capacity_w[generator] for generator in given.values_list("generator", flat=True)),
        capacity_w.total(),
        settings.min_consent_pct,
    )
