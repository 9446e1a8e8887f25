from sldc_portal.accounts.models import PartyKind
from sldc_portal.accounts.policy import APPROVERS, OFFICERS, OPERATORS, Permission

SLDC, STU, DISCOM = PartyKind.SLDC, PartyKind.TRANSMISSION, PartyKind.DISCOM
GENERATOR, CONSUMER = PartyKind.GENERATOR, PartyKind.CONSUMER

SEE_OPEN_ACCESS = Permission("see open access", [SLDC, STU, DISCOM, GENERATOR, CONSUMER])
KEEP_RECORDS = Permission("change the open-access records", [SLDC], OFFICERS)
KEEP_SHARES = Permission("set standing percentages", [SLDC, GENERATOR], OPERATORS)
KEEP_ORDERS = Permission("set a consumer's order of generators", [SLDC, CONSUMER], OPERATORS)
FILE_SCHEDULE = Permission("file a wheeling schedule", [SLDC, GENERATOR, CONSUMER], OPERATORS)
CHANGE_SCHEDULE = Permission("change a wheeling schedule", [SLDC, DISCOM], OPERATORS)
SEE_BANKS = Permission("see energy banks", [SLDC, STU, GENERATOR])
FILE_DRAWAL = Permission("schedule a drawal from the bank", [SLDC, GENERATOR], OPERATORS)
SEE_MONTHS = Permission("see the open-access months", [SLDC, STU, DISCOM, GENERATOR])
SIGN_ACCOUNT = Permission("sign the open-access account", [STU, DISCOM, GENERATOR], APPROVERS)
RECORD_SIGNATURE = Permission("record a member's signature", [SLDC], OFFICERS)
SEE_BILLING_FILE = Permission("see a DISCOM's billing file", [SLDC, STU, DISCOM])

_USERS = [STU, DISCOM, GENERATOR, CONSUMER]
RAISE_DISPUTE = Permission("raise a dispute", _USERS, OFFICERS, while_suspended=True)
REPRESENT = Permission("be heard in a dispute", [SLDC, *_USERS], OFFICERS, while_suspended=True)
JOIN_TO_DISPUTE = Permission("add a party to a dispute", [SLDC], OFFICERS)
DECIDE_DISPUTE = Permission("decide a dispute", [SLDC], APPROVERS)
