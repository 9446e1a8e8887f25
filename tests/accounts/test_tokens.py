from datetime import timedelta

import pytest
from django.test import Client

from sldc_portal.accounts.operations.tokens import create_token, revoke_token


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"}, enforce_csrf_checks=True)


def error_code(response):
    assert set(response.json()["error"]) == {"code", "message", "details"}
    return response.status_code, response.json()["error"]["code"]


def test_a_token_works_until_it_expires(world, clock):
    _, secret = create_token(name="Feed", is_read_only=True, valid_days=2, **world.acting("qca"))
    clock.shift(timedelta(days=2, seconds=-1))
    assert bearer(secret).get("/api/v1/jobs/").status_code == 200
    clock.shift(2)
    assert error_code(bearer(secret).get("/api/v1/jobs/")) == (401, "authentication_failed")


def test_a_revoked_token_is_refused(world):
    token, secret = create_token(name="Feed", is_read_only=False, **world.acting("qca"))
    revoke_token(token=token, **world.acting("qca", "administrator"))
    assert error_code(bearer(secret).get("/api/v1/jobs/")) == (401, "authentication_failed")


@pytest.mark.parametrize("secret", ["", "abc", "a b", "\xff\xfe", "a\x00b", "f" * 64])
def test_a_wrong_token_gets_401(db, secret):
    response = bearer(secret).get("/api/v1/jobs/")
    assert error_code(response) == (401, "authentication_failed")
    assert response["WWW-Authenticate"] == "Bearer"


def test_a_token_opens_no_page(world):
    _, secret = create_token(name="Feed", is_read_only=False, **world.acting("qca"))
    assert bearer(secret).get("/").url.startswith("/account/login/")
