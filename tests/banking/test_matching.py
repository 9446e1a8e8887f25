from collections import Counter
from datetime import date

import pytest

from sldc_portal.banking.matching.matcher import LineMatcher
from sldc_portal.banking.matching.records import BankMovement, Booked, Counterparty, OpenBill
from sldc_portal.banking.matching.repeats import Sighting, find_repeats
from tests.banking.made_up import LAYOUTS, scenario
from tests.banking.scoring import score, share_right

DAY = date(2020, 8, 3)
OWN = Counterparty(0, "SURYAQ", "Surya Forecasting Services Pvt Ltd")
ONE = Counterparty(1, "SS1", "Surya Solar Power I Private Limited")
TWO = Counterparty(2, "SS2", "Surya Solar Power II Private Limited")
KOEL = Counterparty(3, "KOELWIND", "Koel Wind & Hydro Ltd", ("Damodar Holdings",), "00912345678901")
BILLS = [
    OpenBill(pk, number, party, True, date(2020, 7, 1), rupees * 100, before_tax * 100)
    for pk, number, party, rupees, before_tax in [
        (1, "SURYAQ/INV/2020-21/0011", ONE, 50_000, 50_000),
        (2, "SU/INV2021/0012", TWO, 50_000, 50_000),
        (3, "SU/INV2021/0013", ONE, 118_000, 100_000),
        (4, "SU/INV2021/0024", KOEL, 7_001, 7_001),
        (5, "SU/INV2021/0025", KOEL, 9_300, 9_300),
        (6, "SU/INV2021/0026", KOEL, 9_300, 9_300),
        (7, "SU/INV2021/0014", KOEL, 50_000, 50_000),
    ]
]
NOBODY = (None, [], 0)


def match(*lines, booked=()):
    movements = [BankMovement(DAY, rupees * 100, text) for rupees, text in lines]
    return LineMatcher(OWN, [ONE, TWO, KOEL], BILLS, booked).match(movements)


