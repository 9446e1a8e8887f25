from django.http import HttpRequest, HttpResponseBase

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.registry.importing import columns
from sldc_portal.registry.permissions import VIEW_IMPORTS


@requires(VIEW_IMPORTS)
def template(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    with_example = "example" in request.GET
    return files.download_sheets(
        f"Registry {'example' if with_example else 'template'}",
        request.GET.get("type", ""),
        columns.template(with_example=with_example),
    )
