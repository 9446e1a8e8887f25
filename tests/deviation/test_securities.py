from datetime import date, timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from sldc_portal.approvals.operations import approve
from sldc_portal.billing.models import Security
from sldc_portal.billing.operations.payments import reverse_payment
from sldc_portal.core.errors import Refused
from sldc_portal.deviation.operations import securities
from sldc_portal.deviation.queries.securities import covers
from sldc_portal.notices.models import Notice
from sldc_portal.registry.facts.capacity import capacities
from sldc_portal.registry.models import Plant, SpecificationChange
from tests.billing.helpers import plain_bill, today, unpaid
from tests.clients import seen_on

LAKH = 10_000_000
EXPIRY = date(2020, 10, 31)


def lodge(world, by="sldc", **fields):
    given = {
        "kind": "bank_guarantee",
        "reference": "BG1",
        "amount_paise": 30 * LAKH,
        "expires_on": EXPIRY,
    }
    return securities.lodge_security(
        qca=world.organisations["qca"], **{**given, **fields}, **world.acting(by)
    )


def cover(world, day=None):
    (own,) = covers(world.actor("qca"), day or today())
    return own


def test_the_requirement_goes_by_technology_and_the_states_rates(world):
    required = {each.qca.code: each.required_paise for each in covers(world.actor("sldc"), today())}
    assert required == {"QCA": 40 * LAKH, "RIVAL_QCA": 5 * LAKH}

    world.adopt(from_on=today(), security_wind_rs_per_mw=25_000)
    assert cover(world).required_paise == 25 * LAKH


def test_capacity_follows_the_registry_from_day_to_day(world):
    days = [today() + timedelta(days=count) for count in range(7)]
    first, second, *_ = Plant.objects.filter(station=world.stations["PS1"])
    for day, watts in ((days[3], 7_000_000), (days[1], 9_000_000)):
        SpecificationChange.objects.create(plant=first, from_on=day, installed_w=watts)
    Plant.objects.filter(pk=second.pk).update(transferred_on=days[2], retired_on=days[4])

    sldc = world.actor("sldc")
    seen = [sum(it.solar_w + it.wind_w + it.hybrid_w for it in covers(sldc, day)) for day in days]

    plants = capacities(Plant.objects.filter(state=world.state)).values()
    assert seen == [sum(plant.in_service_w(day) for plant in plants) for day in days]
    assert len(set(seen)) == 5


def test_a_security_is_held_to_its_last_day_and_flagged_for_thirty_before(world):
    lodge(world)
    seen = [cover(world, EXPIRY + timedelta(days=days)) for days in (-31, -30, 0, 1)]

    assert [(it.held_paise, it.expiring_paise, it.shortfall_paise) for it in seen] == [
        (30 * LAKH, 0, 10 * LAKH),
        (30 * LAKH, 30 * LAKH, 10 * LAKH),
        (30 * LAKH, 30 * LAKH, 10 * LAKH),
        (0, 0, 40 * LAKH),
    ]


def test_warnings_of_expiry_go_weekly_and_once_after(world, clock):
    lodge(world, expires_on=today() + timedelta(days=32))
    sent = Notice.objects.filter(
        recipient__user=world.actor("qca").user, subject__contains="expire"
    )
    days = []
    for day in range(1, 45):
        clock.shift(timedelta(days=1))
        before = sent.count()
        securities.warn_of_expiry(world.acting()["now"])
        days += [day] * (sent.count() - before)
    assert days == [2, 9, 16, 23, 30, 33]


def test_a_drawal_pays_overdue_bills_and_a_reversal_restores_it(world, clock):
    security, bill = lodge(world), plain_bill(world, 2 * LAKH)
    with pytest.raises(Refused, match=r"Only ₹0\.00 is overdue"):
        securities.draw_security(security=security, amount_paise=LAKH, **world.acting())
    clock.shift(timedelta(days=11))
    with pytest.raises(PermissionDenied):
        securities.draw_security(security=security, amount_paise=LAKH, **world.acting("qca"))

    first, _ = (
        securities.draw_security(security=security, amount_paise=LAKH, **world.acting())
        for _ in range(2)
    )
    assert (unpaid(bill), cover(world).held_paise) == ([0], 28 * LAKH)

    reverse_payment(payment=first, reason="Drawn in error", **world.acting())
    assert (unpaid(bill), cover(world).held_paise) == ([LAKH], 29 * LAKH)


def test_no_more_is_drawn_or_released_than_is_held_nor_drawn_after_expiry(world, clock):
    security = lodge(world, amount_paise=LAKH)
    plain_bill(world, 2 * LAKH)
    clock.shift(timedelta(days=11))
    for operation in (securities.draw_security, securities.release_security):
        with pytest.raises(Refused, match="at most the ₹1,00,000"):
            operation(security=security, amount_paise=LAKH + 1, **world.acting())
    clock.shift(timedelta(days=100))
    with pytest.raises(Refused, match="has expired"):
        securities.draw_security(security=security, amount_paise=1, **world.acting())


def test_what_a_qca_lodges_or_tops_up_counts_once_the_sldc_approves(world):
    proposal = lodge(world, by="qca")
    assert cover(world).held_paise == 0
    approve(proposal=proposal, **world.acting("sldc", "approver"))
    more = {
        "security": Security.objects.get(),
        "amount_paise": 10 * LAKH,
        "expires_on": date(2021, 3, 31),
    }
    with pytest.raises(PermissionDenied):
        securities.top_up_security(**more, **world.acting("rival_qca"))

    proposal = securities.top_up_security(**more, **world.acting("qca"))
    assert "₹10,00,000.00" in world.client("sldc").get(proposal.get_absolute_url()).text
    assert cover(world).held_paise == 30 * LAKH
    approve(proposal=proposal, **world.acting("sldc", "approver"))

    assert cover(world, date(2021, 3, 31)).shortfall_paise == 0


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"reference": "bg1"}, "on record already"),
        ({"amount_paise": 0}, "above zero"),
        ({"expires_on": None}, "last day"),
        ({"expires_on": date(2020, 8, 4)}, "has passed"),
    ],
)
def test_a_bad_security_is_refused_with_its_cause(world, fields, message):
    lodge(world)
    with pytest.raises(Refused, match=message):
        lodge(world, **{"reference": "BG2", **fields})


@pytest.mark.parametrize(("act", "lakhs"), [("top_up", 32), ("draw", 30), ("release", 30)])
def test_a_security_that_changed_under_an_open_form_is_shown_again(world, clock, act, lakhs):
    security = lodge(world)
    plain_bill(world, LAKH)
    clock.shift(timedelta(days=11))
    sldc, url = world.client("sldc"), reverse(f"deviation:{act}_security", args=[security.pk])
    typed, opened = {"amount_rs": "100000"}, sldc.get(url)
    securities.top_up_security(security=security, amount_paise=LAKH, **world.acting())

    again = sldc.post(url, typed | seen_on(opened))
    assert cover(world).held_paise == 31 * LAKH

    sldc.post(url, typed | seen_on(again))
    assert cover(world).held_paise == lakhs * LAKH
