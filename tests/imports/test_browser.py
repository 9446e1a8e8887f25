import pytest

from sldc_portal.imports.kinds import KINDS
from sldc_portal.imports.receiving import receive

pytestmark = pytest.mark.full


def test_each_kinds_preview_can_be_used_by_anyone_and_on_a_phone(
    live_server, visit, world, samples
):
    person = {
        party: visit(live_server.url).sign_in(world.actor(party).user.email)
        for party in ("sldc", "qca", "generator")
    }
    person["sldc"].open("Uploads")
    person["sldc"].page.get_by_text("New upload").click()
    faults = {"menu": person["sldc"].faults("uploads-menu")}
    for code, sample in samples.items():
        if code.startswith("open_access.") and code != "open_access.tariffs":
            continue
        files, sender = [("day.csv", sample.text.encode())], person[sample.party]
        upload = receive(KINDS[code], files, sample.fields, **world.acting(sample.party))
        sender.page.goto(upload.get_absolute_url())
        sender.sees("How day.csv was read")
        faults[code] = sender.faults(f"preview-{code}")
    assert {code: found for code, found in faults.items() if found} == {}
