"""Whatever a party is called, its papers can be read."""

import io

import pytest
from django.template import engines
from pypdf import PdfReader

from sldc_portal.accounts.models import Organisation
from sldc_portal.billing.operations.accounts import state_account
from sldc_portal.core import pdf
from sldc_portal.core.files import content_of
from sldc_portal.deviation.operations.energy_accounts import issue_energy_account
from sldc_portal.documents.rendering import file_of
from sldc_portal.engine.periods import Period
from sldc_portal.registry.models import Plant, Station
from tests.billing.helpers import pass_on, pay, settle_and_invoice, today
from tests.settlement.helpers import usual_inputs

#: By the name of the font that must print it.
NAMES = {
    "Arabic": "ہوائی توانائی",
    "Bengali": "সূর্য শক্তি",
    "Devanagari": "पवन ऊर्जा",
    "Gujarati": "પવન ઊર્જા",
    "Gurmukhi": "ਪੌਣ ਊਰਜਾ",
    "Kannada": "ಪವನ ಶಕ್ತಿ",
    "Lepcha": "ᰛᰩᰵ",
    "Limbu": "ᤕᤠᤰᤌᤢᤱ",
    "Malayalam": "കാറ്റാടി ഊർജ്ജം",
    "Meetei": "ꯃꯤꯇꯩ ꯃꯌꯦꯛ",
    "Chiki": "ᱥᱟᱱᱛᱟᱲᱤ",
    "Oriya": "ପବନ ଶକ୍ତି",
    "Tamil": "காற்றாலை மின்சாரம்",
    "Telugu": "పవన విద్యుత్",
    "Tibetan": "འབྲས་ལྗོངས",
}


@pytest.fixture
def overruns(monkeypatch):
    """Each text of each PDF that is made, which ends beyond its page's margin."""
    from weasyprint.document import Document

    found, write_pdf = [], Document.write_pdf

    def measured(document, *args, **options):
        for page in (each._page_box for each in document.pages):
            edge = page.content_box_x() + page.width + 1
            texts = (box for box in page.descendants() if getattr(box, "text", "").strip())
            found.extend(box.text for box in texts if box.position_x + box.width > edge)
        return write_pdf(document, *args, **options)

    monkeypatch.setattr(Document, "write_pdf", measured)
    return found


def test_no_unbroken_name_pushes_a_figure_off_a_page(world, overruns):
    name = "W" * 200
    Organisation.objects.update(name=name, address=name, bank_account_name=name, bank_name=name)
    Station.objects.update(name=name)
    Plant.objects.update(name="Anantapur_Wind_Farm_Phase_II_Pooling_Station_220kV")
    usual_inputs(world)
    (bill,) = settle_and_invoice(world)["qca"]
    bill.statement.refresh_from_db()
    buyer = world.organisations["discom"]
    energy = issue_energy_account(
        buyer=buyer, period=Period(bill.from_on, bill.to_on), **world.acting()
    )

    pay(world, 100, "W" * 100)
    stated = state_account(account=bill.account, period=Period(today(), today()), **world.acting())

    for document in (bill.statement, bill, pass_on(world)["generator"], energy, stated):
        assert content_of(file_of(document.pdf))

    assert overruns == []


def test_each_of_indias_scripts_prints_in_a_font_of_the_portals_own(monkeypatch, caplog):
    page = engines["django"].from_string(
        "{% for it in names %}<p>{{ it }} <b>{{ it }}</b>{% endfor %}"
    )
    monkeypatch.setattr(pdf, "render_to_string", lambda name, context: page.render(context))

    made = PdfReader(io.BytesIO(pdf.render_pdf("names", {"names": NAMES.values()})))

    fonts = [it.get_object()["/BaseFont"] for it in made.pages[0]["/Resources"]["/Font"].values()]
    assert [script for script in NAMES if not any(script in font for font in fonts)] == []
    assert all("Portal" in font for font in fonts)
    assert "notdef" not in caplog.text
