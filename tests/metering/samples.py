import csv
from pathlib import Path

FILES = Path(__file__).parents[1] / "formats" / "files"


def _rows(name):
    return list(csv.DictReader((FILES / name).read_text().splitlines()))


def index_rows(kind):
    return [row for row in _rows("index.csv") if row["kind"] == kind]


def expected_rows(index_row):
    return _rows(index_row["expected"])
