"""A program written to the manual of release 0.1.0 finds each name that it was shown."""

import inspect
import json
import pkgutil
import re
import shlex
from pathlib import Path

import pytest
from django.core.management import get_commands, load_command_class
from django.urls import is_valid_path
from drf_spectacular.generators import SchemaGenerator

from tests.needs import reference_data
from tests.releases.openapi import breaks

#: Each with its parameters in order. "?" marks one that could be left out.
CALLS = {
    "engine.rules.load_rule_set": "id",
    "engine.rules.parse_rule_set": "text",
    "engine.rules.with_table": "rules table",
    "engine.settle.settle_station": "basis",
    "engine.basis.restricted": "basis days",
    "engine.explain.explain_block": "basis sale on block",
    "engine.explain.tolerance_wh": "basis sale on",
    "engine.explain.tables_applied": "basis",
    "engine.exact.total": "values",
    "formats.schedules.read_schedules": "data filename options? partial? need_avc?",
    "formats.meters.read_meters": "data filename options? warn_of_gaps?",
    "formats.meters.MeterSeries.scaled": "self on factor channel?",
    "formats.records.read_records": "data filename columns",
    "formats.intervals.tables.read_tables": "data findings is_wanted",
    "formats.writer.write_csv": "sheet",
    "formats.writer.write_xlsx": "sheets",
    "metering.queries.settled.station_readings": "station from_on to_on",
    "metering.queries.points.read_points": "points period channel?",
    "metering.queries.completeness.readiness": "actor from_on to_on",
    "metering.settled_days.register": "source",
    "billing.operations.bills.issue_bill": "draft by now",
    "billing.operations.bills.Draft": "issuer recipient column matter subject period lines",
    "billing.operations.ledger.lock_ledger": "state",
    "billing.operations.ledger.post": "narration on postings",
    "billing.operations.payments.enter_payment": "transfer by now",
    "billing.operations.payments.Transfer": "payer payee amount_paise paid_on reference",
    "billing.queries.balances.head_totals": "owner from_on to_on",
}
NAMES = [
    "engine.rules.RuleSet",
    "engine.results.StationHeld",
    "formats.errors.FileRefused",
    "formats.errors.Unclear",
    "formats.options.ReadOptions.from_answers",
    "billing.models.BilledDay.plant",
    "celery.app",
    "cli.main",
]
READING = "--unit kWh --date-order dmy --stamp start"
COMMAND_LINES = [
    "add_state JH Jharkhand --officer a@example.org --officer b@example.org",
    "add_state JH Jharkhand --sldc-name Centre --officer a@example.org",
    f"backtest a.csv b.csv --rules cerc-2024 --technology wind --out out {READING}",
    "backup portal.zip",
    "check_file a.csv --kind schedule --date 2020-07-01 --column a --avc-column b",
    f"check_file a.csv --kind meter --factor 2 --export-column a --readings interval {READING}",
    "check_file a.csv --kind meter --decimal-mark ,",
    "clear_two_step JH JHSLDC a@example.org",
    "demo --port 8000",
    "dsm_calc a.csv --rules jh-2016-draft",
    "dsm_calc a.csv b.csv --rules cerc-2024 --technology hybrid --sale inter --vintage old",
    f"dsm_calc a.csv --rules cerc-2024 --rate 4 --csv --date 2020-07-01 {READING}",
    "invite_administrator JH JHSLDC a@example.org",
    "migrate",
    "recompute bundle.zip --out out",
    "restore portal.zip",
    "serve --port 8000 --host 127.0.0.1",
    "verify",
]
SETTINGS = """SLDC_ENV SECRET_KEY SLDC_BASE_URL SLDC_ALLOWED_HOSTS SLDC_DATA_DIR DATABASE_URL
REDIS_URL SLDC_S3_BUCKET SLDC_S3_URL EMAIL_URL SLDC_FROM_EMAIL SLDC_PROXY_COUNT SLDC_IDLE_MINUTES
SLDC_API_REQUESTS_PER_MINUTE SLDC_TICK_SECONDS SLDC_METRICS_TOKEN SLDC_LOG_JSON SLDC_DEBUG
SLDC_BIND WEB_CONCURRENCY"""
PAGES = "/healthz /readyz /metrics /public/ /verify/ /verify/01/ /api/v1/docs/ /api/v1/schema/"


@pytest.mark.parametrize(("name", "parameters"), CALLS.items())
def test_a_documented_call_takes_what_it_took(name, parameters):
    signature = inspect.signature(pkgutil.resolve_name(f"sldc_portal.{name}"))
    taken = parameters.replace("?", "").split()
    assert list(signature.parameters)[: len(taken)] == taken
    needed = [each.name for each in signature.parameters.values() if each.default is each.empty]
    assert set(needed) <= set(parameters.split())


@pytest.mark.parametrize("name", NAMES)
def test_a_documented_name_is_there(name):
    assert pkgutil.resolve_name(f"sldc_portal.{name}") is not None


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_documented_command_line_is_understood(line):
    name, *arguments = shlex.split(line)
    parser = load_command_class(get_commands()[name], name).create_parser("manage.py", name)
    assert parser.parse_known_args(arguments)[1] == []


def test_each_documented_setting_is_read():
    root = Path(__file__).parents[2]
    readers = ["sldc_portal/settings.py", "sldc_portal/core/data_dir.py", "deploy/gunicorn.conf.py"]
    read = re.findall(r'"([A-Z0-9_]+)"', "".join((root / each).read_text() for each in readers))
    assert set(SETTINGS.split()) <= set(read)


@pytest.mark.parametrize("path", PAGES.split())
def test_a_documented_page_is_at_its_address(path):
    assert is_valid_path(path)


@pytest.mark.full
def test_the_api_keeps_each_operation_and_field_and_needs_no_new_one():
    released = json.loads(reference_data("releases", "0.1.0", "openapi.json").read_text())
    assert list(breaks(released, SchemaGenerator().get_schema(request=None, public=True))) == []


def api(reply, request, required=(), parameters=()):
    def body(fields, **more):
        schema = {"type": "object", "properties": fields, **more}
        return {"content": {"application/json": {"schema": schema}}}

    operation = {
        "parameters": list(parameters),
        "requestBody": body(request, required=list(required)),
        "responses": {"200": body(reply)},
    }
    return {"paths": {"/bills/": {"post": operation}}}


def test_each_kind_of_break_in_the_api_is_found():
    text, number = {"type": "string"}, {"type": "integer"}
    by_party = {"name": "party", "in": "query", "schema": text}
    released = api({"a": text, "b": text}, {"c": text, "d": text}, parameters=[by_party])
    assert list(breaks(released, released)) == []
    named = released | {"components": {"schemas": {"Bill": {}}}}
    assert list(breaks(named, released)) == ["component Bill is gone"]
    renamed = {
        "paths": {
            "/bills/": {
                "post": released["paths"]["/bills/"]["post"] | {"operationId": "bills_create"}
            }
        }
    }
    assert list(breaks(renamed, released)) == ["post /bills/ was called bills_create"]
    clears = api({"a": text, "b": text}, {"c": text | {"nullable": True}})
    assert list(breaks(clears, released)) == ["post /bills/ request.c no longer takes null"]
    assert list(breaks(released, {"paths": {}})) == ["post /bills/ is gone"]
    assert list(breaks(released, api({"a": number}, {"c": text, "e": text}, ["e"]))) == [
        "post /bills/ parameter party is gone",
        "post /bills/ request.d is gone",
        "post /bills/ request.e is now needed",
        "post /bills/ reply 200.a was string",
        "post /bills/ reply 200.b is gone",
    ]
