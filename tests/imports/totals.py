"""A small kind of upload, which keeps each meter's daily total, and a sender of files."""

import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sldc_portal.accounts.policy import OPERATORS, Permission
from sldc_portal.core.errors import Refused
from sldc_portal.formats.errors import Problem
from sldc_portal.formats.meters import read_meters
from sldc_portal.imports import receiving
from sldc_portal.imports.kinds import KINDS, Effect, Listing, UploadKind
from sldc_portal.imports.models import Layout
from sldc_portal.imports.previews import answerable
from tests.clients import seen_on


def on_record(world):
    row = Layout.objects.filter(organisation=world.organisations["qca"], fingerprint="totals")
    return row.values_list("answers", flat=True).first() or {}


class Totals(UploadKind):
    code, label, title, url_name = "totals", "Totals", "Upload totals", "imports:list"
    group = "Tests"
    permission = Permission("send totals", roles=OPERATORS)

    def fields(self, actor):
        return {"prefix": forms.CharField(required=False, max_length=3)}

    def plan(self, sent):
        if sent.given["prefix"] == "bad":
            raise Refused("Choose another prefix.", field="prefix")
        totals = {
            f"{sent.given['prefix'] or ''}{series.name} {on}": int(wh.sum())
            for _, content in sent.read(read_meters)
            for series in content.series
            for on, wh in series.days.items()
        }
        if max(totals.values()) > 10**10:
            sent.notes.doubt("far_off", Problem("This is more than any plant gives."))
        return lambda: self.save(totals, sent)

    def save(self, plan, sent):
        row, _ = Layout.objects.get_or_create(
            organisation=sent.by.organisation, fingerprint="totals"
        )
        before = {key: row.answers[key] for key in plan if key in row.answers}
        row.answers |= plan
        row.save()
        if "STOP 2020-07-01" in plan:
            raise Refused("That meter is closed.")
        same = sum(plan[key] == wh for key, wh in before.items())
        return Effect(
            new=len(plan) - len(before),
            changed=len(before) - same,
            same=same,
            listings=[Listing("Totals", ["Day", "Wh"], [[k, str(v)] for k, v in plan.items()])],
            basis=before,
            needs_reason="It corrects a total." if len(before) > same else "",
        )


@pytest.fixture
def kind(monkeypatch):
    monkeypatch.setitem(KINDS, Totals.code, Totals())
    return KINDS[Totals.code]


def day_file(meter="M1", kwh=1, heading="kWh", day="2020-07-01", name="day.csv"):
    rows = "".join(f"{meter},{day},{block},{kwh}\n" for block in range(1, 97))
    return name, f"Meter,Date,Block,{heading}\n{rows}".encode()


def send(world, *files, **given):
    return receiving.receive(KINDS["totals"], files, given, **world.acting("qca"))


def uploaded(file):
    return SimpleUploadedFile(*file)


def entry_id(upload, name, column=None):
    """Of a choice by its name and column, or of a question by its key."""
    entries = answerable(upload).values()
    (found,) = (
        it for it in entries if (it.get("name", it["key"]), it.get("column")) == (name, column)
    )
    return found["id"]


class Tab:
    """An upload's page, left open."""

    def __init__(self, client, upload):
        self.client, self.upload = client, upload
        self.page = client.get(upload.get_absolute_url())

    def post(self, act, **data):
        url = reverse(f"imports:{act}", args=[self.upload.pk])
        reply = self.client.post(url, {**data, **seen_on(self.page)})
        self.upload.refresh_from_db()
        return reply
