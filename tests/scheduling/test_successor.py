from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse

from sldc_portal.core.errors import Refused
from sldc_portal.core.guards import remove_guards
from sldc_portal.notices.models import Notice
from sldc_portal.registry.operations.records import appoint_qca
from sldc_portal.scheduling.lines import LineKey
from sldc_portal.scheduling.models import Filing
from sldc_portal.scheduling.operations.alterations import alter_schedule
from sldc_portal.scheduling.operations.filing import Delivery, OnBehalf
from sldc_portal.scheduling.operations.gates import keep_gates
from sldc_portal.scheduling.queries.board import board
from tests.scheduling.desk import DAY, NEXT_DAY, at, blocks, file, notices, schedule_mw
from tests.world import NOW


def test_a_qca_is_not_told_who_filed_before_it(world):
    receipt, station = file(world, 40), world.stations["PS1"]
    appoint_qca(station, qca=world.organisations["rival_qca"], from_on=DAY, **world.acting())
    names = (receipt.filed_by.name, receipt.organisation.name, f'"{receipt.organisation.code}"')
    for url in (
        reverse("scheduling:day", args=[station.pk, DAY]),
        reverse("scheduling:receipts"),
        receipt.get_absolute_url(),
        "/api/v1/schedules/",
        f"/api/v1/schedules/{receipt.pk}/",
    ):
        to_successor, to_sldc = (world.client(each).get(url).text for each in ("rival_qca", "sldc"))
        assert receipt.number in to_successor
        assert not any(name in to_successor for name in names)
        assert receipt.filed_by.name in to_sldc


def take_over(world, from_on):
    world.actor("rival_qca")
    successor = world.organisations["rival_qca"]
    appoint_qca(world.stations["PS1"], qca=successor, from_on=from_on, **world.acting())


def status(world, on, now):
    return board(world.actor("rival_qca"), [on], now, code="PS1")[0].status


def test_a_new_qca_is_never_given_its_predecessors_last_schedule(world):
    world.adopt(missing_schedule="last_schedule")
    file(world, 77)
    take_over(world, NEXT_DAY)
    keep_gates(at("10:01"))
    assert schedule_mw(world, NEXT_DAY) == [0] * 96


def test_an_outgoing_qcas_schedules_lapse_before_the_gate(world):
    file(world, 40)
    file(world, 77, on=NEXT_DAY)
    file(world, 66, on=NEXT_DAY, delivery=Delivery(week_ahead=True))
    take_over(world, NEXT_DAY)

    keep_gates(NOW)

    assert (schedule_mw(world), schedule_mw(world, NEXT_DAY)) == ([40] * 96, [None] * 96)
    assert status(world, NEXT_DAY, NOW) == "due"
    assert "The previous QCA's schedule has lapsed: PS1, 7 Aug 2020" in notices(world, "rival_qca")
    keep_gates(at("10:01"))
    assert schedule_mw(world, NEXT_DAY) == [0] * 96


def test_a_new_qcas_first_filing_takes_nothing_from_a_lapsed_schedule(world):
    file(world, 77, 88)
    take_over(world, DAY)
    with pytest.raises(Refused, match="no AvC"):
        file(world, 50, None, party="rival_qca")


def test_after_the_gate_the_schedule_stands_and_the_new_qca_is_told_once(world):
    file(world, 77)
    take_over(world, DAY)

    for clock in ("01:00", "01:01"):
        keep_gates(at(clock))

    assert schedule_mw(world) == [77] * 96
    told = notices(world, "rival_qca")
    assert told.count("The previous QCA's schedule stands: PS1, 6 Aug 2020") == 1


def enter(world, mw, on=DAY):
    delivery = Delivery(on_behalf=OnBehalf(NOW, "By phone"))
    return file(world, mw, on=on, party="sldc", delivery=delivery)


def test_what_the_sldc_entered_for_an_outgoing_qca_is_handed_over_like_its_own(world):
    world.adopt(missing_schedule="last_schedule")
    enter(world, 40)
    enter(world, 77, NEXT_DAY)
    take_over(world, DAY)

    keep_gates(at("01:00"))

    assert (schedule_mw(world), schedule_mw(world, NEXT_DAY)) == ([40] * 96, [None] * 96)
    assert {
        "The previous QCA's schedule stands: PS1, 6 Aug 2020",
        "The previous QCA's schedule has lapsed: PS1, 7 Aug 2020",
    } <= set(notices(world, "rival_qca"))
    keep_gates(at("10:01"))
    assert schedule_mw(world, NEXT_DAY) == [0] * 96


def test_what_the_sldc_enters_for_the_new_qca_stays(world):
    file(world, 77)
    take_over(world, DAY)
    enter(world, 40)
    keep_gates(NOW)
    assert schedule_mw(world) == [40] * 96


@pytest.mark.parametrize("undone_at", [NOW, at("01:00"), at("01:00", NEXT_DAY)])
def test_a_lapsed_schedule_holds_again_when_the_change_of_qca_is_undone(world, undone_at):
    file(world, 77)
    take_over(world, DAY)
    keep_gates(NOW)
    assert "Your schedule has lapsed: PS1, 6 Aug 2020" in notices(world, "qca")
    first = world.organisations["qca"]
    world.stations["PS1"].appointments.filter(from_on=DAY).update(qca=first)

    keep_gates(undone_at)

    assert schedule_mw(world) == [77] * 96
    assert "Your schedule holds again: PS1, 6 Aug 2020" in notices(world, "qca")


@pytest.mark.both_databases
def test_a_stored_entry_goes_to_the_qca_that_was_told_of_it_or_else_has_the_day(world):
    world.actor("qca")
    told, untold = enter(world, 40), enter(world, 77, NEXT_DAY)
    take_over(world, DAY)
    connection.check_constraints()
    remove_guards()
    Filing.objects.update(on_behalf_of=None)
    Notice.objects.filter(url=untold.get_absolute_url()).delete()

    import_module("sldc_portal.scheduling.migrations.0006_name_entries_qcas").name_qcas(apps, None)

    assert dict(Filing.objects.values_list("pk", "on_behalf_of")) == {
        told.pk: world.organisations["qca"].pk,
        untold.pk: world.organisations["rival_qca"].pk,
    }


def test_an_alteration_proposed_for_a_schedule_that_lapses_is_overtaken(world):
    world.adopt(alteration_needs_acceptance=True)
    file(world, 77)
    lines = {LineKey("intra"): blocks([70] + [None] * 95, None)}
    proposed = alter_schedule(
        station=world.stations["PS1"], on=DAY, lines=lines, reason="Congestion", **world.acting()
    )
    take_over(world, DAY)
    keep_gates(NOW)
    assert Filing.objects.get(pk=proposed.pk).answer == "overtaken"
