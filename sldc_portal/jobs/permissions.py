from sldc_portal.accounts.policy import OFFICERS, Permission

RETRY_JOB = Permission("try a job again", roles=OFFICERS)
