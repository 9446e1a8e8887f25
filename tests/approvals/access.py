from tests.approvals.steps import propose_name
from tests.routes import Route, pk
from tests.world import marker


def seed(world):
    world.proposal = propose_name(marker("qca"), **world.acting("qca"))


PROPOSAL = pk("proposal")
ROUTES = [
    Route("approvals:proposals", "ALL"),
    Route("approvals:proposal", "sldc qca", PROPOSAL),
    Route("approvals:proposal", "sldc:approvers", PROPOSAL, "post", lambda world: {"approve": ""}),
    Route("approvals:withdraw", "qca:officers", PROPOSAL, "post"),
    Route("api:proposal-list", "ALL"),
    Route("api:proposal-detail", "sldc qca", PROPOSAL),
    Route("api:proposal-approve", "sldc:approvers", PROPOSAL, "post"),
    Route("api:proposal-reject", "sldc:approvers", PROPOSAL, "post", lambda it: {"remarks": "No"}),
    Route("api:proposal-withdraw", "qca:officers", PROPOSAL, "post"),
]
