"""The page of each record: its facts, and tables of what belongs to it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone

from sldc_portal.accounts.access import requires
from sldc_portal.accounts.policy import USE_PORTAL, Actor
from sldc_portal.approvals.applications import ApplicationStatus
from sldc_portal.approvals.steps import Fact
from sldc_portal.core import display, files
from sldc_portal.core.pages import Link
from sldc_portal.core.tables import Table
from sldc_portal.registry import tables
from sldc_portal.registry.models import Station
from sldc_portal.registry.models.plants import Specification
from sldc_portal.registry.models.stations import DEPOOLING_CHOICES
from sldc_portal.registry.permissions import (
    CHOOSE_DEPOOLING,
    KEEP_REGISTRY,
    SUBMIT_CHANGE,
    VIEW_PLANTS,
)
from sldc_portal.registry.queries import listings, visible
from sldc_portal.registry.queries.applications import applications
from sldc_portal.registry.queries.authority import speaks_for
from sldc_portal.registry.queries.gaps import station_gaps
from sldc_portal.registry.views.links import add_links, change_links, links_at
from sldc_portal.registry.wording import facts_of, field_words, model_field


@dataclass(frozen=True)
class Card:
    title: str
    table: Table
    actions: Sequence[Link] = ()


def _table(table_class: type[Table], rows: Iterable[Any], empty: str, *left_out: str) -> Table:
    return table_class(list(rows), orderable=False, empty_text=empty, exclude=left_out)


def _links_left_out(actor: Actor) -> list[str]:
    return [] if actor.can(KEEP_REGISTRY) else ["changes"]


def _page(
    request: HttpRequest, actor: Actor, row: Model, listed_in: str, **page: Any
) -> HttpResponse:
    frame = {
        "title": f"{str(row._meta.verbose_name).capitalize()} {row}",
        "back": Link(
            str(row._meta.verbose_name_plural).capitalize(), reverse(f"registry:{listed_in}")
        ),
        "actions": change_links(actor, row, timezone.localdate()),
    }
    return render(request, "registry/record.html", frame | page)


def _link(actor: Actor, label: str, row: Any, text: str = "") -> Fact:
    """Linked where the actor may open it, and otherwise just `text`."""
    if actor.can(VIEW_PLANTS) and visible.RECORDS[type(row)](actor).filter(pk=row.pk).exists():
        return Fact(label, str(row), url=row.get_absolute_url())
    return Fact(label, text or row.code)


def _gaps(actor: Actor, station: Station) -> list[tuple[str, list[Link]]]:
    today = timezone.localdate()
    if not speaks_for(actor.organisation, station, today):
        return []
    return [(gap.text, links_at(actor, gap.kind, gap.at)) for gap in station_gaps(station, today)]


def _waiting_applications(actor: Actor, station: Station) -> list[Link]:
    waiting = applications(actor).filter(station=station, status=ApplicationStatus.SUBMITTED)
    return [Link(f"Application of {each.qca.code}", each.get_absolute_url()) for each in waiting]


@requires(VIEW_PLANTS)
def station(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    today = timezone.localdate()
    row = get_object_or_404(visible.known_stations(actor), pk=pk)
    is_its_own = speaks_for(actor.organisation, row, today)
    may_choose = actor.can(CHOOSE_DEPOOLING) and visible.stations(actor).filter(pk=pk).exists()
    plants = listings.plants(actor, today).filter(station=row)
    contracts = visible.contracts(actor).filter(plant__station=row)
    meters = visible.meters(actor).filter(point__station=row)
    appointments = visible.appointments(actor).filter(station=row)
    is_free = row.proposed_by == actor.organisation and not row.appointments.exists()
    depooling = [
        {**period._asdict(), "method": dict(DEPOOLING_CHOICES)[method]}
        for period, method in listings.depooling(actor, row)
    ]
    cards = [
        Card(
            "QCA",
            _table(tables.AppointmentTable, appointments, "No QCA yet.", *_links_left_out(actor)),
            [*_waiting_applications(actor, row), *links_at(actor, "appoint_station", row)],
        ),
        Card(
            "Plants",
            _table(tables.PlantTable, plants, "No plant yet.", "station"),
            links_at(actor, "add_plant", row)
            if is_its_own or is_free or actor.organisation.is_generator
            else [],
        ),
        Card(
            "Contracts",
            _table(tables.ContractTable, contracts, "Add them on a plant's page.", "station"),
        ),
        Card(
            "Meters",
            _table(tables.MeterTable, meters, "No meter yet.", "station"),
            links_at(actor, "add_meter", row) if is_its_own else [],
        ),
        Card(
            "De-pooling: how its charges are shared among its plants",
            _table(tables.DepoolingTable, depooling, "The QCA chooses it, once there is one."),
            [Link("Choose", reverse("registry:depooling", args=[pk]))] if may_choose else [],
        ),
    ]
    return _page(
        request,
        actor,
        row,
        "stations",
        title=str(row),
        facts=facts_of(row, ["kind", "district", "voltage_kv", "retired_on"]),
        gaps=_gaps(actor, row),
        cards=cards,
    )


@requires(VIEW_PLANTS)
def plant(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    row = get_object_or_404(visible.plants(actor), pk=pk)
    is_its_own = speaks_for(actor.organisation, row, timezone.localdate())
    specifications = [
        {
            **period._asdict(),
            "row": each,
            "installed_w": each.installed_w,
            "turbines": _machines(each, "turbine"),
            "inverters": _machines(each, "inverter"),
        }
        for period, each in listings.specifications(actor, row)
    ]
    contracts = visible.contracts(actor).filter(plant=row)
    meters = visible.meters(actor).filter(point__plant=row)
    cards = [
        Card(
            "Specification",
            _table(tables.SpecificationTable, specifications, "", *_links_left_out(actor)),
        ),
        Card(
            "Contracts",
            _table(
                tables.ContractTable, contracts, "No contract yet.", "station", "plant", "generator"
            ),
            links_at(actor, "add_contract", row) if is_its_own else [],
        ),
        Card(
            "Meters",
            _table(
                tables.MeterTable,
                meters,
                "None. A plant that is alone at its station needs no meter of its own.",
                "station",
                "measures",
            ),
            links_at(actor, "add_meter", row) if is_its_own else [],
        ),
    ]
    shown = ["generator", "technology", "synchronised_on", "commissioned_on", "transferred_on"]
    facts = facts_of(row, [*shown, "retired_on", "location", "latitude", "longitude"])
    facts.insert(0, _link(actor, "Station", row.station))
    gaps = _gaps(actor, row.station)
    return _page(request, actor, row, "plants", title=str(row), facts=facts, gaps=gaps, cards=cards)


def _machines(specification: Specification, machine: str) -> str:
    """Such as "24 × 2,100 kW, Example 111"."""
    count, rating_w, make = (
        getattr(specification, f"{machine}_{part}") for part in ("count", "rating_w", "make")
    )
    rating = field_words(model_field(Specification, f"{machine}_rating_w"), rating_w)
    size = " × ".join(filter(None, [count and display.grouped(count), rating_w and rating]))
    return ", ".join(filter(None, [size, make]))


@requires(USE_PORTAL)
def contract(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    row = get_object_or_404(visible.contracts(actor), pk=pk)
    history = visible.contracts(actor).filter(plant=row.plant, code=row.code)
    papers = visible.documents(actor).filter(contract__in=history)
    may_attach = actor.can(SUBMIT_CHANGE) and speaks_for(
        actor.organisation, row, timezone.localdate()
    )
    facts = [
        _link(actor, "Plant", row.plant, str(row.plant)),
        _link(actor, "Station", row.plant.station),
        Fact("Generator", row.plant.generator.name),
        Fact("Buyer", row.sold_to if row.buyer else f"{row.sold_to} (not on the portal)"),
        *facts_of(
            row, ["sale", "capacity_w", "rate", "carries_appc", "price_series", "from_on", "to_on"]
        ),
    ]
    cards = [
        Card(
            "PPA and affidavit",
            _table(tables.DocumentTable, papers, "No paper is on file.", *_links_left_out(actor)),
            [Link("Add papers", reverse("registry:attach_papers", args=[pk]))]
            if may_attach
            else [],
        ),
        Card(
            "Terms over time",
            _table(tables.ContractTable, history, "", "station", "plant", "generator"),
        ),
    ]
    return _page(request, actor, row, "contracts", facts=facts, cards=cards)


def _point_facts(actor: Actor, row: Any) -> list[Fact]:
    station = [_link(actor, "Station", row.station)] if row.station else []
    place = _link(actor, "Plant", row.plant) if row.plant else Fact("Measures", row.measures)
    return [*station, place, *facts_of(row, ["read_by"])]


def _meters_card(actor: Actor, row: Any, actions: Sequence[Link] = ()) -> Card:
    meters = visible.meters(actor).filter(point=row).order_by("from_at")
    table = _table(tables.MeterTable, meters, "No meter.", "station", "point", "measures")
    return Card(f"Meters on point {row.code}", table, actions)


@requires(USE_PORTAL)
def point(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    row = get_object_or_404(visible.metering_points(actor), pk=pk)
    adding = []
    if speaks_for(actor.organisation, row, timezone.localdate()):
        places = {name: getattr(row, name) for name in ("station", "plant", "consumer")}
        codes = {name: place.code for name, place in places.items() if place}
        adding = add_links(actor, "add_meter", code=row.code, **codes)
    cards = [_meters_card(actor, row, adding)]
    return _page(request, actor, row, "points", facts=_point_facts(actor, row), cards=cards)


@requires(USE_PORTAL)
def meter(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    row = get_object_or_404(visible.meters(actor), pk=pk)
    facts = [
        Fact("Metering point", row.point.code, url=row.point.get_absolute_url()),
        *_point_facts(actor, row.point),
        *facts_of(row, ["serial", "role", "ct_ratio", "pt_ratio", "sign", "from_at", "to_at"]),
    ]
    return _page(request, actor, row, "meters", facts=facts, cards=[_meters_card(actor, row.point)])


@requires(USE_PORTAL)
def document(request: HttpRequest, actor: Actor, pk: int) -> HttpResponseBase:
    return files.download_stored(get_object_or_404(visible.documents(actor), pk=pk).file)
