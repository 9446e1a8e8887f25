from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.differences import Difference
from sldc_portal.billing.models import Column, OtherCharge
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
    def payable_paise(self) -> int:
        return self._to_bill_paise(Column.PAYABLE)

    @property
    def receivable_paise(self) -> int:
        return self._to_bill_paise(Column.RECEIVABLE)

    def _to_bill_paise(self, column: Column) -> int:
        differences = [*self.first_bills, *self.corrections]
        return sum(each.amount_paise for each in differences if each.column == column)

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
    waiting = OtherCharge.objects.filter(qca=depooled.qca, bill=None, on__lte=depooled.period.to_on)
    for charge in waiting.order_by("on", "pk"):
        found[charge.generator_id].charges.append(charge)
    return {each: found[each.pk] for each in Organisation.objects.filter(pk__in=found)}
