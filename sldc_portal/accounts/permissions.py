from sldc_portal.accounts.models import Capacity
from sldc_portal.accounts.policy import OFFICERS, Permission

REGISTER_ORGANISATION = Permission("register an organisation", [Capacity.SLDC], OFFICERS)
