from dataclasses import dataclass, field


@dataclass(frozen=True)
class Recomputed:
    """What working a bundle out again gives, whatever its kind."""

    files: dict[str, bytes] = field(default_factory=dict)
    #: What was left out of the files, and why.
    holds: list[str] = field(default_factory=list)
    #: A line for each account, then what a reader should know.
    summary: list[str] = field(default_factory=list)
