from dataclasses import replace
from datetime import time
from html.parser import HTMLParser

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sldc_portal.approvals.models import Proposal
from sldc_portal.engine.rules import load_rule_set, parse_rule_set, shipped_rule_sets
from sldc_portal.forecasting.queries import settled
from sldc_portal.registry.facts.rules import rules_on
from tests.registry.groups import add_station_of_qca, form_group
from tests.registry.helpers import approve_latest, get, july, post
from tests.settlement.helpers import (
    import_schedule,
    run_jobs,
    settle,
    upload_readings,
    usual_inputs,
)

HEAD = {"id": "xx-2020", "title": "Own", "citation": "Ours, 2020", "status": "in_force"}
TABLE = {"table1-title": "All", "table1-clause": "Clause 1"}
SENT = {"from_on": "2020-09-01", "reason": "Notified"}


def bands(*rows, prefix="table1-short-"):
    cells = (zip(("from", "to", "price"), row, strict=True) for row in rows)
    return {f"{prefix}{n}-{key}": text for n, row in enumerate(cells) for key, text in row}


AGAINST_SCHEDULE = {
    **bands((0, 5, 0), (5, 15, "0.25"), (15, 25, "0.50"), (25, "", "0.75")),
    "table1-avc_weight_pct": 0,
    "table1-zero_base_mw": 1,
}
OWN = HEAD | TABLE | SENT | AGAINST_SCHEDULE


class Boxes(HTMLParser):
    """What a browser would send of the editor, as its page was drawn."""

    def __init__(self, page):
        super().__init__()
        self.sent, self.select = {}, None
        self.feed(page.text.partition('class="rule-editor"')[2])

    def handle_starttag(self, tag, attributes):
        has = dict(attributes)
        if tag == "select":
            self.select = has["name"]
        elif (
            tag == "option" and self.select and ("selected" in has or self.select not in self.sent)
        ):
            self.sent[self.select] = has["value"]
        elif tag == "input" and (has["type"] != "checkbox" or "checked" in has):
            unset = "on" if has["type"] == "checkbox" else ""
            self.sent.setdefault(has["name"], []).append(has.get("value", unset))


def send(world, typed, page=None, route="enter_rule_set", **query):
    page = page or get(world, "sldc", f"registry:{route}", **query)
    return post(world, "sldc", f"registry:{route}", **Boxes(page).sent | typed)


def errors_of(page):
    return {name: " ".join(own) for name, own in page.context["form"].errors.items()}


def file_of(text):
    return SimpleUploadedFile("rules.toml", text.encode())


def test_a_rule_set_is_entered_from_blank_and_holds_once_approved(world):
    keys = {
        "groups_allowed": "on",
        "yearly_cap_rs_per_kwh": "0.05",
        "deficit_borne_by": "stations",
        "min_station_mw": "5",
        "procedure-period": "weekly",
        "procedure-week_ahead_required": "false",
    }
    assert send(world, OWN | keys).status_code == 302
    day = july(1).replace(month=9)
    assert rules_on(world.state, day).rule_set.id != "xx-2020"
    approve_latest(world)
    rules = rules_on(world.state, day).rule_set
    assert (rules.id, rules.groups_allowed, rules.yearly_cap_rate) == ("xx-2020", True, 5000)
    assert (rules.deficit_borne_by, rules.min_station_w) == ("stations", 5_000_000)
    assert rules.procedure == {"period": "weekly", "week_ahead_required": False}
    assert (rules.tables[0].avc_weight_pct, rules.tables[0].zero_base_wh) == (0, 250_000)
    assert [str(band.price) for band in rules.tables[0].excess.bands][1] == "0.25"


def test_every_shipped_rule_set_comes_through_the_editor_unchanged(world):
    for shipped in shipped_rule_sets():
        page = send(world, {"edit": "check"}, start=shipped.id)
        assert errors_of(page) == {}
        assert replace(page.context["form"].rule_set, text=shipped.text) == shipped


@pytest.mark.parametrize(("schedule", "actual", "paise"), [(60, "30", 393_750), (0, "0.4", 4688)])
def test_example_blocks_are_priced_before_the_rest_is_filled_in(world, schedule, actual, paise):
    example = {"table1-example-schedule": schedule, "table1-example-actuals": actual}
    page = send(world, AGAINST_SCHEDULE | example | {"edit": "check"})
    assert [each.payable_paise for each in page.context["form"].tables[0].priced] == [paise]
    assert errors_of(page) == {}


