from sldc_portal.accounts.models import Capacity
from sldc_portal.accounts.policy import Permission

SEE_LIVE = Permission("see stations' output", [Capacity.SLDC, Capacity.QCA])
SEE_ADVICE = Permission("see revision advice", [Capacity.QCA])
SEE_REPORTS = Permission("see accuracy reports", [Capacity.SLDC, Capacity.QCA])
SEE_PATTERNS = Permission("see patterns that may be gaming", [Capacity.SLDC])
SEE_ROUNDS = Permission("see the built-in forecast's rounds", [Capacity.SLDC])
