"""Link each contract whose buyer was typed by the name or code of one buyer on the portal.

No input change is logged: no figure depends on the buyer, so nothing settled turns stale.
"""

import re
from collections import defaultdict

from django.db import migrations
from django.db.models import Q
from django.utils import timezone

SHORT_FORMS = {"limited": "ltd", "private": "pvt", "company": "co", "corporation": "corp"}


def folded(typed):
    words = re.split(r"[\s.,()_-]+", typed.casefold())
    return "".join(SHORT_FORMS.get(word, word) for word in words)


def link_typed_buyers(apps, schema_editor):
    organisations = apps.get_model("accounts", "Organisation").objects
    buyers = defaultdict(set)
    for each in organisations.filter(Q(is_discom=True) | Q(is_consumer=True)):
        for spelling in (each.name, each.code, f"{each.name} ({each.code})"):
            buyers[each.state_id, folded(spelling)].add(each.pk)
    contracts = apps.get_model("registry", "Contract").objects
    for contract in list(contracts.filter(buyer=None).select_related("plant")):
        named = buyers[contract.plant.state_id, folded(contract.buyer_name)]
        if len(named) != 1:
            continue
        linked = {"buyer_id": min(named), "buyer_name": ""}
        contracts.filter(pk=contract.pk).update(**linked)
        apps.get_model("accounts", "AuditEntry").objects.create(
            at=timezone.now(),
            organisation=organisations.get(state=contract.plant.state_id, is_sldc=True),
            action="contract.changed",
            subject_type="registry.contract",
            subject_id=str(contract.pk),
            subject_label=contract.code,
            before={"buyer_id": None, "buyer_name": contract.buyer_name},
            after=linked,
        )


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial"), ("registry", "0002_rule_set_adoption")]

    operations = [migrations.RunPython(link_typed_buyers, migrations.RunPython.noop)]
