from datetime import timedelta

from sldc_portal.jobs.handlers import periodic
from sldc_portal.scheduling.operations.gates import keep_gates

periodic("scheduling.gates", every=timedelta(minutes=1))(keep_gates)
