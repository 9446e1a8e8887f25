from sldc_portal.accounts.models import PartyKind
from sldc_portal.accounts.policy import ADMINISTRATORS, Permission

WATCH_SERVER = Permission("see how the server is kept", [PartyKind.SLDC], ADMINISTRATORS)
