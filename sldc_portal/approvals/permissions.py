from sldc_portal.accounts.models import PartyKind
from sldc_portal.accounts.policy import APPROVERS, OFFICERS, Permission

DECIDE_PROPOSAL = Permission("decide a proposal", [PartyKind.SLDC], APPROVERS)
WITHDRAW_PROPOSAL = Permission("withdraw a proposal", roles=OFFICERS, while_suspended=True)
