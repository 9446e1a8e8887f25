"""The engine versions that this release can still work by, and what sets them apart."""

from sldc_portal.engine import VERSION

#: Release 0.1.0's, whose bundles do not name it.
FIRST_RELEASED = "2"
KEPT = (FIRST_RELEASED, VERSION)


class VersionNotKept(Exception):
    def __init__(self, version: str) -> None:
        super().__init__(why_not_kept(version))


def why_not_kept(version: str) -> str:
    """Empty for a version that is kept."""
    if version in KEPT:
        return ""
    return (
        f"It was worked out by engine version {version}, and this release has only versions "
        f"{', '.join(KEPT)}. It can be explained and checked only by a release that has its own."
    )


def require_kept(version: str) -> None:
    if version not in KEPT:
        raise VersionNotKept(version)


def depools_by_day(version: str) -> bool:
    """Otherwise a plant's missing reading holds the de-pooling of the whole period."""
    return version != FIRST_RELEASED
