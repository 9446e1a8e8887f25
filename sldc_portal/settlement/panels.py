"""Cards that higher apps add to the pages of statements and approved runs."""

from collections.abc import Callable

from sldc_portal.accounts.policy import Actor
from sldc_portal.settlement.kinds import Panel
from sldc_portal.settlement.models import Run, Statement

_statement_panels: list[Callable[[Actor, Statement], Panel | None]] = []
_run_panels: list[Callable[[Actor, Run], Panel | None]] = []

register_statement_panel = _statement_panels.append
register_run_panel = _run_panels.append


def statement_panels(actor: Actor, statement: Statement) -> list[Panel]:
    return [panel for source in _statement_panels if (panel := source(actor, statement))]


def run_panels(actor: Actor, run: Run) -> list[Panel]:
    return [panel for source in _run_panels if (panel := source(actor, run))]
