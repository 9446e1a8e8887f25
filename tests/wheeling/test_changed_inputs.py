"""What other apps change reaches an open-access month through the one log."""

from datetime import date
from decimal import Decimal

import pytest

from sldc_portal.approvals.operations import approve
from sldc_portal.metering.operations.substitutions import propose_substitution
from sldc_portal.registry.models import InputChange
from sldc_portal.registry.operations.records import correct_record
from tests.wheeling.desk import JULY, revision_causes

pytestmark = pytest.mark.both_databases


def test_a_month_is_stale_for_its_own_points_and_days_alone(desk):
    world, unlinked = desk.world, desk.add_consumer("D").party
    statement = desk.fill_july().settle()[0]
    desk.read(JULY, JULY, D=5)
    desk.read(date(2020, 8, 1), date(2020, 8, 1), C=5)
    correct_record(unlinked.point.meters.get(), ct_ratio=Decimal(2), **world.acting())
    world.adopt(from_on=date(2020, 7, 15), apportion="as_metered")
    assert revision_causes(statement) == []

    correct_record(desk.party("C").point.meters.get(), ct_ratio=Decimal(2), **world.acting())
    world.adopt(from_on=JULY, apportion="as_metered")
    assert revision_causes(statement) == [
        "A meter's particulars changed",
        "The apportioning changed",
    ]


def test_an_approved_substitution_is_logged_at_a_consumers_point(desk):
    desk.read(JULY, JULY, C=lambda day, block: None if block == 7 else 8)
    point = desk.party("C").point
    gap = {"point": point, "from_on": JULY, "to_on": JULY, "reason": "The meter failed"}
    substitution = propose_substitution(**gap, method="interpolation", **desk.world.acting())
    approve(proposal=substitution.proposal, **desk.world.acting("sldc", "approver"))
    logged = InputChange.objects.filter(cause="substitutes")
    assert list(logged.values_list("point", "from_on", "to_on")) == [(point.pk, JULY, JULY)]
