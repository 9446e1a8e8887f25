from sldc_portal.settlement.deviation import (
    planning,
    presentation,
    publishing,
    rechecking,
    staleness,
    working,
)
from sldc_portal.settlement.kinds import RunKind
from sldc_portal.settlement.models.runs import DEVIATION
from sldc_portal.settlement.queries.comparison import is_corrected
from sldc_portal.settlement.queries.givers import repeating_ids

DEVIATION_RUN = RunKind(
    name=DEVIATION,
    label="Deviation",
    statement_title="Deviation statement",
    statement_layout=presentation.statement_layout,
    plan=planning.plan,
    work=working.work,
    obstacles=staleness.obstacles,
    publish=publishing.publish,
    causes_by_statement=staleness.causes_by_statement,
    repeating_ids=repeating_ids,
    approval_effects=presentation.approval_effects,
    is_corrected=is_corrected,
    run_panel=presentation.run_panel,
    statement_panel=presentation.statement_panel,
    recheck=rechecking.recheck,
    statement_totals=rechecking.statement_totals,
)
