"""What is done to each new database connection."""

from pathlib import Path
from typing import Any

from sldc_portal.core import data_dir


def prepare(connection: Any, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        # DATABASE_URL can put it outside the data folder.
        for ending in ("", "-wal", "-shm"):
            data_dir.make_private(Path(f"{connection.settings_dict['NAME']}{ending}"))
    elif "options" not in connection.settings_dict["OPTIONS"]:
        # By its defaults PostgreSQL compiles short queries, and reads a year's rows to find a
        # month's. PgBouncer would refuse these as start-up options.
        connection.connection.execute("SET jit = off; SET random_page_cost = 1.1")
