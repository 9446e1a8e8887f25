"""Free space. Files leave a reserve, so that the database can still take filings."""

import errno
import shutil
import sqlite3
from pathlib import Path

from django.conf import settings

from sldc_portal.formats.limits import MEGABYTE

POSTGRESQL_DISK_FULL = "53100"


def free_bytes(folder: Path | str) -> int:
    folder = Path(folder)
    return shutil.disk_usage(next(it for it in (folder, *folder.parents) if it.exists())).free


def has_room(folder: Path | str, size_bytes: int = 0) -> bool:
    return free_bytes(folder) - size_bytes >= settings.DISK_RESERVE_MB * MEGABYTE


def is_full(error: BaseException | None) -> bool:
    """Whether a full disk caused this error, or one that led to it."""
    return error is not None and (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(error, "sqlstate", None) == POSTGRESQL_DISK_FULL
        or _is_sqlite_without_room(error)
        or is_full(error.__cause__ or error.__context__)
    )


def _is_sqlite_without_room(error: BaseException) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    # Where it cannot make its log's index, SQLite reports only that it could not write or open.
    is_vague = code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
    return code == sqlite3.SQLITE_FULL or (is_vague and free_bytes(settings.DATA_DIR) < MEGABYTE)
