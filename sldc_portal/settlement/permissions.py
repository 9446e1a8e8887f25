from sldc_portal.accounts.models import PartyKind
from sldc_portal.accounts.policy import APPROVERS, OFFICERS, OPERATORS, Permission

SLDC = [PartyKind.SLDC]
#: The kinds of party to which a statement can be addressed.
PARTIES = [PartyKind.QCA, PartyKind.GENERATOR, PartyKind.CONSUMER]

VIEW_RUNS = Permission("see settlement runs", SLDC)
START_RUN = Permission("start a run", SLDC, OPERATORS)
DISCARD_RUN = Permission("discard a run", SLDC, OFFICERS)
APPROVE_RUN = Permission("approve a run", SLDC, APPROVERS)
VIEW_STATEMENTS = Permission("see statements", [*SLDC, *PARTIES])
ACCEPT_STATEMENT = Permission("accept a statement", PARTIES, APPROVERS, while_suspended=True)
OBJECT = Permission("object to a statement", PARTIES, OFFICERS, while_suspended=True)
RECORD_HEARING = Permission("record a hearing", SLDC, OFFICERS)
DECIDE_OBJECTION = Permission("decide an objection", SLDC, APPROVERS)
