"""A stored result is worked out again only by the engine version that made it."""

from sldc_portal.core.errors import Refused
from sldc_portal.engine.versions import why_not_kept


class EngineNotKept(Refused):
    code = "engine_not_kept"


def require_engine(version: str) -> None:
    """Ask this before a stored result of any kind is worked out again, with its run's version."""
    if reason := why_not_kept(version):
        raise EngineNotKept(reason)
