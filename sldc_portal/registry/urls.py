from django.urls import URLPattern, path
from rest_framework.routers import SimpleRouter

from sldc_portal.imports.views import upload_view
from sldc_portal.registry.api import records as records_api
from sldc_portal.registry.api.applications import StationApplicationViewSet
from sldc_portal.registry.api.imports import ImportViewSet
from sldc_portal.registry.api.rules import AdoptionViewSet, RulesViewSet
from sldc_portal.registry.forms.rules import RULES_FORMS
from sldc_portal.registry.operations.kinds import KINDS, NOUNS, ChangeKind
from sldc_portal.registry.prices import views as prices
from sldc_portal.registry.prices.api import PriceDayViewSet, PriceSeriesViewSet
from sldc_portal.registry.prices.uploads import PRICE_SHEETS
from sldc_portal.registry.uploads import REGISTRY_SHEET
from sldc_portal.registry.views import (
    applications,
    changes,
    groups,
    imports,
    lists,
    records,
    rule_editor,
    rules,
)


def _change_route(kind: ChangeKind) -> URLPattern:
    subject = "<int:pk>/" if kind.has_subject else ""
    route = f"registry/{NOUNS[kind.model]}s/{subject}{kind.verb}/"
    return path(route, changes.change_view(kind), name=kind.name)


_APPLICATION = "registry/applications/<int:pk>"

app_name = "registry"
urlpatterns = [
    path("registry/stations/", lists.stations, name="stations"),
    path("registry/stations/<int:pk>/", records.station, name="station"),
    path("registry/stations/<int:pk>/depooling/", changes.depooling, name="depooling"),
    path("registry/groups/", groups.groups, name="groups"),
    path("registry/groups/apply/", groups.apply, name="apply_for_group"),
    path("registry/plants/", lists.plants, name="plants"),
    path("registry/plants/<int:pk>/", records.plant, name="plant"),
    path("registry/contracts/", lists.contracts, name="contracts"),
    path("registry/contracts/<int:pk>/", records.contract, name="contract"),
    path("registry/contracts/<int:pk>/papers/", changes.attach_papers, name="attach_papers"),
    path("registry/prices/", prices.series_list, name="prices"),
    path("registry/prices/add/", prices.series_form, name="add_price_series"),
    path("registry/prices/upload/", upload_view(PRICE_SHEETS), name="upload_prices"),
    path("registry/prices/<int:pk>/", prices.series_detail, name="price_series"),
    path("registry/prices/<int:pk>/correct/", prices.series_form, name="correct_price_series"),
    path("registry/prices/days/<int:pk>/", prices.day_detail, name="price_day"),
    path("registry/points/", lists.points, name="points"),
    path("registry/points/<int:pk>/", records.point, name="point"),
    path("registry/meters/", lists.meters, name="meters"),
    path("registry/meters/<int:pk>/", records.meter, name="meter"),
    path("registry/documents/<int:pk>/", records.document, name="document"),
    *map(_change_route, KINDS.values()),
    path("registry/applications/", applications.application_list, name="applications"),
    path("registry/applications/new/", applications.apply, name="apply"),
    path(f"{_APPLICATION}/", applications.application_detail, name="application"),
    path(f"{_APPLICATION}/consent/", applications.add_consent, name="add_consent"),
    path(f"{_APPLICATION}/answer/", applications.answer, name="answer_consent"),
    path(f"{_APPLICATION}/submit/", applications.submit, name="submit_application"),
    path(f"{_APPLICATION}/withdraw/", applications.withdraw, name="withdraw_application"),
    path(f"{_APPLICATION}/decide/", applications.decide, name="decide_application"),
    path("registry/imports/new/", upload_view(REGISTRY_SHEET), name="upload_import"),
    path("registry/imports/template/", imports.template, name="import_template"),
    path("registry/rules/", rules.rules, name="rules"),
    path("registry/rules/<int:pk>/", rules.rules, name="rules_version"),
    path("registry/rules/<int:pk>/file/", rule_editor.export, name="export_rule_set"),
    path("registry/rules/enter/", rule_editor.enter_rule_set, name="enter_rule_set"),
    path("registry/rules/add-table/", rule_editor.add_table, name="add_table"),
    path("registry/rules/proposed/<int:pk>/cost/", rule_editor.months_cost, name="months_cost"),
    path("registry/rules/adopt-for-billing/", rules.adopt_for_billing, name="adopt_for_billing"),
    *(
        path(f"registry/rules/{name.replace('_', '-')}/", rules.rules_change_view(form), name=name)
        for name, form in RULES_FORMS.items()
    ),
]

router = SimpleRouter()
router.register("stations", records_api.StationViewSet, basename="station")
router.register("appointments", records_api.AppointmentViewSet, basename="appointment")
router.register("group-memberships", records_api.GroupViewSet, basename="group")
router.register("plants", records_api.PlantViewSet, basename="plant")
router.register("contracts", records_api.ContractViewSet, basename="contract")
router.register("price-series", PriceSeriesViewSet, basename="price-series")
router.register("price-days", PriceDayViewSet, basename="price-day")
router.register("metering-points", records_api.PointViewSet, basename="point")
router.register("meters", records_api.MeterViewSet, basename="meter")
router.register("registry-documents", records_api.DocumentViewSet, basename="registry-document")
router.register("station-applications", StationApplicationViewSet, basename="station-application")
router.register("registry-imports", ImportViewSet, basename="registry-import")
router.register("rules", RulesViewSet, basename="rules")
router.register("rule-set-adoptions", AdoptionViewSet, basename="rule-set-adoption")
api_urlpatterns = router.urls
