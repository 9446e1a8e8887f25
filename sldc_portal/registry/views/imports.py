from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import files
from sldc_portal.core.pages import Link, act, form_page, list_page
from sldc_portal.formats.writer import Sheet
from sldc_portal.registry.filters import ImportFilter
from sldc_portal.registry.forms.imports import ImportForm
from sldc_portal.registry.importing import columns
from sldc_portal.registry.operations.imports import confirm_import, preview_import
from sldc_portal.registry.permissions import KEEP_REGISTRY, VIEW_IMPORTS
from sldc_portal.registry.queries.imports import imports
from sldc_portal.registry.tables import ImportTable

PROBLEMS_ON_THE_PAGE = 500


def _upload_links(actor: Actor, label: str) -> list[Link]:
    return [Link(label, reverse("registry:upload_import"))] if actor.can(KEEP_REGISTRY) else []


@requires(VIEW_IMPORTS)
def import_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        imports(actor).defer("preview"),
        ImportTable,
        ImportFilter,
        title="Imports",
        lead="Stations, plants, contracts and meters, put on record from a file.",
        empty="No file has been imported yet.",
        actions=_upload_links(actor, "Import from a file"),
    )


@requires(KEEP_REGISTRY)
def upload(request: HttpRequest, actor: Actor) -> HttpResponse:
    def preview(form: ImportForm) -> HttpResponse:
        return redirect(preview_import(**form.arguments(), by=actor, now=timezone.now()))

    return form_page(
        request,
        ImportForm,
        preview,
        title="Import from a file",
        lead="You see a preview first. Then the whole file is imported, or none of it.",
        button="Preview",
        template="registry/upload_import.html",
        context={"columns": columns.COLUMNS, "back": Link("Imports", reverse("registry:imports"))},
        actor=actor,
    )


@requires(VIEW_IMPORTS)
def template(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    with_example = "example" in request.GET
    return files.download_sheets(
        f"Registry {'example' if with_example else 'template'}",
        request.GET.get("type", ""),
        columns.template(with_example=with_example),
    )


@requires(VIEW_IMPORTS)
def import_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    row = get_object_or_404(imports(actor), pk=pk)
    problems, export = row.preview["problems"], request.GET.get("export")
    if export == "file":
        return files.download_stored(row.file)
    if export in files.SHEET_FORMATS:
        names = ["sheet", "row", "column", "message"]
        cells = [[problem[name] for name in names] for problem in problems]
        sheet = Sheet("Errors", [name.capitalize() for name in names], cells)
        return files.download_sheets("Import errors", str(export), sheet)
    page = {
        "title": f"Import of {row}",
        "back": Link("Imports", reverse("registry:imports")),
        "upload": row,
        "problems": problems[:PROBLEMS_ON_THE_PAGE],
        "can_confirm": actor.can(KEEP_REGISTRY) and row.status == row.Status.READY,
        "actions": _upload_links(actor, "Upload the mended file") if problems else [],
    }
    return render(request, "registry/import.html", page)


@require_POST
@requires(KEEP_REGISTRY)
def confirm(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    row = get_object_or_404(imports(actor), pk=pk)

    def save() -> str:
        confirm_import(upload=row, by=actor, now=timezone.now())
        return "The file is imported."

    return act(request, save, then=row)
