from sldc_portal.accounts.models import Capacity
from sldc_portal.accounts.policy import OFFICERS, OPERATORS, Permission

SEE_SCHEDULES = Permission("see stations' schedules", [Capacity.SLDC, Capacity.QCA])
SEE_STATE_DAY = Permission("see the State's schedule", [Capacity.SLDC])
SEE_PLANT_SCHEDULES = Permission(
    "see plants' schedules", [Capacity.SLDC, Capacity.QCA, Capacity.GENERATOR, Capacity.DISCOM]
)
SEE_SUBMISSIONS = Permission("see what generators sent", [Capacity.QCA, Capacity.GENERATOR])
FILE_SCHEDULE = Permission("file a schedule", [Capacity.QCA], OPERATORS)
FILE_OR_ENTER_SCHEDULE = Permission("file a schedule", [Capacity.QCA, Capacity.SLDC], OPERATORS)
CLAIM_CURTAILMENT = Permission("claim a curtailment", [Capacity.QCA], OPERATORS)
ANSWER_ALTERATION = Permission("answer an alteration", [Capacity.QCA], OFFICERS)
SEND_TO_QCA = Permission("send a plant's schedule or outage", [Capacity.GENERATOR], OPERATORS)
ALTER_SCHEDULE = Permission("alter or enter a QCA's schedule", [Capacity.SLDC], OPERATORS)
ORDER_CURTAILMENT = Permission("order a curtailment", [Capacity.SLDC], OFFICERS)
IMPORT_SCHEDULES = Permission("import schedules", [Capacity.SLDC], OFFICERS)
STORE_FORECAST = Permission("publish a forecast", [Capacity.SLDC], OPERATORS)
