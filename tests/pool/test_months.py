from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from sldc_portal.accounts.to_dos import to_dos
from sldc_portal.core.errors import Refused
from sldc_portal.pool.operations.months import enter_figures
from sldc_portal.registry.models import Plant
from tests.clients import seen_on
from tests.pool.helpers import JULY, MWH, OTHERS, enter, enter_example, month, year
from tests.settlement.helpers import PS1_DAY_PAISE, settle, trial, usual_inputs

JUNE = date(2020, 6, 1)


def test_stage_1_worked_example(world):
    enter_example(world)
    july = month(world)
    assert [it.share_paise for it in july.classes] == [
        600_000_00,
        50_000_00,
        150_000_00,
        200_000_00,
    ]
    assert july.deficit_paise == year(world, 2020).account.claim_paise == 80_000_00


def test_stage_2_worked_example_from_its_date(world):
    world.adopt(from_on=JULY, pool_stage="stage_2")
    for first in (JUNE, JULY):
        enter_example(world, first, others_net_paise=7_00_000_00)
    assert month(world, JUNE).deficit_paise == 80_000_00
    assert (month(world).deficit_paise, month(world).renewables_share_paise) == (1_80_000_00, None)
    assert year(world, 2020).account.claim_paise == 2_60_000_00


def test_a_month_takes_the_stage_of_its_first_day(world):
    world.adopt(from_on=date(2020, 6, 2), pool_stage="stage_2")
    assert [month(world, it).stage for it in (JUNE, JULY)] == ["stage_1", "stage_2"]


def test_a_surplus_month_lessens_the_years_claim(world):
    enter_example(world, JUNE, outside_net_paise=2_30_000_00)
    enter_example(world)
    assert year(world, 2020).account.claim_paise == 50_000_00


def test_the_books_are_not_offered_a_month_before_the_states_rules(world):
    client, page = world.client("sldc"), reverse("pool:months")
    assert "Begin from July 2020" in client.get(page).text
    enter_example(world, world.state.rules.first().from_on)
    assert "Begin from" not in client.get(page).text


def test_r1_is_the_approved_results_alone(world):
    usual_inputs(world)
    enter(world, boundary_paise=176_000_00, **OTHERS)
    trial(world)
    assert month(world).renewables_net_paise is None
    settle(world)
    july = month(world)
    assert july.renewables_net_paise == 2 * PS1_DAY_PAISE
    # PS1 is 960 MWh short, against the others' 800.
    assert july.renewables_share_paise == 96_000_00
    assert (july.status, july.unsettled_station_days) == ("part settled", 58)


@pytest.mark.parametrize("name", ["boundary_paise", *OTHERS])
def test_a_missing_figure_is_never_zero(world, name):
    enter_example(world, **{name: None})
    assert month(world).deficit_paise is None
    assert len(month(world).gaps) == 1


def test_stage_2_needs_d1_and_no_deviations(world):
    world.adopt(pool_stage="stage_2")
    enter_example(world, **dict.fromkeys(OTHERS))
    assert month(world).gaps == ["Enter the other entities' net charges (D1)."]


def test_a_charge_with_no_deviation_to_share_it_by_is_a_gap(world):
    enter_example(world, outside_deviation_wh=0, **dict.fromkeys(OTHERS, 0))
    assert "No class has a deviation" in month(world).gaps[0]


def test_a_figure_left_out_stands_and_earlier_versions_are_kept(world):
    first = enter_example(world)
    enter(world, consumer_wh=250 * MWH, boundary_paise=12_00_000_00)
    assert month(world).deficit_paise == 80_000_00
    first.refresh_from_db()
    assert first.boundary_paise == 10_00_000_00


@pytest.mark.parametrize(
    ("first", "figures", "words"),
    [
        (date(2020, 9, 1), {}, "yet to come"),
        (date(2002, 7, 1), {}, "before the State's first rules"),
        (JULY, {"outside_net_paise": 1}, "give both"),
    ],
)
def test_refusals(world, first, figures, words):
    with pytest.raises(Refused, match=words):
        enter(world, first, **figures)


@pytest.mark.parametrize("who", [("qca", "administrator"), ("sldc", "viewer")])
def test_only_the_sldcs_officers_enter_figures(world, who):
    with pytest.raises(PermissionDenied):
        enter_figures(month=JULY, basis="Mine", boundary_paise=1, **world.acting(*who))


def test_the_home_page_asks_for_the_missing_boundary_charge(world):
    enter_example(world, JUNE)
    acting = world.acting()
    texts = [each.text for each in to_dos(acting["by"], acting["now"])]
    assert "The boundary charge is not entered for July 2020." in texts


def test_the_api_enters_a_month_and_gives_its_working(world):
    sent = {
        "month": "2020-07",
        "boundary_rs": "1000000",
        "discom_mwh": "600",
        "consumer_mwh": "50",
        "conventional_mwh": "150",
        "outside_net_rs": "120000",
        "outside_deviation_mwh": "200",
        "basis": "Regional account",
    }
    client = world.client("sldc")
    reply = client.post("/api/v1/pool/months/", sent, content_type="application/json").json()
    assert (reply["renewables_share_rs"], reply["deficit_rs"]) == ("200000.00", "80000.00")
    assert client.get("/api/v1/pool/years/2020/").json()["claim_rs"] == "80000.00"
    sent["boundary_rs"] = "9" * 15
    assert client.post("/api/v1/pool/months/", sent).status_code == 400


def test_a_second_officers_save_keeps_what_the_first_changed(world):
    enter(world, boundary_paise=100_00)
    client, url = world.client("sldc"), "/pool/months/2020-07/enter/"
    typed = {"boundary_rs": "100", "consumer_mwh": "5", "basis": "Regional account"}
    shown = seen_on(client.get(url))
    enter(world, boundary_paise=200_00, discom_wh=7 * MWH)

    refused = client.post(url, {**typed, **shown})

    assert "was ₹100.00, and is now ₹200.00" in refused.text
    assert month(world).figures.consumer_wh is None
    kept = {each.html_name: each.value() or "" for each in refused.context["form"]}
    client.post(url, {**kept, **seen_on(refused)})
    saved = month(world).figures
    assert (saved.boundary_paise, saved.discom_wh, saved.consumer_wh) == (200_00, 7 * MWH, 5 * MWH)


def test_a_program_may_name_the_figures_that_it_fetched(world):
    client, url = world.client("sldc"), "/api/v1/pool/months/"
    headers = {"If-Match": client.get(f"{url}2020-07/")["ETag"]}
    figures = {"month": "2020-07", "boundary_rs": "1", "basis": "Regional account"}
    assert [client.post(url, figures, headers=headers).status_code for _ in "12"] == [201, 412]


def test_days_are_due_from_the_contract_and_not_from_commissioning(world):
    Plant.objects.update(commissioned_on=date(2020, 7, 15))
    assert month(world).unsettled_station_days == 2 * 31
