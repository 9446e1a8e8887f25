"""A stored result goes by the engine version that made it."""

import io
import zipfile

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from sldc_portal import engine
from sldc_portal.core.guards import remove_guards
from sldc_portal.deviation.queries.results import days_not_depooled, members_of
from sldc_portal.deviation.queries.shares import share_totals
from sldc_portal.engine.periods import Period
from sldc_portal.settlement.models import Run
from sldc_portal.settlement.verification import part_faults
from tests.settlement.helpers import (
    FIRST,
    LAST,
    PS1_DAY_PAISE,
    settle,
    upload_readings,
    usual_inputs,
)


def lacking_a_plants_second_day(world):
    usual_inputs(world, without=["M-B"])
    upload_readings(world, {"M-B": 2_500}, FIRST, FIRST)


def bundle_of(world, statement, folder):
    content = world.client("qca").get(f"{statement.get_absolute_url()}files/bundle/").getvalue()
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder / "given")
    return folder / "given"


def plants_recomputed(given):
    with pytest.raises(CommandError, match="held"):
        call_command("recompute", given, out=given.parent / "out", stderr=io.StringIO())
    return (given.parent / "out/plants.csv").read_text().splitlines()[1:]


def test_a_plants_missing_day_leaves_the_days_already_shared_in_its_shares(world, tmp_path):
    lacking_a_plants_second_day(world)
    settle(world, FIRST, FIRST)
    both_days = settle(world)["qca"]

    (share,) = share_totals(world.actor("generator"), Period(FIRST, LAST))
    assert share["payable_paise"] == PS1_DAY_PAISE * 3 // 4
    assert sum(each.payable_paise for each in members_of(both_days)) == PS1_DAY_PAISE
    assert days_not_depooled(both_days) == {"PS1": ((LAST, LAST),)}
    assert "for 7 Jul 2020 waits" in world.client("qca").get(both_days.get_absolute_url()).text
    recomputed = plants_recomputed(bundle_of(world, both_days, tmp_path))
    assert recomputed[0] == "PS1,A,intra,-360000.000,90000.00,0.00"


def test_an_earlier_engines_result_is_verified_and_recomputed_by_it(world, monkeypatch, tmp_path):
    lacking_a_plants_second_day(world)
    with monkeypatch.context() as earlier:
        earlier.setattr(engine, "VERSION", "2")
        statement = settle(world)["qca"]

    assert not members_of(statement).exists()
    assert list(part_faults(statement.entries.get().part)) == []
    given = bundle_of(world, statement, tmp_path)
    assert plants_recomputed(given) == []
    run_file = given / "run.toml"
    run_file.write_text(run_file.read_text().replace('engine = "2"', 'engine = "99"'))
    with pytest.raises(CommandError, match="engine version 99"):
        call_command("recompute", given, out=tmp_path / "out")


def test_a_result_whose_engine_is_not_kept_is_shown_and_says_that_it_cannot_be_explained(world):
    usual_inputs(world)
    statement = settle(world)["qca"]
    remove_guards()
    Run.objects.update(engine_version="99")
    day, client = statement.stated_days.first(), world.client("qca")

    (fault,) = part_faults(day.part)
    page = client.get(reverse("deviation:day", args=[day.pk]))
    worksheet = reverse("deviation:plant_share", args=[world.plants["A"].pk])
    for text in (fault, page.text, client.get(worksheet, {"worksheet": 1}).text):
        assert "engine version 99" in text
    assert (page.context["why"], page.context["chosen"].payable_paise) == (None, 125_000)
    assert "engine_not_kept" in client.get(f"/api/v1/account-days/{day.pk}/blocks/1/").text
    assert client.get(statement.get_absolute_url()).status_code == 200
