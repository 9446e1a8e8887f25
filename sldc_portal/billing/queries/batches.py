"""A QCA's period by generator: what each is to be sent."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.db.models import QuerySet

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.differences import Difference
from sldc_portal.billing.models import OtherCharge
from sldc_portal.billing.queries.depooled import Depooled, StatedShare


@dataclass
class Batch:
    """What one generator is to be sent."""

    shares: Sequence[StatedShare] = ()
    first_bills: list[Difference] = field(default_factory=list)
    corrections: list[Difference] = field(default_factory=list)
    charges: list[OtherCharge] = field(default_factory=list)

    @property
    def has_bills(self) -> bool:
        return bool(self.first_bills or self.corrections or self.charges)

    @property
    def charges_paise(self) -> int:
        return sum(charge.amount_paise for charge in self.charges)


def batches(depooled: Depooled) -> dict[Organisation, Batch]:
    found: dict[int, Batch] = defaultdict(Batch)
    for generator_id, shares in depooled.shares().items():
        found[generator_id].shares = shares
    for difference in depooled.first_bills:
        found[difference.recipient_id].first_bills.append(difference)
    for difference in depooled.corrections:
        found[difference.recipient_id].corrections.append(difference)
    for charge in _waiting_charges(depooled):
        found[charge.generator_id].charges.append(charge)
    return {each: found[each.pk] for each in Organisation.objects.filter(pk__in=found)}


@dataclass(frozen=True)
class Preview:
    """What a generator's `Batch` would bill, before tax."""

    generator: Organisation
    payable_paise: int = 0
    receivable_paise: int = 0
    charges_paise: int = 0


def previews(depooled: Depooled) -> list[Preview]:
    to_bill = {
        generator_id: {f"{column}_paise": each.to_bill_paise for column, each in sums.items()}
        for generator_id, sums in depooled.sums.items()
    }
    charges_paise: Counter[int] = Counter()
    for charge in _waiting_charges(depooled):
        charges_paise[charge.generator_id] += charge.amount_paise
    generators = Organisation.objects.filter(pk__in={*to_bill, *charges_paise} - {depooled.qca.pk})
    return [
        Preview(each, **to_bill.get(each.pk, {}), charges_paise=charges_paise[each.pk])
        for each in generators
    ]


def _waiting_charges(depooled: Depooled) -> QuerySet[OtherCharge]:
    waiting = OtherCharge.objects.filter(qca=depooled.qca, bill=None, on__lte=depooled.period.to_on)
    return waiting.order_by("on", "pk")
