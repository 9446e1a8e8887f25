from dataclasses import asdict, replace
from datetime import date, timedelta

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sldc_portal.engine.wheeling import terms
from sldc_portal.engine.wheeling.allocation import serve
from sldc_portal.engine.wheeling.basis import Basis, Consumer, Generator, Loss, Lot, Path, Slot
from sldc_portal.engine.wheeling.extracts import Extract, extract_of, settle_extract
from sldc_portal.engine.wheeling.settle import settle
from sldc_portal.formats.bundle import read_bundle, write_wheeling_bundle
from sldc_portal.formats.frozen import freeze, thaw

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=60)
STARTS = [date(2016, 6, 29), date(2016, 9, 1), date(2017, 1, 30), date(2017, 3, 30)]
DAYS = 4


def random_month(seed, from_on):
    rng = np.random.default_rng(seed)
    top = int(rng.choice([5, 400_000, 10**11]))

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def figures(least, most, blocks=96):
        return rng.integers(least, most, (DAYS, blocks))

    def end():
        return pick("A", "B"), pick(11_000, 132_000)

    started = (pick(date(2014, 1, 1), from_on + timedelta(days=1)), from_on)
    sources = (terms.Source.THERMAL, terms.Source.SOLAR, terms.Source.WIND)
    generators = [Generator(f"G{n}", pick(*sources), *end(), *started) for n in range(3)]
    consumers = [Consumer(f"C{n}", pick(*terms.ConsumerKind), *end()) for n in range(3)]
    paths = []
    for generator in generators:
        for consumer in consumers[: rng.integers(4)]:
            path = Path(generator.code, consumer.code, figures(1, 3, 1), figures(1, 3, 1))
            if generator.source.banks:
                path = replace(path, share_ppm=figures(0, 333_334, 1), drawal_w=figures(0, top))
            paths.append(path if generator.source.banks else replace(path, entry_w=figures(0, top)))
    lots = {
        each.code: tuple(
            Lot(from_on - timedelta(days=1), "A", at, int(rng.integers(pick(top, 200 * top))))
            for at in terms.Measured
        )
        for each in generators
        if each.source.banks
    }
    losses = (Loss("transmission", None, 50_000), Loss("A", 11_000, 119_200))
    return Basis(
        from_on,
        from_on + timedelta(days=DAYS - 1),
        tuple(generators),
        tuple(consumers),
        tuple(paths),
        (*losses, Loss("B", 11_000, 131_100)),
        {e.code: figures(-top // 9, top) for e in generators}
        | {e.code: figures(0, top) for e in consumers},
        {each.code: figures(0, top) for each in consumers},
        pick(*terms.Apportion),
        slots=(Slot("A", "Peak", 73, 88, is_peak=True),),
        lots=lots,
    )


@SEEDED
@given(st.integers(0, 10**9), st.sampled_from(STARTS))
def test_energy_is_conserved_and_the_passbook_never_goes_below_zero(seed, from_on):
    settled = settle(random_month(seed, from_on))
    plants = [settled.generator_month(code) for code in settled.generators]
    for plant in plants:
        assert plant.injected_wh + plant.debited_wh == (
            plant.supplied_wh
            + plant.losses_wh
            + plant.banking_charge_wh
            + plant.banked_wh
            + plant.inadvertent_wh
            + plant.unallocated_wh
        )
        assert plant.losses_wh >= 0 and not plant.passbook.overdrawn
        balance = plant.opening_wh
        for entry in plant.passbook.entries:
            balance += entry.wh
            assert balance >= 0
        assert balance == plant.passbook.balance_wh
    consumers = [settled.consumer_month(code) for code in settled.consumers]
    taken = sum(each.recorded_wh - each.from_discom_wh for each in consumers)
    assert taken == sum(plant.supplied_wh for plant in plants)
    assert sum(e.unused_wh for e in consumers) == sum(
        e.banked_wh + e.inadvertent_wh for e in plants
    )
    for each in consumers:
        assert each.shortfall_wh == sum(c.quantity for c in each.charges if c.head == "shortfall")
        assert settled.consumers[each.code].shortfall_wh.min() >= 0


@SEEDED
@given(st.integers(0, 300), st.lists(st.tuples(st.integers(0, 99), st.integers(1, 3)), min_size=1))
def test_a_lower_rank_is_served_in_full_before_a_higher_gets_any(offered, parties):
    claims, ranks = np.array(parties).T[:, :, np.newaxis]
    given = serve(np.array([offered]), claims, ranks)
    assert given.sum() == min(offered, claims.sum()) and (given <= claims).all()
    assert ranks[given > 0].max(initial=0) <= ranks[given < claims].min(initial=9)


def test_an_extract_gives_a_party_the_blocks_that_its_group_gives():
    for seed in range(12):
        whole = settle(random_month(seed, STARTS[seed % 4]))
        for code, flow in (whole.generators | whole.consumers).items():
            extract = thaw(Extract, freeze(extract_of(whole, code)))
            alone = settle_extract(extract)
            np.testing.assert_equal(
                asdict((alone.generators | alone.consumers)[code]), asdict(flow)
            )
            assert list(extract.basis.energy_wh) == [code]


def test_a_month_survives_freezing_and_the_bundle(tmp_path):
    for seed in range(4):
        basis = random_month(seed, STARTS[seed])
        (tmp_path / "month.zip").write_bytes(write_wheeling_bundle([thaw(Basis, freeze(basis))]))
        bundle = read_bundle(tmp_path / "month.zip")
        assert bundle.warnings == []
        assert bundle.recompute().files == replace(bundle, basis=basis).recompute().files
