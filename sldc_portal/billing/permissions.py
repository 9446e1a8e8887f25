from sldc_portal.accounts.models import Capacity
from sldc_portal.accounts.policy import OFFICERS, Permission

ISSUE_INVOICES = Permission("issue invoices", [Capacity.SLDC], OFFICERS)
#: A QCA that has been suspended still has to settle with its generators.
BILL_GENERATORS = Permission("bill generators", [Capacity.QCA], OFFICERS, while_suspended=True)
KEEP_ACCOUNTS = Permission("keep the organisation's accounts", roles=OFFICERS, while_suspended=True)
READ_GENERATOR_STATEMENTS = Permission(
    "read statements to generators", [Capacity.QCA, Capacity.GENERATOR]
)
READ_QCA_BILLING = Permission("read a QCA's billing of its generators", [Capacity.QCA])
READ_SECURITY = Permission("read payment security", [Capacity.SLDC, Capacity.QCA])
KEEP_SECURITY = Permission("keep payment security", [Capacity.SLDC], OFFICERS)
GIVE_SECURITY = Permission(
    "enter payment security", [Capacity.SLDC, Capacity.QCA], OFFICERS, while_suspended=True
)
READ_OWN_ENERGY = Permission("read energy to pay for", [Capacity.DISCOM, Capacity.CONSUMER])
READ_ALL_ENERGY = Permission("read every buyer's energy", [Capacity.SLDC])
READ_ENERGY = Permission(
    "read buyers' energy", [*READ_OWN_ENERGY.capacities, *READ_ALL_ENERGY.capacities]
)
ISSUE_ENERGY_ACCOUNTS = Permission("issue energy accounts", [Capacity.SLDC], OFFICERS)
