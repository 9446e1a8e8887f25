"""Two people with one form open."""

from functools import partial

import pytest
from django import forms
from django.contrib.messages.storage.cookie import CookieStorage
from django.http import HttpResponseRedirect
from django.urls import reverse

from sldc_portal.core.pages import confirm_page, form_page
from sldc_portal.core.seen import Seen, columns
from sldc_portal.registry.models import Station
from tests.approvals.steps import propose_name
from tests.clients import seen_on
from tests.races import at_once

pytestmark = pytest.mark.both_databases


class StationForm(forms.Form):
    code = forms.CharField(max_length=5)
    name = forms.CharField()


@pytest.fixture
def send(world, rf):
    def sending(view, data=None):
        request = rf.get("/") if data is None else rf.post("/", data)
        request._messages = CookieStorage(request)
        return view(request, Station.objects.get(pk=world.stations["PS1"].pk))

    return sending


def edit(request, station):
    def save(form):
        Station.objects.filter(pk=station.pk).update(**form.cleaned_data)
        return HttpResponseRedirect("/")

    initial = {"code": station.code, "name": station.name}
    seen = Seen(station, columns("code", "name"))
    return form_page(request, StationForm, save, title="", button="", seen=seen, initial=initial)


def rename(request, station):
    def do():
        Station.objects.filter(pk=station.pk).update(name=request.POST["to"])
        return "Done."

    seen = Seen(station, columns("name"))
    return confirm_page(request, do, seen=seen, title="", button="", effects=["For good"], then="/")


def stored(world):
    return Station.objects.values_list("code", "name").get(pk=world.stations["PS1"].pk)


def test_the_second_save_is_refused_and_keeps_both_peoples_changes(world, send):
    name, opened = stored(world)[1], seen_on(send(edit))
    send(edit, {"code": "PS1", "name": "North", **opened})

    refused = send(edit, {"code": "PS9", "name": name, **opened})

    assert stored(world) == ("PS1", "North")
    page = refused.content.decode()
    assert f"Name: was {name}, and is now North." in page
    assert 'value="PS9"' in page
    assert 'value="North"' in page
    send(edit, {"code": "PS9", "name": "North", **seen_on(refused)})
    assert stored(world) == ("PS9", "North")


@pytest.mark.full
@pytest.mark.django_db(transaction=True)
def test_of_two_saves_at_one_instant_only_one_is_kept(world, send):
    opened, names = seen_on(send(edit)), ["North", "South"]

    replies = at_once(*(partial(send, edit, {"code": "PS1", "name": it, **opened}) for it in names))

    saved = [name for name, reply in zip(names, replies, strict=True) if reply.status_code == 302]
    assert saved == [stored(world)[1]]


def test_a_mistake_in_the_form_does_not_pass_off_the_later_version_as_seen(world, send):
    opened = seen_on(send(edit))
    send(edit, {"code": "PS1", "name": "North", **opened})

    invalid = send(edit, {"code": "far too long", "name": "South", **opened})
    send(edit, {"code": "PS1", "name": "South", **seen_on(invalid)})

    assert stored(world) == ("PS1", "North")


@pytest.mark.parametrize("sent", [{}, {"seen": "made up"}])
def test_a_form_that_names_no_version_saves_nothing(world, send, sent):
    before = stored(world)
    assert send(edit, {"code": "PS9", "name": "North", **sent}).status_code == 200
    assert stored(world) == before


def test_an_act_says_what_it_will_do_and_does_only_that(world, send):
    before = stored(world)
    asked = send(rename, {"to": "South"})
    assert b"For good" in asked.content
    assert b'name="to" value="South"' in asked.content
    assert stored(world) == before

    Station.objects.update(name="North")
    asked_again = send(rename, {"to": "South", **seen_on(asked)})
    assert stored(world)[1] == "North"

    send(rename, {"to": "South", **seen_on(asked_again)})
    assert stored(world)[1] == "South"


def test_the_api_writes_only_the_version_in_if_match(world):
    proposal = propose_name("New", **world.acting("qca"))
    client = world.client("sldc", "approver")
    row, approve = (reverse(f"api:proposal-{n}", args=[proposal.pk]) for n in ("detail", "approve"))
    earlier = client.get(row)["ETag"]
    proposal.reason = "Another reason"
    proposal.save()

    refused = client.post(approve, headers={"If-Match": earlier})

    assert (refused.status_code, refused.json()["error"]["code"]) == (412, "changed")
    assert client.get(row).json()["status"] == "waiting"
    weak = f"W/{client.get(row)['ETag']}"
    assert client.post(approve, headers={"If-Match": weak}).json()["status"] == "approved"
