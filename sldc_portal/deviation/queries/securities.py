"""Payment security: what each QCA must give, against what the SLDC holds."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from django.db.models import Q, QuerySet, Sum

from sldc_portal.accounts.models import Organisation
from sldc_portal.accounts.policy import Actor
from sldc_portal.billing.models import Bill, Security, SecurityMovement
from sldc_portal.billing.state_settings import BillingSettings
from sldc_portal.engine import units
from sldc_portal.engine.terms import Technology
from sldc_portal.registry.facts.capacity import in_service_w_by
from sldc_portal.registry.facts.rules import settings_on
from sldc_portal.registry.models import Appointment, Plant
from sldc_portal.registry.models.dated import during


def qcas(actor: Actor) -> QuerySet[Organisation]:
    is_or_was = Q(is_qca=True) | Q(pk__in=Security.objects.values("qca"))
    rows = Organisation.objects.filter(is_or_was, state=actor.state)
    return rows if actor.is_sldc else rows.filter(pk=actor.organisation.pk)


def securities(actor: Actor) -> QuerySet[Security]:
    """Each with `amount_paise`: what is left of it, expired or not."""
    mine = Q(qca__state=actor.state) if actor.is_sldc else Q(qca=actor.organisation)
    rows = Security.objects.filter(mine).select_related("qca").order_by("-pk")
    return rows.annotate(amount_paise=Sum("movements__amount_paise", default=0))


def amount_paise(security: Security) -> int:
    return int(security.movements.aggregate(total=Sum("amount_paise", default=0))["total"])


@dataclass(frozen=True)
class Cover:
    qca: Organisation
    solar_w: int
    wind_w: int
    hybrid_w: int
    required_paise: int
    #: Without what has expired.
    held_paise: int
    #: The part of what is held that expires within the State's days of warning.
    expiring_paise: int
    overdue_paise: int

    @property
    def shortfall_paise(self) -> int:
        return max(0, self.required_paise - self.held_paise)


def covers(actor: Actor, today: date) -> list[Cover]:
    terms = settings_on(actor.state, BillingSettings, today)
    rs_per_mw = {
        Technology.SOLAR: terms.security_solar_rs_per_mw,
        Technology.WIND: terms.security_wind_rs_per_mw,
        Technology.HYBRID: terms.security_hybrid_rs_per_mw,
    }
    everyone = {qca.pk: qca for qca in qcas(actor)}
    installed = _installed_w(everyone, today)
    held, lasting = _held_paise(everyone, today, today + timedelta(terms.security_warning_days))
    late = Bill.objects.filter(
        account__creditor__is_sldc=True, account__debtor__in=everyone, due_on__lt=today
    ).order_by()
    overdue = dict(late.values_list("account__debtor").annotate(Sum("unpaid_paise")))
    found = []
    for qca in everyone.values():
        watts = installed[qca.pk]
        rupees = sum(Fraction(watts[it] * rate, units.W_PER_MW) for it, rate in rs_per_mw.items())
        found.append(
            Cover(
                qca=qca,
                solar_w=watts[Technology.SOLAR],
                wind_w=watts[Technology.WIND],
                hybrid_w=watts[Technology.HYBRID],
                required_paise=units.paise_from_rupees(rupees),
                held_paise=held[qca.pk],
                expiring_paise=held[qca.pk] - lasting[qca.pk],
                overdue_paise=overdue.get(qca.pk, 0),
            )
        )
    return found


def _held_paise(
    qca_ids: Collection[int], today: date, soon_on: date
) -> tuple[Counter[int], Counter[int]]:
    """By QCA: what can be drawn today, and what of that outlasts the other day."""
    rows = SecurityMovement.objects.filter(security__qca__in=qca_ids).order_by()
    sums = rows.values_list("security__qca", "security__expires_on").annotate(Sum("amount_paise"))
    held: Counter[int] = Counter()
    lasting: Counter[int] = Counter()
    for qca_id, expires_on, paise in sums:
        if expires_on is None or expires_on >= today:
            held[qca_id] += paise
        if expires_on is None or expires_on > soon_on:
            lasting[qca_id] += paise
    return held, lasting


def _installed_w(qca_ids: Collection[int], day: date) -> dict[int, Counter[str]]:
    """The capacity in service, by QCA and technology, at the stations that each has on a day."""
    appointments = Appointment.objects.filter(during(day, day), qca__in=qca_ids)
    qca_at = dict(appointments.values_list("station", "qca"))
    found: dict[int, Counter[str]] = defaultdict(Counter)
    plants = Plant.objects.filter(station__in=appointments.values("station"))
    for station_id, technology, watts in in_service_w_by(plants, day, "station", "technology"):
        if station_id in qca_at:
            found[qca_at[station_id]][technology] += int(watts)
    return found
