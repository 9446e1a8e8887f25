import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.urls import reverse
from pypdf import PdfReader

from sldc_portal.accounts.models import Organisation, PartyKind
from sldc_portal.jobs.runner import run_pending
from sldc_portal.notices.models import Notice
from sldc_portal.registry.operations.records import correct_record
from tests.settlement.helpers import (
    FIRST,
    give_both_stations_to_one_qca,
    settle,
    upload_readings,
    usual_inputs,
)
from tests.world import ADOPTION_REFERENCE, ist, marker


def download(world, statement, what):
    return world.client("qca").get(f"{statement.get_absolute_url()}files/{what}/").getvalue()


def text_of(pdf):
    return " ".join(" ".join(it.extract_text() for it in PdfReader(io.BytesIO(pdf)).pages).split())


def test_the_pdf_says_what_an_sldc_would_sign(world):
    usual_inputs(world)
    statement = settle(world)["qca"]
    text = text_of(download(world, statement, "pdf"))
    for expected in (
        "JH Load Despatch Centre",
        f"{marker('qca')} Ltd",
        "JHSLDC/ST/2020-21/0001",
        "6 Jul 2020 to 7 Jul 2020",
        "₹2,40,000.00",
        "Rupees two lakh forty thousand only",
        "Objections close 20 Aug 2020",
        "Mon 6 Jul 2020 1,440.000 960.000 −480.000 1,20,000.00 0.00",
        "in effect from 1 Apr 2017",
        "Page 1 of",
        statement.pdf.code,
    ):
        assert expected in text


def test_the_pdf_cites_the_adoption_of_a_draft_and_never_a_loopback_address(world, settings):
    usual_inputs(world)
    statement = settle(world)["qca"]
    settings.BASE_URL = "http://127.0.0.1:8000"
    text = text_of(download(world, statement, "pdf"))
    assert ADOPTION_REFERENCE in text
    assert "127.0.0.1" not in text
    assert ADOPTION_REFERENCE in world.client("qca").get(statement.get_absolute_url()).text


def test_the_pdf_gives_the_fixed_rate_what_is_held_and_the_change_from_the_version_before(world):
    give_both_stations_to_one_qca(world)
    usual_inputs(world, without=["M-PS1"])
    world.actor("qca")
    settle(world)
    upload_readings(world, {"M-PS2": 6_250}, FIRST, FIRST)

    text = text_of(download(world, settle(world)["qca"], "pdf"))

    assert "PS2: The Fixed Rate of the inter-State account is Rs 4.00 a kWh (6 to 7 Jul" in text
    assert "not worked out for this version: PS1." in text
    assert "Change from version 1: −₹2,40,000.00" in text
    told = Notice.objects.filter(subject__startswith="Held in").first()
    assert told.body.startswith("PS1 lacks readings of the interface meter.")


def test_a_true_up_states_its_difference(world):
    usual_inputs(world)
    settle(world)
    upload_readings(world, {"M-PS1": 15_000}, FIRST, FIRST)

    text = text_of(download(world, settle(world, purpose="true_up")["qca"], "pdf"))

    assert "payable changes by −₹1,20,000.00, and the amount receivable by ₹0.00" in text
    assert "other figures for some days of JHSLDC/ST/2020-21/0001 v1" in text


def test_an_issued_pdf_keeps_its_bytes_and_its_names(world):
    usual_inputs(world)
    statement = settle(world)["qca"]
    Organisation.objects.filter(pk=statement.party_id).update(name="Renamed Ltd")
    correct_record(world.stations["PS1"], name="Renamed station", **world.acting())
    run_pending()
    pdf = download(world, statement, "pdf")
    assert "Renamed" not in text_of(pdf)
    upload_readings(world, {"M-PS1": 15_000})
    settle(world)
    assert download(world, statement, "pdf") == pdf


def test_the_code_on_a_pdf_tells_a_stranger_whether_it_still_stands(world, client):
    usual_inputs(world)
    typed = {"code": settle(world)["qca"].pdf.code.lower().replace("-", " ")}
    url = reverse("documents:enter_code")
    page = client.post(url, typed, follow=True).text
    assert "has not been superseded" in page
    assert "₹2,40,000.00" in page
    upload_readings(world, {"M-PS1": 15_000})
    settle(world)
    assert "Genuine, but superseded" in client.post(url, typed, follow=True).text
    assert "issued no document" in client.post(url, {"code": "0000-0000-0000-0000"}).text


