from sldc_portal.accounts.models import PartyKind
from sldc_portal.accounts.policy import Permission
from sldc_portal.settlement.permissions import SLDC

VIEW_SHARES = Permission("see de-pooled shares", [*SLDC, PartyKind.QCA, PartyKind.GENERATOR])
