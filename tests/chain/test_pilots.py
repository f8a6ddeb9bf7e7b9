import csv

import numpy as np
import pytest
from gnuradio import vofdm
from support import ROOT, all_vectors, noise, run_chain


def noise_gain(pilots, p, count):
    size = pilots.shape[-1]
    rotation = np.exp(-2j * np.pi * np.outer(p / count + np.arange(size), range(size)) / size)
    return np.mean(size / (abs(pilots @ rotation.T) ** 2 + 1e-20), axis=-1)


def test_every_noise_gain_of_table_1(backend):
    with (ROOT / "tests/data/table-1.csv").open() as file:
        rows = list(csv.DictReader(file))
    designs = {
        sizes: vofdm.design_pilots(*sizes, backend=backend)
        for sizes in [(256, 4, 16), (128, 8, 8), (64, 16, 4)]
    }
    assert len(rows) == 28
    for row in rows:
        pilots, p = designs[int(row["L"]), int(row["M"]), int(row["P"])], int(row["p"])
        assert set(pilots[p]) <= {1, -1}
        assert f"{noise_gain(pilots[p], p, len(pilots)):.4f}" == row["noise_gain"]


def test_grouping_many_pilots_keeps_each_optimal(backend):
    pilots, candidates = vofdm.design_pilots(700, 7, 700, backend=backend), all_vectors("bpsk", 7)
    for p, pilot in enumerate(pilots):
        assert noise_gain(pilot, p, 700) == pytest.approx(noise_gain(candidates, p, 700).min())


@pytest.mark.parametrize("size", [17, 18, 32, 100, 512])
def test_the_quick_search_keeps_the_gain_under_2(backend, size):
    pilots = vofdm.design_pilots(32, size, 16, backend=backend)
    assert set(pilots.ravel()) == {1, -1}
    assert max(noise_gain(pilot, p, 16) for p, pilot in enumerate(pilots)) < 2


@pytest.mark.parametrize("size", [1, 3, 8, 64])
def test_flat_pilots_have_gain_1(backend, size):
    pilots = vofdm.design_pilots(15, size, 5, "flat", backend=backend)
    assert np.mean(abs(pilots) ** 2) == pytest.approx(1, abs=1e-5)
    assert [noise_gain(pilot, p, 5) for p, pilot in enumerate(pilots)] == pytest.approx(
        [1] * 5, abs=1e-5
    )


@pytest.mark.cpp
@pytest.mark.parametrize(
    "sizes", [(8, 1, 4), (8, 3, 8), (512, 8, 256), (8, 16, 4), (32, 17, 32), (8, 64, 8)]
)
def test_back_ends_choose_the_same_signs(sizes):
    np.testing.assert_array_equal(
        *(vofdm.design_pilots(*sizes, backend=name) for name in ("python", "cpp"))
    )


def test_pilots_are_evenly_spaced(backend, rng):
    data = noise(rng, 9, 5)
    sink = run_chain(data, vofdm.pilot_inserter(vofdm.Config(12, 5, 3, 0), backend=backend))
    blocks = np.reshape(sink.data(), (12, 5))
    np.testing.assert_array_equal(blocks[[0, 4, 8]], vofdm.design_pilots(12, 5, 3))
    np.testing.assert_allclose(np.delete(blocks, [0, 4, 8], axis=0), data, atol=1e-6)
