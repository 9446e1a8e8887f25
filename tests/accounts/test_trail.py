import csv
import io

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from sldc_portal.accounts import audit
from sldc_portal.accounts.models import AuditEntry, Role
from sldc_portal.accounts.operations.invitations import invite
from sldc_portal.accounts.operations.tokens import create_token
from sldc_portal.accounts.trail_wording import summary
from sldc_portal.notices.operations import notify


def write(world, party, action, **details):
    acting = world.acting(party)
    with transaction.atomic():
        return audit.record(action, world.state, by=acting["by"], at=acting["now"], **details)


def found(world, party, role="administrator", **filters):
    reply = world.client(party, role).get("/api/v1/audit-entries/", filters)
    return [entry["action"] for entry in reply.json()["results"]]


def test_the_sldc_reads_a_partys_dealings_with_it_and_no_others(world):
    write(world, "qca", "proposal.made")
    write(world, "qca", "private.billed", concerns=world.organisations["generator"])

    parties = ["qca", "generator", "neighbour", "sldc", "other_sldc"]
    assert [party for party in parties if "private.billed" in found(world, party)] == parties[:2]
    assert [party for party in parties if "proposal.made" in found(world, party)] == ["qca", "sldc"]


def test_only_administrators_read_of_colleagues_sign_ins_and_tokens(world):
    create_token(name="Feed", is_read_only=True, **world.acting("qca"))
    readers = [role for role in Role.values if found(world, "qca", role, action="token")]
    assert readers == ["administrator", "operator"]


@pytest.mark.parametrize("words", ["రాయలసీమ", "old-value", "thing changed", "Thing: changed"])
def test_search_finds_words_anywhere_in_an_entry(world, words):
    write(world, "qca", "thing.changed", before={"name": "old-value"}, after={"name": "రాయలసీమ విండ్"})
    assert found(world, "qca", q=words) == ["thing.changed"]
    assert found(world, "qca", q=f"{words} absent") == []


@pytest.mark.parametrize("typed", ["big_thing.ch", "Big thing", "Big thing: changed hands"])
def test_an_action_is_found_as_stored_or_as_shown(world, typed):
    write(world, "qca", "big_thing.changed_hands")
    write(world, "qca", "very_big_thing.changed_hands")
    assert found(world, "qca", action=typed) == ["big_thing.changed_hands"]


def test_days_are_filtered_in_ist(world, clock):
    clock.shift(15 * 3600)
    write(world, "qca", "thing.at_midnight")
    assert found(world, "qca", action="thing", from_on="2020-08-06") == ["thing.at_midnight"]
    assert found(world, "qca", action="thing", to_on="2020-08-05") == []


def test_an_export_has_all_of_before_and_after(world):
    write(world, "qca", "thing.changed", before={"text": "a"}, after={"text": "b" * 500})
    export = world.client("qca").get("/audit/", {"action": "thing", "export": "csv"})
    (row,) = csv.DictReader(io.StringIO(export.getvalue().decode("utf-8-sig")))
    assert (row["What"], row["Before"], row["After"]) == (
        "thing.changed",
        "text: a",
        f"text: {'b' * 500}",
    )


def test_a_page_gives_figures_in_their_units_and_rows_by_their_codes(world):
    entry = AuditEntry.objects.get(action="contract.added", after__code="PPA-C-1")
    page = world.client("sldc").get(entry.get_absolute_url()).text
    assert all(f">{each}<" in page for each in ("50.00 MW", "Rs 4.00 a kWh", "Plant", "C"))


@pytest.mark.parametrize(
    ("before", "after", "shown"),
    [
        ({}, {"unpaid_paise": "246150"}, "unpaid: ₹2,461.50"),
        ({"rate": 283_000}, {"rate": None}, "rate: Rs 2.83 a kWh → –"),
        ({}, {"energy_wh": [1, 2], "plant_id": 7}, "energy wh: 1, 2"),
    ],
)
def test_no_figure_is_listed_without_its_unit(before, after, shown):
    assert summary(AuditEntry(before=before, after=after)) == shown


def test_the_database_refuses_to_change_or_delete_an_entry(world):
    for change in (lambda rows: rows.update(action="x"), lambda rows: rows.delete()):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            change(AuditEntry.objects.all())


@pytest.mark.parametrize(
    "path",
    [
        *("/audit/", "/people/", "/people/invitations/", "/tokens/", "/inbox/", "/organisations/"),
        *("/api/v1/audit-entries/", "/api/v1/people/", "/api/v1/invitations/", "/api/v1/tokens/"),
    ],
)
def test_a_lists_queries_do_not_grow_with_its_rows(world, path):
    client, sldc = world.client("sldc", "administrator"), world.organisations["sldc"]

    def queries_after_adding(role):
        acting = world.acting("sldc", "administrator")
        invite(organisation=sldc, email=f"{role}@x.example", role=Role(role), **acting)
        create_token(name="Feed", is_read_only=True, **world.acting("sldc", role))
        notify(sldc, "News", url="/", now=acting["now"])
        world.add_party(role, *world.organisations["qca"].kinds)
        with CaptureQueriesContext(connection) as captured:
            assert client.get(path).status_code == 200
        return len(captured)

    assert queries_after_adding("viewer") == queries_after_adding("approver")
