from django.urls import reverse

from sldc_portal.registry.operations.appointments import change_qca
from tests.scheduling.desk import DAY, file


def test_a_qca_is_not_told_who_filed_before_it(world):
    receipt, station = file(world, 40), world.stations["PS1"]
    change_qca(station=station, qca=world.organisations["rival_qca"], from_on=DAY, **world.acting())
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
