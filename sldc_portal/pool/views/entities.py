from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import Actor
from sldc_portal.core import display
from sldc_portal.core.charts import Chart, Line
from sldc_portal.core.files import download_stored
from sldc_portal.core.pages import form_page, link, list_page, submitting
from sldc_portal.engine.units import mwh_from_wh
from sldc_portal.imports.views import upload_view
from sldc_portal.pool import forms, tables
from sldc_portal.pool.operations.entities import save_entity
from sldc_portal.pool.permissions import KEEP_POOL, READ_POOL
from sldc_portal.pool.queries.entities import blocks_of, entities, entity_days
from sldc_portal.pool.queries.seen import entity_seen
from sldc_portal.pool.uploads import ENTITY_BLOCKS, day_chart
from sldc_portal.pool.views.common import for_officers

_CHARTED_DAYS = 92


@requires(READ_POOL)
def entity_list(request: HttpRequest, actor: Actor) -> HttpResponseBase:
    return list_page(
        request,
        entities(actor),
        tables.EntityTable,
        tables.EntityFilter,
        title="Other entities",
        lead="Schedules, actuals and deviations of DISCOMs, open-access consumers and "
        "conventional generators, block by block.",
        empty="Add an entity and upload its blocks, or enter class totals under Monthly figures.",
        actions=for_officers(
            actor,
            link("Upload blocks", "pool:upload_blocks"),
            link("Add an entity", "pool:new_entity"),
        ),
    )


@requires(KEEP_POOL)
def entity_form(request: HttpRequest, actor: Actor, pk: int | None = None) -> HttpResponse:
    entity = None if pk is None else get_object_or_404(entities(actor), pk=pk)
    seen = entity_seen(actor, entity) if entity else None
    if entity:
        entity.refresh_from_db()
    save = submitting(request, save_entity, "The entity is saved.", entity=entity, by=actor)
    return form_page(
        request,
        forms.EntityForm,
        save,
        title=f"Change {entity}" if entity else "Add an entity",
        lead="A month's block records count once every entity of the class has all its days.",
        button="Save",
        seen=seen,
        initial={**vars(entity), "organisation": entity.organisation} if entity else {},
        actor=actor,
        context={"back": link("Other entities", "pool:entities")},
    )


@requires(READ_POOL)
def entity_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    entity = get_object_or_404(entities(actor), pk=pk)
    days = entity_days(actor).filter(entity=entity).defer("block_schedule_wh", "block_actual_wh")
    charted = list(tables.EntityDayFilter(request.GET, days).qs[:_CHARTED_DAYS])[::-1]
    values = [None if it.deviation_wh is None else mwh_from_wh(it.deviation_wh) for it in charted]
    chart = Chart(
        "Deviation by day",
        "MWh",
        [display.day_and_month(each.on) for each in charted],
        [Line("Deviation", values, "bars")],
        links=[each.get_absolute_url() for each in charted],
    )
    return list_page(
        request,
        days,
        tables.EntityDayTable,
        tables.EntityDayFilter,
        title=entity.name,
        lead=f"{entity.get_kind_display()}, code {entity.code}.",
        empty="No blocks are on record. Upload a file of them.",
        actions=for_officers(
            actor,
            link("Upload blocks", "pool:upload_blocks"),
            link("Change", "pool:change_entity", pk),
        ),
        template="pool/list.html",
        context={"back": link("Other entities", "pool:entities"), "chart": chart},
    )


@requires(READ_POOL)
def day_detail(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    day = get_object_or_404(entity_days(actor), pk=pk)
    return list_page(
        request,
        blocks_of(day),
        tables.EntityBlockTable,
        title=f"{day.entity} on {display.day(day.on)}",
        lead=f"Last recorded from {day.file.name if day.file else 'the API'}.",
        empty="It has no blocks.",
        actions=[link("Download that file", "pool:entity_day_file", pk)] if day.file else [],
        template="pool/list.html",
        context={
            "back": link(day.entity.name, "pool:entity", day.entity_id),
            "chart": day_chart("Schedule and actual", (day.block_schedule_wh, day.block_actual_wh)),
        },
    )


@requires(READ_POOL)
def day_file(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    day = get_object_or_404(entity_days(actor), pk=pk)
    if day.file is None:
        raise Http404
    return download_stored(day.file)


upload_blocks = upload_view(ENTITY_BLOCKS)
