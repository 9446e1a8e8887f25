"""The entry point of `manage.py` and `sldc-portal`."""

import os
import sys

from sldc_portal.core import data_dir

COMMANDS_WITHOUT_DATABASE = {"backtest", "check", "check_file", "dsm_calc", "recompute", "help"}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc_portal.settings")
    if command == "demo":
        os.environ["SLDC_DATA_DIR"] = str(data_dir.locate(default_name="demo"))
    if command not in COMMANDS_WITHOUT_DATABASE and not command.startswith("-"):
        try:
            data_dir.prepare(data_dir.locate())
        except OSError as error:
            sys.exit(f"Cannot keep data in {data_dir.locate()}: {error}. Set SLDC_DATA_DIR.")

    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
