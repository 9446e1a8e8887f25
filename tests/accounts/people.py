"""Doing what a person does in a browser, with Django's test client."""

import re
import secrets
import time
from base64 import b32decode, b32encode

from allauth.mfa.models import Authenticator
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.core import mail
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
    return TOTP(b32decode(secret), 6, SHA1(), 30).generate(int(time.time())).decode()


def give_totp(user):
    secret = b32encode(secrets.token_bytes(20)).decode()
    Authenticator.objects.create(user=user, type=Authenticator.Type.TOTP, data={"secret": secret})
    return secret


def reset(link, password):
    client = Client()
    return client.post(client.get(link).url, {"password1": password, "password2": password})


def sign_up(client, email):
    client.post("/account/signup/", {"name": "An applicant", "email": email})
    reset(links_in(mail.outbox[-1])[0], PASSWORD)
    client.post("/account/login/", {"login": email, "password": PASSWORD})


def sign_up_in_browser(visitor, name, email):
    visitor.page.get_by_label("Your name").fill(name)
    visitor.page.get_by_label("E-mail").fill(email)
    visitor.press("Create account")
    visitor.sees("open the link mailed to")
    visitor.page.goto(links_in(mail.outbox[-1])[0])
    for field in ("password1", "password2"):
        visitor.page.fill(f"[name={field}]", PASSWORD)
    visitor.press("Save password")
    visitor.sign_in(email)
    visitor.follow("Start an application")


def links_in(message):
    return re.findall(r"https?://\S+", message.body)
