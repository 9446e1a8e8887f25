from sldc_portal.accounts.models import Capacity
from sldc_portal.accounts.policy import ADMINISTRATORS, OFFICERS, Permission

REGISTER_ORGANISATION = Permission("register an organisation", [Capacity.SLDC], OFFICERS)
INVITE_FIRST_ADMINISTRATOR = Permission(
    "invite another organisation's administrator", [Capacity.SLDC], OFFICERS
)
MANAGE_PEOPLE = Permission("manage its people", roles=ADMINISTRATORS, while_suspended=True)
SET_SIGN_IN_POLICY = Permission("set the State's sign-in policy", [Capacity.SLDC], ADMINISTRATORS)
