"""The entry point of `manage.py` and `sldc-portal`."""

import os
import sys
from tempfile import TemporaryDirectory

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, load_command_class

from sldc_portal.core import data_dir

#: Each with its app. They need no database and no settings, so Django loads no app for them.
STANDALONE_COMMANDS = {
    "backtest": "forecasting",
    "check_file": "metering",
    "dsm_calc": "deviation",
    "recompute": "settlement",
    "reconcile": "reconciliation",
}
#: How the names begin of the settings that would lead practice to a real portal's data or people.
REAL_SETTINGS = ("SLDC_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    if command in STANDALONE_COMMANDS:
        _run_alone(command)
    elif command == "practice":
        _practise()
    else:
        _run(command)


def _practise() -> None:
    for name in [each for each in os.environ if each.startswith(REAL_SETTINGS)]:
        del os.environ[name]
    with TemporaryDirectory(prefix="sldc-practice-", ignore_cleanup_errors=True) as folder:
        os.environ["SLDC_DATA_DIR"] = folder
        _run("practice")


def _run(command: str) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc_portal.settings")
    if command == "demo":
        os.environ["SLDC_DATA_DIR"] = str(data_dir.locate(default_name="demo"))
    if command not in ("check", "help") and not command.startswith("-"):
        try:
            data_dir.prepare(data_dir.locate())
        except OSError as error:
            sys.exit(f"Cannot keep data in {data_dir.locate()}: {error}. Set SLDC_DATA_DIR.")

    try:
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        if settings.configured:
            raise
        sys.exit(str(error))


def _run_alone(command: str) -> None:
    settings.configure()
    try:
        app = f"sldc_portal.{STANDALONE_COMMANDS[command]}"
        load_command_class(app, command).run_from_argv(sys.argv)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
