"""What the `full` tests need from outside: absent, they skip, or fail under CI."""

import os
from pathlib import Path

import pytest

REFERENCE_DATA = Path(__file__).resolve().parents[2] / "shared"


def missing(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing")


def reference_data(*parts):
    path = REFERENCE_DATA.joinpath(*parts)
    if not path.exists():
        missing(path)
    return path


def postgresql():
    return os.environ.get("SLDC_TEST_DATABASE_URL") or missing("PostgreSQL")


def redis():
    return os.environ.get("SLDC_TEST_REDIS_URL") or missing("Redis")
