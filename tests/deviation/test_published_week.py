"""A real week, as the Western Regional Power Committee published it, from upload to PDF."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from sldc_portal.accounts.models import PartyKind
from sldc_portal.core.display import rupees
from sldc_portal.engine.units import rate_from_rs_per_kwh, w_from_mw
from tests.deviation.test_cases import rows_of
from tests.deviation.test_documents import download, text_of
from tests.needs import reference_data
from tests.settlement.helpers import import_file, settle, upload_file
from tests.world import World, ist

MONDAY = date(2025, 1, 13)


@pytest.mark.full
def test_a_published_week_settles_to_its_published_totals(db, clock):
    path = reference_data("wrpc", "wind", "ASIPL_BARANDA", f"{MONDAY}.csv")
    published = rows_of(path.read_bytes())
    (rs_per_mwh,) = {row["RE Gen PPA Rate (p/Mwh)"] for row in published}
    largest_mwh = max(Decimal(row["WS Seller Capacity (Mwh)"]) for row in published)
    clock.move_to(ist(2025, 9, 1, 9).timestamp())
    world = World()
    world.add_state("sldc", "WR", "cerc-2024")
    world.add_party("qca", PartyKind.QCA, PartyKind.GENERATOR)
    station = world.add_station("WEST", "qca")
    plant = world.add_plant(station, "W1", "qca", w_from_mw(4 * largest_mwh), metered_from=None)
    world.add_contract(plant, "inter", rate=rate_from_rs_per_kwh(Decimal(rs_per_mwh) / 1000))

    import_file(world, path.name, path.read_bytes(), station=station, sale="inter")
    upload_file(world, path.name, path.read_bytes(), meter="M-WEST")
    statement = settle(world, MONDAY, MONDAY + timedelta(days=6))["qca"]

    text = text_of(download(world, statement, "pdf"))
    for column, paise in (
        ("DSM Payable (Rs.)", statement.payable_paise),
        ("DSM Receivable (Rs.)", statement.receivable_paise),
    ):
        assert paise == 100 * sum(Decimal(row[column]) for row in published) > 0
        assert rupees(paise) in text
