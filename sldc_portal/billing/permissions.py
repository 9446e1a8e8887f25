from sldc_portal.accounts.policy import OFFICERS, Permission

KEEP_ACCOUNTS = Permission("keep the organisation's accounts", roles=OFFICERS, while_suspended=True)
