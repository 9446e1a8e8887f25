"""The basis bundle: the inputs of a settlement as files, to work it out again offline."""

from collections.abc import Callable
from pathlib import Path

from sldc_portal.formats.bundle.dsm import DsmBundle, read_dsm, write_bundle
from sldc_portal.formats.bundle.files import FORMAT, RUN_FILE, BundleFiles, open_bundle
from sldc_portal.formats.bundle.run_file import engine_version_of
from sldc_portal.formats.bundle.wheeling import WheelingBundle, read_wheeling, write_wheeling_bundle
from sldc_portal.formats.errors import FileRefused, Problem
from sldc_portal.formats.grids import quoted

__all__ = ["DsmBundle", "WheelingBundle", "read_bundle", "write_bundle", "write_wheeling_bundle"]

#: By the `kind` of run.toml. What a reader returns has a method `recompute`.
_READERS: dict[str, Callable[[BundleFiles], DsmBundle | WheelingBundle]] = {
    "dsm": read_dsm,
    "wheeling": read_wheeling,
}


def read_bundle(path: str | Path) -> DsmBundle | WheelingBundle:
    """Read a ZIP or a folder, or raise FileRefused with the file, row and cause."""
    files = open_bundle(Path(path))
    if files.run.get("format", FORMAT) != FORMAT:
        message = (
            f"The bundle is not in format {FORMAT}. A newer version of the portal may read it."
        )
        raise FileRefused(Problem(message, RUN_FILE))
    engine_version_of(files.run)
    kind = str(files.run.get("kind", ""))
    if kind not in _READERS:
        found = f"The kind is {quoted(kind)}" if kind else "It names no kind"
        message = f"{found}. Write {' or '.join(f'kind = {quoted(it)}' for it in _READERS)}."
        raise FileRefused(Problem(message, RUN_FILE))
    return _READERS[kind](files)
