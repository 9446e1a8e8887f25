"""What holds for the whole API, and for every reply."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.test import Client

from sldc_portal.accounts import queries
from sldc_portal.accounts.models import Membership
from sldc_portal.accounts.operations.tokens import create_token
from tests.accounts.people import bearer, error_code

MANAGE = Path(__file__).parents[2] / "manage.py"


@pytest.fixture
def api(world):
    acting = world.acting("qca", "administrator")
    return bearer(create_token(name="Feed", is_read_only=False, **acting)[1])


def test_a_stranger_gets_401(db):
    assert error_code(Client().get("/api/v1/people/")) == (401, "not_authenticated")


@pytest.mark.parametrize("path", ["/api/v1/nothing/", "/api/v2/", "/api/v1/invitations"])
def test_an_unknown_path_gets_the_error_shape_and_a_post_is_never_redirected(api, path):
    assert error_code(api.post(path)) == (404, "not_found")


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"\xff\xfe",
        b'{"email": "a\\u0000b"}',
        b'{"a\\u0000": 1}',
        b'{"email": ["\\ud800"]}',
        b'{"role": 9223372036854775808}',
        b'{"role": 1e999}',
        b'{"role": NaN}',
        b'{"role": ' + b"9" * 5000 + b"}",
        b"[" * 100_000,
    ],
    ids=lambda body: repr(body[:24]),
)
def test_json_that_cannot_be_read_or_stored_is_refused(api, body):
    response = api.post("/api/v1/invitations/", body, content_type="application/json")
    assert error_code(response) == (400, "parse_error")


def test_a_nul_is_refused_in_a_query_a_form_and_an_upload(api, world):
    assert error_code(api.get("/api/v1/people/", {"q": "\x00"})) == (400, "parse_error")
    assert error_code(api.post("/api/v1/invitations/", {"x": "\x00"})) == (400, "parse_error")
    form = "application/x-www-form-urlencoded"
    assert error_code(api.post("/api/v1/invitations/", "x=%00", form)) == (400, "parse_error")
    assert world.client("qca").post("/account/", {"x": "\x00"}).status_code == 400


@pytest.mark.django_db(transaction=True)
def test_a_number_too_large_for_the_database_is_a_bad_request(world, monkeypatch):
    too_large = Membership.objects.extra(where=["CAST(%s AS integer) = 1"], params=[10**30])
    monkeypatch.setattr(queries, "people", lambda actor: too_large)
    assert world.client("qca").get("/people/").status_code == 400


def test_a_fault_of_the_server_has_the_error_shape(api, monkeypatch):
    monkeypatch.setattr(queries, "Exists", None)
    api.raise_request_exception = False
    assert error_code(api.get("/api/v1/people/")) == (500, "server_error")


def test_other_errors_have_the_same_shape(api):
    assert error_code(api.put("/api/v1/people/")) == (405, "method_not_allowed")
    assert error_code(api.post("/api/v1/invitations/", "x", "text/plain"))[0] == 415
    invalid = api.post("/api/v1/invitations/", {"email": "x", "role": "viewer"})
    assert error_code(invalid) == (400, "invalid")
    assert [detail["field"] for detail in invalid.json()["error"]["details"]] == ["email"]


def test_lists_are_paged_and_filtered(api, world):
    world.actor("qca", "viewer")
    first = api.get("/api/v1/people/", {"page_size": 1}).json()
    second = api.get(first["next"]).json()
    assert [page["results"][0]["role"] for page in (first, second)] == ["administrator", "viewer"]
    assert api.get("/api/v1/people/", {"role": "viewer"}).json()["count"] == 1


def test_the_throttle_counts_by_person_and_clears_in_a_minute(api, world, settings, clock):
    assert settings.API_REQUESTS_PER_MINUTE >= 2 * 300
    settings.API_REQUESTS_PER_MINUTE = 3
    assert [api.get("/api/v1/me/").status_code for _ in range(3)] == [200] * 3
    refused = world.client("qca", "administrator").get("/api/v1/me/")
    assert error_code(refused) == (429, "throttled")
    assert refused["Retry-After"] == "60"
    assert world.client("qca", "viewer").get("/api/v1/me/").status_code == 200
    clock.shift(60)
    assert api.get("/api/v1/me/").status_code == 200


def test_a_sign_in_needs_the_csrf_token_to_write(world):
    client = Client(enforce_csrf_checks=True)
    client.force_login(world.actor("qca").user)
    assert error_code(client.post("/api/v1/notices/read-all/")) == (403, "permission_denied")


def test_anyone_can_read_the_schema(db):
    schema = Client().get("/api/v1/schema/", {"format": "json"}).json()
    assert schema["components"]["securitySchemes"]["token"] == {"type": "http", "scheme": "bearer"}
    assert "Error" in str(schema["paths"]["/api/v1/people/"]["get"]["responses"]["default"])


@pytest.mark.parametrize("path", ["/people/", "/api/v1/people/", "/people/?export=csv"])
def test_private_replies_are_not_cached_and_allow_no_inline_script(world, path):
    response = world.client("qca").get(path)
    assert "no-store" in response["Cache-Control"]
    policy = response["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy


def check_deploy(tmp_path, **environment):
    environment = {
        "PATH": os.environ["PATH"],
        "SLDC_DATA_DIR": str(tmp_path),
        "SLDC_ENV": "production",
        "SLDC_BASE_URL": "https://portal.example",
        **environment,
    }
    command = [sys.executable, MANAGE, "check", "--deploy", "--fail-level", "WARNING"]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_production_settings_pass_the_deployment_checks(tmp_path):
    result = check_deploy(tmp_path, SECRET_KEY=os.urandom(32).hex())
    assert (result.returncode, result.stderr) == (0, "")
    assert "no issues (0 silenced)" in result.stdout


def test_production_refuses_to_start_without_a_secret_key(tmp_path):
    result = check_deploy(tmp_path)
    assert result.returncode != 0
    assert result.stderr.startswith("Set SECRET_KEY")
