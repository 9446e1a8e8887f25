"""The key that backups are encrypted under, and whether a copy of it is kept elsewhere."""

import sys
from getpass import getpass
from pathlib import Path

from django.conf import settings
from pyrage import IdentityError
from pyrage.x25519 import Identity

from sldc_portal.core.data_dir import write_private
from sldc_portal.core.errors import Refused

HOW_TO_KEEP = (
    "If this machine is lost, its backups cannot be opened: their key is nowhere else. "
    "Run `backup_key`, keep what it shows away from this machine, and then run "
    "`backup_key --confirm`."
)


def key_path() -> Path:
    return Path(settings.DATA_DIR, "backup_key")


def _confirmation_path() -> Path:
    return Path(settings.DATA_DIR, "backup_key_confirmed")


def parse(text: str) -> Identity:
    """A key alone, or in a file of age's, where a line that begins with # is a comment."""
    lines = [line.strip() for line in text.splitlines() if not line.startswith("#")]
    try:
        return Identity.from_str("".join(lines))
    except IdentityError as error:
        raise Refused("That is not a whole backup key. One begins AGE-SECRET-KEY-1.") from error


def read(path: Path) -> Identity:
    return parse(path.read_text(encoding="utf-8-sig", errors="replace"))


def ask() -> Identity:
    return parse(getpass("Your copy of the key: ") if sys.stdin.isatty() else sys.stdin.read())


def own_key() -> Identity:
    """It is made when it is first needed, and is never replaced."""
    _keep_if_first(Identity.generate())
    return read(key_path())


def adopt(key: Identity) -> None:
    """A restored portal goes on under the key that was brought to it, if it has none yet."""
    if _keep_if_first(key):
        confirm(key)


def _keep_if_first(key: Identity) -> bool:
    if is_first := not key_path().exists():
        write_private(key_path(), f"{key}\n")
    return is_first


def confirm(copy: Identity) -> None:
    if str(copy) != str(own_key()):
        raise Refused("That is another key than this portal's. Copy it again from `backup_key`.")
    write_private(_confirmation_path(), str(copy.to_public()))


def is_only_here() -> bool:
    """Whether there is a key of which no one has shown a copy."""
    if not key_path().exists():
        return False
    confirmed = _confirmation_path()
    return not confirmed.exists() or confirmed.read_text() != str(own_key().to_public())
