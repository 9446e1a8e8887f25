"""PS2 is 1,250 kWh short in blocks 1 to 48 and as much over in the rest, all in the first band."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sldc_portal.approvals.models import Proposal
from sldc_portal.approvals.operations import approve
from sldc_portal.core.errors import Refused
from sldc_portal.core.files import content_of
from sldc_portal.deviation.exports import bundle
from sldc_portal.deviation.queries.comparison import differences
from sldc_portal.documents.rendering import file_of
from sldc_portal.formats.errors import FileRefused
from sldc_portal.imports.operations import answer, confirm
from sldc_portal.imports.receiving import receive, take
from sldc_portal.registry.models import Contract
from sldc_portal.registry.operations.records import change_record, correct_record
from sldc_portal.registry.prices.uploads import PRICE_SHEETS
from sldc_portal.registry.uploads import REGISTRY_SHEET
from sldc_portal.settlement.standing import revision_causes
from tests.deviation.test_documents import text_of
from tests.engine.test_rates import first_station, payable
from tests.forecasting.desk import DAY, file_ahead, send
from tests.formats.test_price_sheets import area_prices
from tests.registry.prices import add_series, plain_sheet, upload_prices
from tests.scheduling.test_pastes import as_text
from tests.settlement.helpers import FIRST, LAST, settle, trial, usual_inputs
from tests.world import ist


@pytest.fixture
def series(world):
    series = add_series(world)
    contract = world.plants["C"].contracts.get()
    correct_record(contract, rate=None, price_series=series, **world.acting())
    return series


def dear_mornings(on, block):
    return "8000.40" if block <= 48 else 2000


def totals(world):
    days = world.stations["PS2"].account_days.filter(is_current=True).order_by("on")
    return list(days.values_list("payable_paise", "receivable_paise"))


def test_a_missing_price_holds_its_station_alone_until_it_comes(world, series):
    usual_inputs(world)
    sheet = plain_sheet(lambda *at: None if at == (LAST, 7) else dear_mornings(*at), FIRST, LAST)
    upload_prices(world, series, sheet)
    parts = trial(world).parts
    assert dict(parts.values_list("code", "status")) == {"PS1": "settled", "PS2": "held"}
    assert [(it["cause"], it["on"]) for it in parts.get(code="PS2").holds] == [("rate", str(LAST))]

    upload_prices(world, series, plain_sheet(dear_mornings, LAST))
    statement = settle(world)["rival_qca"]
    assert totals(world) == [(48 * 1_000_050, 48 * 250_000)] * 2
    pdf = content_of(file_of(statement.pdf))
    assert "PPA-C-1 carries the prices of DAM" in text_of(pdf)
    day = world.stations["PS2"].account_days.get(is_current=True, on=FIRST)
    page = world.client("rival_qca").get(reverse("deviation:day", args=[day.pk]), {"block": 1})
    assert "<dt>Rate in this block</dt><dd>Rs 8.0004 a kWh" in page.text


@pytest.mark.both_databases
def test_a_corrected_price_makes_stale_only_what_was_settled_on_it(world, series, clock, tmp_path):
    usual_inputs(world)
    upload_prices(world, series, plain_sheet(dear_mornings, FIRST, LAST))
    first = settle(world)
    upload_prices(world, series, plain_sheet(dear_mornings, FIRST, LAST))
    upload_prices(world, series, plain_sheet(5000, LAST.replace(day=20)))
    assert not any(revision_causes(list(first.values())).values())

    correction = plain_sheet(lambda on, block: 4000 if block == 2 else None, FIRST)
    with pytest.raises(Refused, match="reason"):
        upload_prices(world, series, correction)
    upload_prices(world, series, correction, reason="The exchange revised it")
    causes = revision_causes(list(first.values()))
    assert [bool(causes.get(first[party].pk)) for party in ("qca", "rival_qca")] == [False, True]

    clock.shift(60)
    second = settle(world)["rival_qca"]
    (changed,) = differences(first["rival_qca"], second)
    assert (changed.block, changed.payable_change_paise) == (2, 500_000 - 1_000_050)
    assert changed.cause == "Market price"
    assert [
        payable(first_station(bundle(it), tmp_path))[0] for it in (first["rival_qca"], second)
    ] == [
        [1_000_050, 1_000_050, 1_000_050],
        [1_000_050, 500_000, 1_000_050],
    ]
    versions = world.client("generator").get(f"/api/v1/price-days/?series=dam&to_on={FIRST}").json()
    assert [
        (it["version"], it["is_current"], it["rs_per_mwh"][:2]) for it in versions["results"]
    ] == [
        (2, True, ["8000.40", "4000.00"]),
        (1, False, ["8000.40", "8000.40"]),
    ]
    page = world.client("generator").get(series.get_absolute_url(), {"is_current": "false"})
    assert [(it.on, it.version) for it in page.context["filters"].qs] == [(FIRST, 1)]


def test_the_live_view_prices_a_block_at_its_price(world, series, clock):
    def live():
        return world.client("sldc").get(f"/api/v1/live/{world.stations['PS2'].pk}/").json()

    clock.move_to(ist(DAY.year, DAY.month, DAY.day, 1, 5))
    file_ahead(world, 25, 50, station="PS2", party="rival_qca", sale="inter")
    send(world, {1: 20}, station="PS2")
    assert live()["payable_rs"] is None
    upload_prices(world, series, plain_sheet(dear_mornings, DAY))
    assert live()["payable_rs"] == "10000.50"


def test_a_contract_has_a_rate_or_a_series_of_its_own_state(world, series):
    contract, far = world.plants["C"].contracts.get(), add_series(world, "FAR", sldc="other_sldc")
    for terms in ({"rate": 400_000}, {"carries_appc": True}, {"price_series": far}):
        with pytest.raises(Refused, match="price series"):
            correct_record(contract, **terms, **world.acting())
    change_record(contract, from_on=LAST, rate=400_000, price_series=None, **world.acting())
    terms = world.client("rival_generator").get("/api/v1/contracts/").json()["results"]
    assert [(it["price_series"], it["rate_rs_per_kwh"]) for it in terms] == [
        ("DAM", None),
        (None, "4.00000"),
    ]


def test_a_generator_asks_for_a_series_by_its_code_and_the_registrys_sheet_names_one(world, series):
    contract = world.plants["A"].contracts.get()
    body = {"price_series": "dam", "from_on": "2020-09-01", "reason": "Sold on the exchange"}
    url, client = reverse("api:contract-change", args=[contract.pk]), world.client("generator")
    assert "affidavit" in client.post(url, body).text
    client.post(url, body | {"affidavit": SimpleUploadedFile("a.png", b"\x89PNG\r\n\x1a\n")})
    approve(proposal=Proposal.objects.get(status="waiting"), **world.acting("sldc", "approver"))
    assert contract.plant.contracts.latest("from_on").price_series == series

    text = (
        "station_code,plant_code,plant_name,generator_code,technology,installed_mw,commissioned_on,"
        "contract_code,sale,buyer_name,contracted_mw,price_series,contract_from\n"
        "PS1,N,New,GENERATOR,wind,50,15-09-2018,IEX-1,inter,The exchange,50,{},15-09-2018\n"
    )
    with pytest.raises(FileRefused, match="row 2, column L"):
        take(REGISTRY_SHEET, [("a.csv", text.format("RTM").encode())], **world.acting())
    take(REGISTRY_SHEET, [("a.csv", text.format("dam").encode())], **world.acting())
    assert Contract.objects.get(code="IEX-1").price_series == series


def test_each_series_remembers_its_own_column_of_one_sheet(world, series, clock):
    def preview(code):
        files = [("areas.csv", as_text(area_prices(), ",").encode())]
        return receive(PRICE_SHEETS, files, {"series": code}, **world.acting())

    clock.move_to(ist(2026, 3, 14, 15))
    upload = preview("DAM")
    (question,) = upload.preview["questions"]
    answer(upload=upload, answers={question["id"]: "S1"}, **world.acting())
    confirm(upload=upload, **world.acting())
    assert series.days.order_by("on")[0].lowest == 101_525
    assert (preview("DAM").status, preview(add_series(world, "W2").code).status) == (
        "unchanged",
        "unclear",
    )


def test_a_day_whose_market_has_not_opened_is_refused(world, series):
    with pytest.raises(FileRefused, match="yet to open"):
        upload_prices(world, series, plain_sheet(3000, date(2020, 8, 7)))
