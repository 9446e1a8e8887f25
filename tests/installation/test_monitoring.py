import json
import logging
from datetime import timedelta

import boto3
import pytest
from django.core.files.storage import default_storage
from django.test import Client
from django.urls import get_resolver
from django.utils.regex_helper import normalize
from moto import mock_aws

from sldc_portal.core import files
from sldc_portal.core.logs import formatter
from sldc_portal.settlement.operations.runs import start_run
from tests.services import free_port
from tests.settlement.helpers import FIRST


def test_the_portal_is_ready_while_redis_or_a_document_is_away(db, client, settings):
    stored = files.store("a.txt", b"a")
    well = {"database": True, "guards": True, "documents": True, "disk": True}
    assert client.get("/readyz").json() == well
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    default_storage.delete(stored.path)
    reply = client.get("/readyz")
    assert reply.status_code == 200
    assert reply.json() == well | {"documents": False, "redis": False}


def test_metrics_need_their_token_and_tell_the_queues_depth_and_age(world, client, settings, clock):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 403
    settings.METRICS_TOKEN = "secret"
    start_run(from_on=FIRST, to_on=FIRST, **world.acting())
    clock.shift(timedelta(seconds=90))
    assert client.get("/metrics", headers={"Authorization": "Bearer guess"}).status_code == 403
    text = client.get("/metrics", headers={"Authorization": "Bearer secret"}).text
    assert 'sldc_jobs{status="queued"} 2.0' in text
    assert "sldc_oldest_job_age_seconds 90.0" in text


def test_a_log_line_has_the_requests_id_and_route_but_not_its_path(db, client, caplog):
    caplog.set_level(logging.INFO, "sldc_portal")
    caplog.handler.setFormatter(formatter(as_json=True))
    reply = client.get("/set-up/a-secret/", headers={"X-Request-ID": "from-the-proxy"})
    line = json.loads(caplog.text.splitlines()[0])
    assert reply["X-Request-ID"] == line["request_id"] == "from-the-proxy"
    assert (line["route"], line["status"]) == ("installation:set_up", 404)
    assert (line["level"], line["logger"]) == ("INFO", "sldc_portal.core.logs")
    assert line.keys() >= {"at", "message", "ms"}
    assert "a-secret" not in json.dumps(line)
    assert client.get("/healthz", headers={"X-Request-ID": '"odd"'})["X-Request-ID"].isalnum()


@pytest.mark.parametrize("as_json", [False, True])
def test_no_route_with_a_secret_is_logged_when_a_form_has_expired(db, caplog, as_json):
    caplog.handler.setFormatter(formatter(as_json))
    paths = [
        "/" + form % dict.fromkeys(names, "LiveSecret")
        for form, names in _routes(get_resolver())
        if {"token", "secret", "key"} & set(names)
    ]
    assert len(paths) >= 4
    for path in paths:
        assert Client(enforce_csrf_checks=True).post(path).status_code == 403
    assert caplog.text.count("(hidden)") == len(paths)
    assert "LiveSecret" not in caplog.text


def _routes(resolver, prefix=""):
    for each in resolver.url_patterns:
        pattern = prefix + each.pattern.regex.pattern.removeprefix("^")
        yield from _routes(each, pattern) if hasattr(each, "url_patterns") else normalize(pattern)


def test_a_server_error_gives_a_reference_that_is_in_the_log(world, caplog, monkeypatch):
    caplog.handler.setFormatter(formatter())
    monkeypatch.setattr("sldc_portal.dashboard.views.home_of", lambda *_: 1 / 0)
    client = world.client("qca")
    client.raise_request_exception = False
    reply = client.get("/")
    assert reply.status_code == 500
    assert f"<code>{reply['X-Request-ID']}</code>" in reply.text
    assert f"request_id={reply['X-Request-ID']}" in caplog.text
    assert "ZeroDivisionError" in caplog.text
    assert "ZeroDivisionError" not in reply.text


def test_documents_can_be_kept_in_an_s3_bucket(db, settings, monkeypatch):
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.setenv(name, "test")
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-east-1")
    bucket = {"BACKEND": "sldc_portal.core.bucket.Bucket", "OPTIONS": {"bucket_name": "papers"}}
    with mock_aws():
        settings.STORAGES = {**settings.STORAGES, "default": bucket}
        s3 = boto3.client("s3")
        s3.create_bucket(Bucket="papers")
        stored = files.store("a.pdf", b"%PDF-1.7")
        assert files.checked_content(stored) == (b"%PDF-1.7", "")
        s3.delete_object(Bucket="papers", Key=stored.path)
        assert "is missing" in files.checked_content(stored)[1]