def test_each_mistake_is_named_at_its_cell(world):
    page = get(world, "sldc", "registry:enter_rule_set")
    for typed, words in [
        ({"table1-short-2-from": "12"}, "overlaps the band before, from 12 to 15 %"),
        ({"table1-short-2-from": "20"}, "no band has 15 to 20 %"),
        ({"table1-short-0-from": "2"}, "no band has 0 to 2 %"),
        ({"table1-short-1-to": ""}, "Only the last"),
        ({"table1-short-3-to": "100"}, "beyond 100 %"),
        ({"table1-short-3-to": "20"}, "must end above 25 %"),
        ({"table1-short-1-price": "25"}, "25 paise is 0.25"),
        ({"table1-short-1-price": ""}, "Give the price"),
        ({"table1-short-1-price": "half"}, "Enter a number"),
        ({"table1-short-1-price": "-1"}, "greater than or equal to 0"),
        ({"table1-excess-0-price": "1.1", "table1-excess-kind": "pays_rate_pct"}, "mean 110"),
        ({"table1-zero_base_mw": "1", "table1-zero_base": "first_band"}, "not both"),
        ({"table1-to": "2020-01-01", "table1-from": "2021-01-01"}, "before it begins"),
        ({"table1-sales": []}, "required"),
        ({"yearly_cap_rs_per_kwh": "5"}, "5 paise is 0.05"),
        ({"id": "rj-2017"}, "a name of its own"),
        ({"status": ""}, "required"),
    ]:
        found = errors_of(send(world, OWN | typed, page))
        cell = next(iter(typed))
        assert list(found) == [cell]
        assert words in found[cell]
    assert not Proposal.objects.exists()
    vouched = {"table1-short-3-price": "12", "unusual_is_meant": "on"}
    assert send(world, OWN | vouched, page).status_code == 302


def test_tables_and_bands_are_added_and_removed_without_losing_what_was_typed(world):
    page = send(world, OWN | {"edit": "add-table"})
    page = send(world, {"edit": "add-band:table2-short-"}, page)
    assert [len(table.scales[0].rows) for table in page.context["form"].tables] == [4, 5]
    second = {"table2-title": "Flat", "table2-clause": "2", "table2-short-4-price": "1"}
    page = send(world, second | SENT, page)
    assert "would price nothing" in errors_of(page)["table1-sales"]
    assert send(world, SENT, send(world, {"edit": "remove-table:table1-"}, page)).status_code == 302
    entered = parse_rule_set(Proposal.objects.get().payload["change"]["rule_set_text"])
    assert [table.title for table in entered.tables] == ["Flat"]


def test_an_id_that_the_state_has_used_cannot_come_to_mean_something_else(world):
    send(world, OWN)
    send(world, OWN | {"table1-short-3-price": "1"})
    approve_latest(world)
    assert "a name of its own" in errors_of(send(world, OWN))["id"]
    waiting = Proposal.objects.get(status="waiting")
    assert "no longer be approved" in get(world, "sldc", "approvals:proposal", waiting.pk).text


def test_the_central_table_of_2015_becomes_one_plants_own(world):
    typed = SENT | {"order": "Court order 4", "plant": "a"}
    assert send(world, typed, route="add_table", start="cerc-2015.1").status_code == 302
    approve_latest(world)
    own = rules_on(world.state, july(1).replace(month=9)).rule_set.tables[-1]
    central = load_rule_set("cerc-2015").tables[0]
    assert (own.short, own.excess, own.sales) == (central.short, central.excess, {"inter"})
    assert (own.plants, own.order) == ({"A"}, "Court order 4")


def test_one_states_file_serves_the_next_and_names_no_plant(world):
    send(world, OWN)
    approve_latest(world)
    stay = SENT | {"order": "Court order 4", "plant": "a"}
    send(world, stay, route="add_table", start="cerc-2015.1")
    approve_latest(world)
    version = world.state.rules.last()
    (text,) = {
        get(world, "sldc", name, version.pk).getvalue().decode()
        for name in ("registry:export_rule_set", "api:rules-file")
    }
    assert parse_rule_set(text).tables == version.rule_set.tables[:1]
    page = post(world, "other_sldc", "registry:enter_rule_set", edit="start", file=file_of(text))
    assert replace(page.context["form"].rule_set, text=text) == parse_rule_set(text)
    reply = post(world, "other_sldc", "api:rules-import-rule-set", file=file_of(text), **SENT)
    assert Proposal.objects.get(pk=reply.json()["id"]).title.startswith(
        "Adopt the rule set xx-2020"
    )


