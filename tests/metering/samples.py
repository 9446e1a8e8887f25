import csv
from pathlib import Path

FILES = Path(__file__).parents[1] / "formats" / "files"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))
