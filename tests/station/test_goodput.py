"""How fast the link is. `./run bench link` has longer runs, and more of them."""

import numpy as np
import pytest
from gnuradio import vofdm
from support import long_but
from two_way import Link, Path, bulk, fixed_goodput

pytestmark = pytest.mark.cpp


@pytest.mark.parametrize(
    ("snr_db", "least"),
    long_but([1, 4], [(0, 0.45), (6, 1.1), (12, 2), (18, 2.8), (28, 3.6)]),
)
def test_on_a_still_channel(snr_db, least):
    (goodput, _), _ = bulk(Path(snr_db), Path(snr_db, 1))
    assert least <= goodput < 0.8 * np.log2(1 + 10 ** (snr_db / 10) / 0.8)


def test_each_direction_has_its_own_mode():
    (forth, back), link = bulk(Path(28), Path(0, 1), both_ways=True, samples=1_500_000)
    assert [each.status().modulation for each in link.stations] == ["256qam", "qpsk"]
    assert forth / 3.6 + back / 0.45 > 0.95


def test_a_weak_way_back():
    assert bulk(Path(28), Path(-4, 1), samples=1_000_000)[0][0] > 3.6


@pytest.mark.parametrize(("before", "after", "least"), [(28, 0, 0.4), (0, 28, 3.6)])
def test_soon_after_a_jump(before, after, least):
    def snr_db(now):
        return before if now < 400_000 else after

    _, link = bulk(Path(snr_db), Path(snr_db, 1), samples=800_000)
    link.offer(0, bytes(1_000_000))
    assert link.goodput(1_000_000)[0] > least


def test_it_beats_every_fixed_mode_on_a_fading_channel():
    """Even though those pay for no acknowledgement."""
    (goodput, _), link = bulk(Path(5, 0, doppler=1e-5), Path(5, 1, doppler=1e-5), samples=1_500_000)
    assert link.stations[0].status().frames_mended > 5
    for mode in (("qpsk", "ldpc-1/2"), ("qpsk", "ldpc-3/4")):
        assert goodput > fixed_goodput(Path(5, 0, doppler=1e-5), *mode, samples=600_000)


@pytest.mark.parametrize("seed", long_but([0], range(3)))
def test_frames_shorten_where_long_ones_are_lost(seed):
    def snr_db(now):
        return -30 if now % 50_000 < 6000 else 28

    (goodput, _), link = bulk(Path(snr_db, seed), Path(28, seed + 1), samples=2_000_000, seed=seed)
    status = link.stations[0].status()
    assert link.airtime[0] / status.frames_sent < 40_000
    assert goodput > 1


@pytest.mark.parametrize(("turn_round", "seconds"), [(None, 50), (0, 90)])
@pytest.mark.parametrize(("delay", "deaf"), [(8, 0), (1, 2240)])
def test_8_kb_on_hf(rng, turn_round, seconds, delay, deaf):
    """At 4 dB in 3 kHz. The 0.8 s are a delay or deafness, and the default or learned from 0."""
    stations = [
        vofdm.Station(*names, "hf", turn_round=turn_round, seed=seed)
        for seed, names in enumerate((("A", "B"), ("B", None)))
    ]
    paths = [Path(4 + 10 * np.log10(3000 / 2800), seed, {0: 1}) for seed in range(2)]
    link = Link(*paths, stations, piece=280, delay=delay, deaf=deaf)
    link.offer(0, data := rng.bytes(8192))
    assert link.run(seconds * 2800, lambda: link.read[1] == data)


@pytest.mark.parametrize(("snr_db", "least"), long_but([2], [(-3, 2), (10, 1.35), (28, 0.95)]))
def test_full_power_finds_its_own_mode(snr_db, least):
    """A strong link must not stay in the mode whose low peaks hide its SNR."""
    stations = [
        vofdm.Station(*names, full_power=True, seed=seed)
        for seed, names in enumerate((("A", "B"), ("B", None)))
    ]
    goodputs = []
    for each in (stations, None):
        _, link = bulk(Path(snr_db), Path(snr_db, 1), samples=700_000, stations=each)
        link.offer(0, bytes(1_000_000))
        goodputs.append(link.goodput(1_500_000)[0])
    own, plain = goodputs
    assert own > least * plain
