from sldc_portal.approvals import operations, steps
from sldc_portal.core.errors import Refused


def _rename(proposal, by, now):
    proposal.organisation.name = proposal.payload["name"]
    proposal.organisation.save()
    if not proposal.payload["name"]:
        raise Refused("A name is needed.")


RENAME = steps.Step(
    "tests.rename", "New name", lambda it: [steps.Fact("Name", it.payload["name"])], _rename
)
steps.register(RENAME)


def propose_name(name, reason="A merger", **acting):
    return operations.propose(
        RENAME, title=f"Rename to {name}", payload={"name": name}, reason=reason, **acting
    )
