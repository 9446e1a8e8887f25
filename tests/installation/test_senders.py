import pytest
from django.test import Client

from sldc_portal.accounts.models import User
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.formats.limits import MEGABYTE


def may_send(client, megabytes, **headers):
    length = {"X-Body-Length": str(megabytes * MEGABYTE)}
    return client.get("/may-send", headers=length | headers).status_code == 204


@pytest.mark.parametrize("path", ["/account/login/", "/api/v1/meter-uploads/"])
def test_a_strangers_large_body_is_refused_unread(db, path):
    class Unread:
        def read(self, *size):
            raise AssertionError("The body was read.")

        readline = read

    client = Client(enforce_csrf_checks=True)
    client.cookies["csrftoken"] = "a" * 32
    stated = {"CONTENT_LENGTH": str(600 * MEGABYTE), "wsgi.input": Unread()}
    assert client.post(path, {"field": "value"}, **stated).status_code == 413


def test_what_may_be_sent_grows_from_stranger_to_applicant_to_member(world):
    applicant = Client()
    applicant.force_login(User.objects.create_user("new@example.org", "New", "long enough here"))
    allowed = [
        [megabytes for megabytes in (2, 20, 512, 600) if may_send(client, megabytes)]
        for client in (Client(), applicant, world.client("qca"))
    ]
    assert allowed == [[2], [2, 20], [2, 20, 512]]
    assert not may_send(Client(), 20, Authorization="Bearer 0abc", Cookie="sessionid=madeup12345")
    _, secret = create_token(name="Feed", is_read_only=False, **world.acting("qca"))
    assert may_send(Client(), 512, Authorization=f"Bearer {secret}")