@pytest.mark.parametrize(
    ("rupees", "text", "expected"),
    [
        (50_000, "NEFT suryaq inv 2020 21 00 11", (ONE, [1], 0)),
        (50_000, "NEFT*SUINV20210012*", (TWO, [2], 0)),
        (50_000, "NEFT/INV/20-21/OO11", (ONE, [1], 0)),
        (20_000, "NEFT/SU/INV2021/0012", (TWO, [2], 0)),
        (50_000, "NEFT/SU/INV2021/001", NOBODY),
        (118_000, "NEFT/SU/INV2021/001", (ONE, [3], 0)),
        (50_000, "NEFT/SURYA SOLAR POW/SU/INV2021/001", (TWO, [2], 0)),
        (50_000, "NEFT/SURYA SOLAR POW", NOBODY),
        (118_000, "NEFT/SURYA SOLAR POW", (ONE, [3], 0)),
        (50_000, "NEFT/SURYA SOLAR POWER II PVT", (TWO, [2], 0)),
        (50_000, "NEFT/SURYA SOLAR POWER III PVT LTD", NOBODY),
        (118_000, "NEFT/SURYA SOLAR POWER II PVT LTD", NOBODY),
        (118_000, "NEFT/SURYA SOLAR TRADERS", NOBODY),
        (118_000, "NEFT/NEW SURYA SOLAR", NOBODY),
        (118_000, "NEFT/SURYA SOLAR CREDIT LTD", NOBODY),
        (118_000, "NEFT/SONS OF SURYA SOLAR", NOBODY),
        (7_001, "NEFT/EXAMPLE MILLS/KOEL W", NOBODY),
        (118_000, "NEFT/SURYA SOLAR CA TERERS", NOBODY),
        (20_000, "NEFT/SU/INV2021/001 2 BILLS", NOBODY),
        (118_000, "NEFT/SURYA SOLAR POW ER TRADERS", NOBODY),
        (118_000, "NEFT SURYA SOLAR POW MONSOON QUARTER", (ONE, [3], 0)),
        (7_001, "NEFT/EXAMPLE MILLS/KOEL WIND BANK", NOBODY),
        (118_000, "NEFT/EXAMPLE MILLS/SURYA", NOBODY),
        (118_000, "NEFT/EXAMPLE MILLS/INV 0013", NOBODY),
        (118_000, "NEFT/EXAMPLE MILLS/SU/INV2021/0013", (ONE, [3], 0)),
        (118_000, "NEFT/KOEL WIND AND HYDRO LTD/SU/INV2021/0013", NOBODY),
        (118_000, "CASH DEPOSIT", NOBODY),
        (108_000, "NEFT/SURYA SOLAR P", (ONE, [3], 10_000)),
        (115_640, "NEFT/SURYA SOLAR P", (ONE, [3], 2_360)),
        (165_000, "NEFT-SURYA SOLAR POWER I-SURYA FORECASTING", (ONE, [1, 3], 3_000)),
        (57_001, "BY TRANSFER KOEL WND HYDRO", (KOEL, [4, 7], 0)),
        (16_301, "KOEL WIND SU/INV2021/0024,0026", (KOEL, [4, 6], 0)),
        (9_300, "NEFT/KOEL WIND", (KOEL, [], 0)),
        (7_001, "NEFT/DAMODAR HOLD", (KOEL, [4], 0)),
        (7_001, "TRF FROM 912345678901", (KOEL, [4], 0)),
        (1_234, "NEFT/M/S KOEL WIND AND HYDRO LIMITED", (KOEL, [], 0)),
        (1_234, "NEFT/KOEL WIND", NOBODY),
        (-7_001, "NEFT/KOEL WIND AND HYDRO LTD", NOBODY),
        (7_001, "NEFT RETURN/EXMPN20216000123/KOEL WIND/ACCOUNT CLOSED", NOBODY),
        (1_234, "REVERSAL-RTGS-KOEL WIND AND HYDRO LTD", NOBODY),
        (7_001, "NEFT/KOEL WIND/AS PER GST RETURN", (KOEL, [4], 0)),
        (7_001, "By Clg:PUNB KOEL WIND", (KOEL, [4], 0)),
        (7_001, "NEFT RECD FM M S KOEL WIND", (KOEL, [4], 0)),
        (7_001, "NEFT BY ORDER OF MESSRS KOEL WIND HYDRO ESCROW", (KOEL, [4], 0)),
        (7_001, "Sender Name: Koel Wind Sender IFSC: EXMP0000001", (KOEL, [4], 0)),
        (7_001, "NEFT KOEL WIND STATE BANK OF INDIA", (KOEL, [4], 0)),
        (7_001, "NEFT/INV2021/0024/PUNJAB NATIO", (KOEL, [4], 0)),
        (7_001, "NEFT/INV2021/0024/PUNJAB NATIONAL MILLS", NOBODY),
    ],
)
def test_what_a_line_is_for(rupees, text, expected):
    (found,) = match((rupees, text))
    assert (found.party, [it.id for it in found.bills], found.tds_paise // 100) == expected
    assert found.why


def test_a_line_that_cites_its_bill_leaves_the_other_to_a_vaguer_one():
    found = match((9_300, "NEFT/KOEL WIND"), (9_300, "SU/INV2021/0025"))
    assert [[it.id for it in each.bills] for each in found] == [[6], [5]]


def test_a_reported_payment_is_found_by_its_reference_once_and_only_at_its_sum():
    reported = Booked("it", 500_00, DAY, ("EXMPN20216000123",), ONE, (1,), is_waiting=True)
    lines = [(490, "EXMPN20216000123"), (500, "NEFT EXMPN2021 6000123"), (500, "EXMPN20216000123")]
    assert [it.booked for it in match(*lines, booked=[reported])] == [None, reported, None]


@pytest.mark.parametrize(
    ("paise", "text", "item"),
    [
        (-5_90, "NEFT CHARGES/EXMPN20216000123/KOEL WIND AND HYDRO LTD", "charges"),
        (-590_00, "CHQ RETURN CHARGES", "charges"),
        (-250_000_00, "NEFT/EXMPN20216000123/EXAMPLE MILLS/SERVICE CHARGES JULY", ""),
        (2_500_00, "NEFT/EXMPN20216000123/EXAMPLE MILLS/INTEREST PAID", ""),
        (2_500_00, "IMPS/P2A/RAO/INTEREST PAID", ""),
        (2_500_00, "BY TRANSFER/EXAMPLE MILLS/INTEREST PAID", ""),
        (2_500_00, "TRF/EXAMPLE/INTEREST PAID", ""),
        (2_500_00, "QUARTERLY INTEREST CREDIT", "interest"),
        (2_500_00, "INTEREST PAID TILL 30-JUN-2020", "interest"),
        (2_500_00, "000011112222333:Int.Pd:01-04-2020 to 30-06-2020", "interest"),
    ],
)
def test_the_banks_own_items_are_told_from_transfers(paise, text, item):
    owed = OpenBill(8, "SU/PA2021/0001", KOEL, False, DAY, 900_00, 900_00)
    (found,) = LineMatcher(OWN, [KOEL], [owed]).match([BankMovement(DAY, paise, text)])
    assert (found.bank_item, found.party) == (item, None)


def test_a_cheque_that_was_entered_weeks_before_it_cleared_is_not_proposed_as_new_money():
    entered = Booked("it", 500_00, date(2020, 7, 15), ("By hand",), KOEL, (1,))
    (found,) = match((500, "CLG/KOEL WIND AND HYDRO LTD"), booked=[entered])
    assert found.party is None


def test_made_up_statements_are_proposed_rightly_and_never_to_the_wrong_party():
    counts = sum((score(it, *scenario(seed)) for seed, it in enumerate(LAYOUTS, 100)), Counter())
    assert share_right(counts) >= 0.95
    assert counts["stranger"] > 100
    assert not counts["wrong party"]


def sightings(opening, *lines):
    found = []
    for paise, text in lines:
        opening = None if opening is None else opening + paise
        found.append(Sighting(DAY, None, paise, opening, text))
    return found


@pytest.mark.parametrize(
    ("known", "new", "repeated"),
    [
        (sightings(0, (5, "A")), sightings(0, (5, "A"), (5, "A")), [True, False]),
        (sightings(0, (5, "A")), sightings(5, (5, "A")), [False]),
        (sightings(5, (5, "A")), sightings(0, (5, "A")), [False]),
        (sightings(0, (5, "A"), (7, "B")), sightings(0, (7, "by b"), (5, "by a")), [True, True]),
        (sightings(0, (5, "A"), (-5, "B")), sightings(0, (5, "a"), (-5, "b")), [True, True]),
        (sightings(None, (5, "CLG KOEL WIND")), sightings(9, (5, "CLG SURYA SOLAR")), [False]),
        (sightings(None, (5, "CLG KOEL WIND")), sightings(9, (5, "BY KOELWIND HYDRO")), [True]),
        (sightings(None, (5, "A")), sightings(0, (5, "NEFT A")), [True]),
        (sightings(0, (5, "EXMPN20216000123")), sightings(0, (5, "EXMPN20216000124")), [False]),
    ],
)
def test_which_lines_are_on_record_already(known, new, repeated):
    found = find_repeats(new, known)
    assert [each in found for each in new] == repeated
