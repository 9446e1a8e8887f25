from collections.abc import Callable
from datetime import datetime

from sldc_portal.demo import (
    banking,
    billing,
    books,
    forecasting,
    inputs,
    metering,
    onboarding,
    outlook,
    own_books,
    pool,
    records,
    registry,
    scheduling,
    settlement,
    signing,
    wheeling,
)
from sldc_portal.demo.cast import OWN_BOOKS, STATES
from sldc_portal.demo.stage import SignIn, Stage
from sldc_portal.jobs.handlers import Priority
from sldc_portal.jobs.runner import run_pending
from sldc_portal.notices.models import Notice
from sldc_portal.settlement.operations.finalising import finalise_due

#: Each is called for every State, in this order.
STEPS: list[Callable[[Stage], None]] = [
    records.populate,
    signing.populate,
    inputs.populate,
    scheduling.populate,
    metering.populate,
    settlement.populate,
    billing.invoice,
    settlement.add_objections,
    pool.record_money,
    billing.populate,
    pool.populate,
    books.populate,
    registry.populate,
    outlook.populate,
    forecasting.populate,
    wheeling.populate,
    onboarding.populate,
    banking.populate,
]


def build(now: datetime) -> list[SignIn]:
    stages = [Stage(cast, now) for cast in STATES]
    for step in STEPS:
        for stage in stages:
            step(stage)
    stages.append(Stage(OWN_BOOKS, now))
    own_books.populate(stages[-1])
    finalise_due(now)
    # The PDFs are left to the server's worker, or to whoever first asks for one.
    run_pending(Priority.BULK)
    for stage in stages:
        stage.save_passwords()
    # Weeks of made-up mail are not worth sending.
    Notice.objects.update(mailed_at=now)
    return [sign_in for stage in stages for sign_in in stage.sign_ins]
