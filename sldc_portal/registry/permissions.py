from sldc_portal.accounts.models import Capacity
from sldc_portal.accounts.policy import OFFICERS, OPERATORS, Permission

#: Held by the officer whose approval puts a change on record.
KEEP_REGISTRY = Permission("change the registry", [Capacity.SLDC], OFFICERS)
CHOOSE_DEPOOLING = Permission("choose the way of de-pooling", [Capacity.QCA], OPERATORS)
