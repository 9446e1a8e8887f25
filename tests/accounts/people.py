"""Doing what a person does in a browser, with Django's test client."""

import re
import time

from allauth.mfa.totp.internal import auth as totp
from django.test import Client

from tests.world import PASSWORD


def sign_in(email, password=PASSWORD, **headers):
    client = Client()
    client.reply = client.post("/account/login/", {"login": email, "password": password}, **headers)
    return client


def signed_in_as(client):
    user_id = client.session.get("_auth_user_id")
    return user_id and int(user_id)


def new_person(name, password, **more):
    return {"name": name, "password1": password, "password2": password, **more}


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"}, enforce_csrf_checks=True)


def error_code(response):
    assert set(response.json()["error"]) == {"code", "message", "details"}
    return response.status_code, response.json()["error"]["code"]


def totp_code(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


def give_totp(user):
    secret = totp.generate_totp_secret()
    totp.TOTP.activate(user, secret)
    return secret


def links_in(message):
    return re.findall(r"https?://\S+", message.body)
