"""From a stranger's application to its first schedule, and the SLDC's part on the way."""

import pytest

from sldc_portal.engine.blocks import BLOCKS_PER_DAY
from sldc_portal.registry.models import Station
from tests.accounts.people import sign_up_in_browser
from tests.onboarding.applicants import DETAILS
from tests.registry.helpers import PDF

pytestmark = pytest.mark.full

STATION = """\
station_code,station_name,plant_code,plant_name,generator_code,technology,installed_mw,\
commissioned_on,contract_code,sale,buyer_code,contracted_mw,contract_from,meter_serial,meter_from
PS3,Example Ridge,,,,,,,,,,,,M-PS3,01-08-2020
PS3,,D,Ridge I,GENERATOR,wind,30,01-08-2020,PPA-D,intra,DISCOM,30,01-08-2020,M-D,01-08-2020
PS3,,E,Ridge II,NEIGHBOUR,wind,30,01-08-2020,PPA-E,intra,DISCOM,30,01-08-2020,M-E,01-08-2020
"""
SCHEDULE = "station,date,block,schedule_mw,avc_mw\n" + "".join(
    f"PS3,06-08-2020,{block + 1},25,60\n" for block in range(BLOCKS_PER_DAY)
)


def fill(visitor, **values):
    for name, value in values.items():
        visitor.page.fill(f"main [name={name}]", value)


def attach(visitor, field, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    visitor.page.set_input_files(f"[name={field}]", file)


def register_organisation(qca, officer, world):
    qca.page.goto("/")
    qca.follow("apply for registration")
    sign_up_in_browser(qca, "An applicant", "one@applicant.example")
    qca.page.select_option("[name=state]", world.state.code)
    fill(qca, **DETAILS)
    qca.press("Save draft")
    attach(qca, "file", "certificate.pdf", PDF)
    qca.press("Attach")
    qca.press("Submit to the SLDC")

    officer.open("QCA applications")
    officer.follow(DETAILS["name"])
    fill(officer, remarks="Attach a cancelled cheque.")
    officer.press("Return with remarks")
    qca.page.reload()
    qca.sees("Attach a cancelled cheque.")
    attach(qca, "file", "cheque.pdf", PDF)
    qca.press("Attach")
    qca.press("Submit to the SLDC")
    officer.page.reload()
    fill(officer, code="NEWQCA")
    officer.press("Approve")


def import_station(officer):
    officer.open("Stations")
    officer.follow("Import from a file")
    officer.snap("import-upload")
    attach(officer, "sent", "station.csv", STATION.replace("wind,30", "wind,3", 1).encode())
    officer.press("Upload and preview")
    officer.sees("3.00 MW is installed")
    officer.snap("import-errors")
    officer.follow("Upload other files")
    attach(officer, "sent", "station.csv", STATION.encode())
    officer.press("Upload and preview")
    officer.snap("import-preview")
    officer.press("Import all of it")


def apply_for_station(qca, generator, officer):
    qca.page.goto("/")
    qca.open("Stations")
    qca.follow("Apply for a station")
    fill(qca, station="ps3", from_on="2020-08-06")
    qca.press("Save the draft")
    qca.follow("Add a consent")
    fill(qca, generator="NEIGHBOUR")
    attach(qca, "letter", "consent.pdf", PDF)
    qca.press("Add")
    qca.follow("Add a consent")
    fill(qca, generator="GENERATOR")
    qca.press("Add")
    qca.press("Submit to the SLDC")
    qca.sees("Too few generators have consented.")
    qca.snap("application-short")

    generator.open("Station applications")
    generator.follow("PS3")
    generator.snap("application-generator")
    generator.press("Consent")
    qca.press("Submit to the SLDC")
    qca.sees("The application is submitted.")

    officer.open("Station applications")
    officer.follow("PS3")
    officer.sees("100.00 %")
    officer.snap("application-officer")
    fill(officer, remarks="Confirm the first day.")
    officer.press("Return with remarks")
    qca.page.reload()
    qca.sees("Confirm the first day.")
    qca.press("Submit to the SLDC")
    officer.page.reload()
    officer.press("Approve")
    officer.sees("The application is approved.")


def test_application_return_approval_and_first_schedule(world, live_server, visit):
    officer, generator = (
        visit(live_server.url).sign_in(world.actor(party, role).user.email)
        for party, role in (("sldc", "approver"), ("generator", "operator"))
    )
    qca = visit(live_server.url)
    register_organisation(qca, officer, world)
    import_station(officer)
    apply_for_station(qca, generator, officer)

    qca.open("File a schedule")
    attach(qca, "sent", "schedule.csv", SCHEDULE.encode())
    qca.sees("Nothing is filed yet")
    qca.press("File")
    qca.sees("Receipt PS3/")
    assert Station.objects.get(code="PS3").appointments.get().qca.code == "NEWQCA"
