import csv
import random
from datetime import date, timedelta
from decimal import Decimal
from itertools import product

import pytest
from django.core.management import call_command

from tests.engine.wheeling.reference import Month

VOLTAGES = ["0.415", "11", "33", "132", "220"]
TECHNOLOGIES = ["thermal", "biomass", "hydro", "wind", "solar", "mini_hydel"]
RANKS = ["", "", 1, 1, 2, 10]


def write_bundle(folder, seed):
    """Tiny figures bring out ties and rounding, and huge ones overflow."""
    chance = random.Random(seed)
    pick, most = chance.choice, chance.choice([7, 900_000, 1_200_000_000])
    days = [date(2020, 2, 28) + timedelta(n) for n in range(pick([1, 2, 3]))]

    def figure(least=0):
        return Decimal(pick([0, most, *(chance.randint(least, most) for _ in range(4))])) / 1000

    def place():
        return pick("AB"), pick(VOLTAGES)

    generators = [(code, pick(TECHNOLOGIES), *place()) for code in ("g1", "G2", "G10", "H")]
    consumers = [(c, pick(["scheduled", "open_access"]), *place()) for c in ("b", "C2", "C10", "Z")]
    losses = [
        (*each, Decimal(chance.randrange(2500)) / 100) for each in product("AB", VOLTAGES[:3])
    ]
    allocations, shares = [], []
    for (code, technology, *_), (to, *_) in product(generators, consumers):
        if chance.random() < 0.25:
            continue
        if technology in TECHNOLOGIES[3:]:
            shares.append((code, to, pick([0, 25, 25, "12.5", "3.3333"]), pick(RANKS)))
            continue
        for day, blocks in product(days, [(1, 30), (31, 31), (40, 96)]):
            allocations.append((code, to, day, *blocks, figure(), pick(RANKS), pick(RANKS)))
    blocks = list(product(days, range(1, 97)))
    meters = [(each[0], *block, figure(-most // 9), "") for each in generators for block in blocks]
    meters += [(each[0], *block, figure(), figure()) for each in consumers for block in blocks]
    tables = {
        "generators": ("generator,technology,discom,voltage_kv", generators),
        "consumers": ("consumer,kind,discom,voltage_kv", consumers),
        "losses": ("network,voltage_kv,loss_pct", [("transmission", "", "4.37"), *losses]),
        "allocations": (
            "generator,consumer,date,from_block,to_block,entry_kw,generator_rank,consumer_rank",
            allocations,
        ),
        "shares": ("generator,consumer,share_pct,consumer_rank", shares),
        "meters": ("party,date,block,kwh,kvah", meters),
    }
    folder.mkdir()
    for name, (headings, rows) in tables.items():
        chance.shuffle(rows)
        lines = [headings, *(",".join(map(str, row)) for row in rows)]
        (folder / f"{name}.csv").write_text("\n".join(lines))
    (folder / "run.toml").write_text(
        f'kind = "wheeling"\nrules = "ap-oa-2006"\nfrom = {days[0]}\nto = {days[-1]}\n'
        f'[settings]\napportion = "{pick(["even", "as_metered"])}"\n'
    )


@pytest.mark.parametrize("seed", range(3))
def test_recompute_equals_the_plain_reading(seed, tmp_path):
    write_bundle(tmp_path / "given", seed)
    call_command("recompute", tmp_path / "given", out=tmp_path)
    expected = Month(tmp_path / "given").settle()
    for name in ("generator", "consumer"):
        rows = list(csv.DictReader((tmp_path / f"{name}s.csv").read_text().splitlines()))
        assert len(rows) == 4
        for row in rows:
            own = expected[row.pop(name)]
            got = {key[:-4]: int(cell.replace(".", "")) for key, cell in row.items()}
            assert got == {key: own[key] for key in got}
