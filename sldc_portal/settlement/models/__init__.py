from sldc_portal.settlement.models.objections import Objection, Waiver
from sldc_portal.settlement.models.results import AccountDay, ContractDay, FrozenInputs, MemberDay
from sldc_portal.settlement.models.runs import Purpose, Run, RunPart
from sldc_portal.settlement.models.statements import Statement, StatementEntry

__all__ = [
    "AccountDay",
    "ContractDay",
    "FrozenInputs",
    "MemberDay",
    "Objection",
    "Purpose",
    "Run",
    "RunPart",
    "Statement",
    "StatementEntry",
    "Waiver",
]
