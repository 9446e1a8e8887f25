from sldc_portal.accounts.models import PartyKind
from sldc_portal.accounts.policy import ADMINISTRATORS, OFFICERS, Permission

REGISTER_ORGANISATION = Permission("register an organisation", [PartyKind.SLDC], OFFICERS)
INVITE_FIRST_ADMINISTRATOR = Permission(
    "invite another organisation's administrator", [PartyKind.SLDC], OFFICERS
)
MANAGE_PEOPLE = Permission("manage its people", roles=ADMINISTRATORS, while_suspended=True)
SET_SIGN_IN_POLICY = Permission("set the State's sign-in policy", [PartyKind.SLDC], ADMINISTRATORS)
