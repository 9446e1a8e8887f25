"""Every route, tried by those whose place changes: in two organisations, or no longer the QCA."""

from datetime import date

import pytest

from sldc_portal.accounts.access import ACTING_FOR
from sldc_portal.accounts.models import Membership, PartyKind, User
from sldc_portal.registry.operations.records import appoint_qca
from tests.table_of_roles import ROUTES
from tests.test_access import attempt, leaked, seeded  # noqa: F401

pytestmark = [pytest.mark.full, pytest.mark.sweep, pytest.mark.django_db]

GUARDED = [route for route in ROUTES if route.allow != "PUBLIC"]
#: These are about the person, whichever organisation they act for.
PERSONAL = ("accounts:account", "accounts:switch", "account_change_password")


@pytest.fixture
def world(seeded):  # noqa: F811
    return seeded


def test_a_person_in_two_organisations_has_only_the_one_they_act_for(world):
    user, rival = world.actor("qca").user, world.actor("rival_qca", "administrator")
    User.objects.filter(pk=user.pk).update(name="In both")
    Membership.objects.create(user=user, organisation=rival.organisation, role=rival.role)
    client = world.client("qca")
    session = client.session
    session[ACTING_FOR] = rival.organisation.pk
    session.save()
    world.sessions["in both"] = client.cookies

    def is_wrong(route):
        response = attempt(world, route, "in both")
        is_shut = response.status_code in (403, 404)
        return leaked(world, response, "rival_qca") or not (
            is_shut or route.allows("rival_qca", rival)
        )

    assert [each.name for each in GUARDED if each.name not in PERSONAL and is_wrong(each)] == []


def test_a_former_qca_learns_nothing_of_its_successor(world):
    successor = world.add_party("successor", PartyKind.QCA)
    appoint_qca(world.stations["PS1"], qca=successor, from_on=date(2020, 8, 5), **world.acting())
    former = ("qca", "administrator")

    def is_wrong(route):
        response = attempt(world, route, former)
        return leaked(world, response, "qca") or successor.code in response.seen

    own = [route for route in GUARDED if route.allows("qca", world.actor(*former))]
    assert [route.name for route in own if is_wrong(route)] == []
