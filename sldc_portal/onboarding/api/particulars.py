from typing import Any

from rest_framework import serializers

from sldc_portal.accounts.models import Particulars
from sldc_portal.onboarding import particulars


def _identifier() -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=60)


class ParticularsSerializer(serializers.ModelSerializer[Any]):
    """Names each faulty particular. Give it the `instance` that the values would change."""

    pan = _identifier()
    gstin = _identifier()
    bank_account_number = _identifier()
    bank_ifsc = _identifier()

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        party = self.instance
        before = particulars.values_of(party) if isinstance(party, Particulars) else {}
        details = particulars.tidy(given)
        if faults := particulars.faults(details, before):
            raise serializers.ValidationError(faults)
        return {"details": details, **{k: v for k, v in given.items() if k not in details}}
