from django.db.models import QuerySet

from sldc_portal.accounts.policy import Actor
from sldc_portal.registry.models import RegistryImport


def imports(actor: Actor) -> QuerySet[RegistryImport]:
    rows = RegistryImport.objects.filter(state=actor.state).select_related("file")
    return rows if actor.is_sldc else rows.none()
