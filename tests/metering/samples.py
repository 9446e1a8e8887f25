import csv
from pathlib import Path

FILES = Path(__file__).parents[1] / "formats" / "files"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def index_rows(kind):
    return [row for row in rows_of(FILES / "index.csv") if row["kind"] == kind]


def expected_rows(index_row):
    return rows_of(FILES / index_row["expected"])
