from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile

from sldc_portal.onboarding.operations.changes import propose_particulars
from tests.onboarding.applicants import draft, submitted
from tests.routes import Route, pk
from tests.world import marker

PNG = b"\x89PNG\r\n\x1a\n"


def seed(world):
    for name, make, party in [
        ("draft", draft, "consumer"),
        ("application", submitted, "rival_qca"),
    ]:
        applicant = world.actor(party, "administrator").user
        application = make(world.state, applicant, name=marker(party), content=PNG, ending=".png")
        setattr(world, name, application)
    world.particulars_change = propose_particulars(
        organisation=world.organisations["qca"],
        details={"contact_name": marker("qca")},
        document=ContentFile(PNG, f"{marker('qca')}.png"),
        reason=marker("qca"),
        **world.acting("qca"),
    )


def document_of(name):
    return lambda world: [getattr(world, name).pk, getattr(world, name).documents.get().pk]


def qca(world):
    return [world.organisations["qca"].pk]


def without_people(world):
    return [world.organisations["rival_generator"].pk]


def new_application(world):
    return {"state": world.state.code, "kind": "qca", "name": "New Ltd"}


def paper(world):
    return {"kind": "bank", "file": SimpleUploadedFile("cheque.png", PNG)}


def remarks(world):
    return {"remarks": "Seen"}


def approval(world):
    return {"code": "NEW", "is_another_company": True, **remarks(world)}


def decision(world):
    return {**approval(world), "approve": ""}


def new_name(world):
    return {"name": "Renamed Ltd"}


def party(world):
    return {"code": "NEW", "capacities": ["discom"], "name": "New Ltd"}


def invitee(world):
    return {"email": "new@person.example"}


def suspension(world):
    return {"standing": "suspended", "reason": "Unpaid dues"}


def change(world):
    return {**new_name(world), "reason": "A new name"}


def target(world):
    return {"into": "GENERATOR"}


def merger(world):
    return {**target(world), "reason": "Entered twice"}


DRAFT, APPLICATION = pk("draft"), pk("application")
APPLICANT_ONLY = {"needs_sign_in": True}
ROUTES = [
    Route("onboarding:own_applications", "ALL"),
    Route("onboarding:apply", "ALL"),
    Route("onboarding:apply", "ALL", method="post", data=new_application),
    Route("onboarding:applications", "SLDC"),
    Route("onboarding:application", "consumer", DRAFT),
    Route("onboarding:application", "sldc rival_qca", APPLICATION),
    Route("onboarding:application", "sldc:approvers rival_qca", APPLICATION, "post", decision),
    Route("onboarding:edit_application", "consumer", DRAFT),
    Route("onboarding:application", "consumer", DRAFT, "post", paper),
    Route("onboarding:edit_application", "consumer", DRAFT, "post", new_application),
    Route("onboarding:submit_application", "consumer", DRAFT, "post"),
    Route("onboarding:withdraw_application", "rival_qca", APPLICATION, "post"),
    Route("onboarding:document", "consumer", document_of("draft")),
    Route("onboarding:document", "sldc rival_qca", document_of("application")),
    Route("onboarding:remove_document", "consumer", document_of("draft"), "post"),
    Route("onboarding:own_organisation", "ALL"),
    Route("onboarding:organisations", "SLDC"),
    Route("onboarding:register", "SLDC:officers", method="post", data=party),
    Route("onboarding:organisation", "sldc qca", qca),
    Route("onboarding:invite", "sldc:officers", without_people, "post", invitee),
    Route("onboarding:standing", "sldc:approvers", qca, "post", suspension),
    Route("onboarding:change", "sldc:officers qca:officers", qca),
    Route("onboarding:change", "sldc:officers qca:officers", qca, "post", change),
    Route("onboarding:merge", "sldc:officers", without_people),
    Route("onboarding:merge", "sldc:officers", without_people, "post", merger),
    Route("api:organisation-merge", "sldc:officers", without_people, data=target),
    Route("api:organisation-merge", "sldc:officers", without_people, "post", merger),
    Route("onboarding:change_document", "sldc qca", pk("particulars_change")),
    Route("api:application-list", "ALL"),
    Route("api:application-list", "ALL", method="post", data=new_application, **APPLICANT_ONLY),
    Route("api:application-detail", "consumer", DRAFT, **APPLICANT_ONLY),
    Route("api:application-detail", "consumer", DRAFT, "patch", new_name, **APPLICANT_ONLY),
    Route("api:application-submit", "consumer", DRAFT, "post", **APPLICANT_ONLY),
    Route("api:application-withdraw", "rival_qca", APPLICATION, "post", **APPLICANT_ONLY),
    Route("api:application-attach", "consumer", DRAFT, "post", paper, **APPLICANT_ONLY),
    Route("api:application-document", "consumer", document_of("draft"), **APPLICANT_ONLY),
    Route("api:application-document", "consumer", document_of("draft"), "delete", **APPLICANT_ONLY),
    Route("api:application-return", "sldc:officers", APPLICATION, "post", remarks),
    Route("api:application-reject", "sldc:approvers", APPLICATION, "post", remarks),
    Route("api:application-approve", "sldc:approvers", APPLICATION, "post", approval),
    Route("api:organisation-list", "ALL"),
    Route("api:organisation-change-document", "sldc qca", pk("particulars_change")),
    Route("api:organisation-list", "SLDC:officers", method="post", data=party),
    Route("api:organisation-detail", "sldc qca", qca),
    Route(
        "api:organisation-invite-administrator",
        "sldc:officers",
        without_people,
        "post",
        invitee,
        needs_sign_in=True,
    ),
    Route("api:organisation-standing", "sldc:approvers", qca, "post", suspension),
    Route("api:organisation-propose-change", "sldc:officers qca:officers", qca, "post", change),
]