@pytest.mark.parametrize("name", ["=1+1", "<b>x</b>", "రాయలసీమ విండ్"])
def test_a_name_stays_text_in_the_pdf_and_the_workbook(world, name):
    for party in ("qca", "generator"):
        Organisation.objects.filter(pk=world.organisations[party].pk).update(name=name)
    usual_inputs(world)
    statement = settle(world)["qca"]
    pdf = download(world, statement, "pdf")
    fonts = PdfReader(io.BytesIO(pdf)).pages[0]["/Resources"]["/Font"].values()
    if name.isascii():
        assert name in text_of(pdf)
    else:
        assert any("Telugu" in font.get_object()["/BaseFont"] for font in fonts)
    cell = openpyxl.load_workbook(io.BytesIO(download(world, statement, "xlsx")))["De-pooled"]["C2"]
    assert (cell.value, cell.data_type) == (name, "s")


def worksheet(world, party):
    url = reverse("deviation:plant_share", args=[world.plants["A"].pk])
    content = world.client(party).get(url, {"worksheet": "xlsx"}).getvalue()
    headings, *rows = openpyxl.load_workbook(io.BytesIO(content)).active.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_a_worksheet_has_the_totals_for_the_qca_and_none_for_one_of_two_generators(world):
    usual_inputs(world)
    settle(world)
    first, *rest = worksheet(world, "qca")
    assert (first["own_weight"], first["total_weight"]) == (7_500_000, 10_000_000)
    assert (first["account_payable_rs"], first["payable_rs"]) == (1250, Decimal("937.5"))
    assert len(rest) == 2 * 96 - 1
    own = worksheet(world, "generator")
    assert (own[0]["own_weight"], own[0]["payable_rs"]) == (7_500_000, Decimal("937.5"))
    totals = [name for name in first if name.startswith(("total_", "account_"))]
    assert {row[name] for row in own for name in totals} == {None}


def test_the_table_and_the_explanation_give_the_same_error_on_a_blended_base(world, clock):
    on = date(2028, 7, 6)
    clock.move_to(ist(2028, 8, 5).timestamp())
    world.adopt("cerc-2026", from_on=date(2028, 4, 1))
    usual_inputs(world, on, on)
    day = settle(world, on, on)["rival_qca"].stated_days.get()
    page = world.client("rival_qca").get(reverse("deviation:day", args=[day.pk]), {"block": 1})
    # 5 MW short, on 75 % of an AvC of 50 MW and 25 % of a schedule of 25 MW.
    assert page.context["chosen"].error_pct == page.context["why"].error_pct == Decimal("-11.43")


def test_a_generator_gets_the_totals_only_where_two_neighbours_stand_behind_them(world):
    world.add_party("third", PartyKind.GENERATOR)
    world.add_contract(world.add_plant(world.stations["PS1"], "D", "third", 10_000_000))
    usual_inputs(world)
    upload_readings(world, {"M-D": lambda day, block: 1_000 if block == 1 else 0})
    settle(world)
    assert [row["total_weight"] for row in worksheet(world, "generator")[:2]] == [11_000_000, None]


def test_the_day_page_explains_a_block(world):
    usual_inputs(world)
    day = settle(world)["rival_qca"].stated_days.first()
    url = reverse("deviation:day", args=[day.pk])
    page = world.client("rival_qca").get(url, {"block": 49}).text
    for expected in (
        "Block 49, 12:00–12:15",
        "Rs 4.00 a kWh",
        "0 to 15 %",
        "₹5,000.00",
        "Appendix",
    ):
        assert expected in page


def test_a_malformed_period_year_or_block_is_refused_and_not_passed_over(world):
    usual_inputs(world)
    day, client = settle(world)["qca"].stated_days.first(), world.client("sldc")
    for url in (
        f"{reverse('deviation:shares')}?from_on=July&to_on=2020-07-31&export=csv",
        f"{reverse('deviation:calendar')}?year=20",
        f"{reverse('deviation:day', args=[day.pk])}?block=97",
        f"{reverse('deviation:account', args=[day.part_id])}?sale=both",
    ):
        assert client.get(url).status_code == 400