def test_a_faulty_file_is_refused_with_its_cause(world):
    text = load_rule_set("sk-2018").text.replace("sk-2018", "xx-2020")
    for faulty, words in [
        ("[", "not valid TOML"),
        (text.replace("0.50", "50"), "table1-short-1-price: Give it in rupees"),
        (text.replace("[procedure]", "[procedure]\ncolour = 1"), "colour"),
        (text.replace("[procedure]", "[procedure]\nmin_consent_pct = 101"), "min_consent_pct"),
        (
            text.replace("[procedure]", '[procedure]\ninvoice_on_provisional = "no"'),
            "true or false",
        ),
        (text + 'plants = ["A"]\norder = "O"\n', "names plants"),
    ]:
        reply = post(world, "sldc", "api:rules-import-rule-set", file=file_of(faulty), **SENT)
        assert (reply.status_code // 100, words in reply.text) == (4, True), reply.text
    assert not Proposal.objects.exists()


def costs(world):
    reply = get(world, "sldc", "api:rules-months-cost", Proposal.objects.first().pk).json()
    return [(each["qca"], each["settled_rs"], each["proposed_rs"]) for each in reply["qcas"]]


def test_the_second_officer_sees_the_bands_and_last_months_cost_by_qca(world, monkeypatch):
    usual_inputs(world)
    settle(world)
    # PS1 is 20 MW out in each of 192 blocks, and PS2 5 MW. A rupee a kWh is Rs 250 a MW.
    flat = HEAD | TABLE | SENT | bands((0, "", 1)) | {"from": "2020-09-01"}
    send(world, flat)
    assert costs(world) == [("QCA", "240000.00", "960000.00"), ("RIVAL_QCA", "0.00", "240000.00")]
    proposal = Proposal.objects.first()
    page = world.client("sldc", "approver").get(proposal.get_absolute_url()).text
    assert "<td>Pays Rs 1.00 a kWh</td>" in page
    assert "7,20,000.00" in page

    monkeypatch.setattr(settled, "MOST_PRICED_AT_ONCE", 0)
    page = world.client("sldc", "approver").get(proposal.get_absolute_url()).text
    assert reverse("registry:months_cost", args=[proposal.pk]) in page
    waiting = get(world, "sldc", "registry:months_cost", proposal.pk)
    run_jobs(world)
    assert "7,20,000.00" in world.client("sldc").get(waiting.url).text

    send(world, flat | {"table1-sales": ["intra"]})
    assert costs(world)[1] == ("RIVAL_QCA", "0.00", None)
    own = SENT | bands((0, "", 0), prefix="short-") | {"title": "Free", "order": "O"}
    send(world, own, route="add_table")
    assert costs(world)[0] == ("QCA", "240000.00", "0.00")


def test_a_group_is_settled_under_an_entered_rule_set_and_weighed_under_the_next(world):
    flat = HEAD | TABLE | SENT | bands((0, "", 1)) | {"procedure-day_ahead_gate": "09:30"}
    send(world, flat | {"groups_allowed": "on", "from_on": "2020-07-01"})
    approve_latest(world)
    assert rules_on(world.state, july(6)).every_setting()["day_ahead_gate"] == time(9, 30)
    add_station_of_qca(world)
    form_group(world, "PS1", "PS3", from_on=july(1))
    usual_inputs(world)
    # PS1 is 20 MW short and PS3 10 MW over: 10 MW together, and 30 MW alone.
    import_schedule(world, "PS3", "intra", 30, 100)
    upload_readings(world, {"M-PS3": 10_000})
    settle(world)
    dearer = flat | bands((0, "", 2))
    send(world, dearer | {"id": "together", "groups_allowed": "on"})
    assert costs(world)[0] == ("QCA", "480000.00", "960000.00")
    send(world, dearer | {"id": "alone"})
    assert costs(world)[0] == ("QCA", "480000.00", "2880000.00")
