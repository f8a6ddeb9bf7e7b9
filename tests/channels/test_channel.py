import numpy as np
import pmt
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend
from scipy.special import j0
from support import noise, response_of, run_chain

CONFIG = vofdm.Config(16, 4, 4, 13)


def true_channels(sink):
    return [pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == "true_channel"]


def test_given_taps_are_a_linear_convolution(backend, rng):
    samples, taps = noise(rng, 5 * 77), np.zeros(14, complex)
    taps[[0, 4, 13]] = [1, 0.5j, -0.2]
    block = vofdm.sparse_channel(
        CONFIG, vofdm.Channel.fixed(range(14), taps), np.inf, backend=backend
    )
    np.testing.assert_allclose(
        run_chain(samples, block).data(), np.convolve(samples, taps)[:-13], atol=1e-5
    )


def test_fractional_delays_multiply_the_spectrum(backend, rng):
    samples, paths = vofdm.modulate(noise(rng, 16, 4), 13), ([0.5, 7.25], np.array([1, 0.5j]))
    block = vofdm.sparse_channel(CONFIG, vofdm.Channel.fixed(*paths), np.inf, backend=backend)
    gain = np.fft.fft(run_chain(samples, block).data()[13:]) / np.fft.fft(samples[13:])
    np.testing.assert_allclose(gain, response_of(*paths, 64), atol=1e-4)


def test_noise_is_white_gaussian_and_follows_the_snr(backend):
    block = vofdm.sparse_channel(CONFIG, snr_db=0, backend=backend)
    block.set_snr_db(10)
    samples = np.array(run_chain(np.zeros(77 * 1000, complex), block).data()) * np.sqrt(10)
    assert np.mean(abs(samples) ** 2) == pytest.approx(1, rel=0.02)
    assert np.mean(abs(samples) ** 4) == pytest.approx(2, rel=0.05)
    assert max(abs(np.mean(samples**2)), abs(np.mean(samples[1:] * samples[:-1].conj()))) < 0.015
    with pytest.raises(ValueError, match="snr_db"):
        block.set_snr_db(np.nan)


@pytest.mark.parametrize(("every", "draws"), [(0, [0] * 6), (2, [0, 0, 2, 2, 4, 4])])
def test_taps_are_held_or_redrawn(backend, every, draws):
    block = vofdm.sparse_channel(
        CONFIG, vofdm.Channel.random(4, 13).varying(every), backend=backend
    )
    gains = [each["gains"][0] for each in true_channels(run_chain(np.ones(6 * 77, complex), block))]
    assert [gains.index(gain) for gain in gains] == draws


def test_doppler_has_clarkes_correlation(backend):
    channel = vofdm.Channel((0,) * 2000, (1,) * 2000, fading=True, doppler=0.02)
    kernel = _backend.kernels(backend).SparseChannel(CONFIG, channel, 30, 0)
    gains = []
    for _ in range(21):
        kernel.apply(np.ones(77, complex))
        gains.append(kernel.gains)
    for lag in (0, 10, 20):
        assert np.mean(gains[lag] * gains[0].conj()) == pytest.approx(
            j0(2 * np.pi * 0.02 * lag), abs=0.07
        )


@pytest.mark.parametrize("doppler", [0.3, 1.0])
def test_clarkes_correlation_holds_within_a_symbol(backend, doppler):
    channel = vofdm.Channel((0,), (1,), fading=True, redraw_every=1, doppler=doppler)
    gains = channel.apply(np.ones((1500, 77)), config=CONFIG, backend=backend)
    assert np.mean(abs(gains) ** 2, axis=0) == pytest.approx(1, abs=0.1)
    assert np.mean(gains * gains[:, :1].conj(), axis=0) == pytest.approx(
        j0(2 * np.pi * doppler * np.arange(77) / 77), abs=0.1
    )


def test_a_steady_path_turns_evenly_at_any_doppler(backend):
    channel = vofdm.Channel.fixed([0], [1]).varying(doppler=1)
    gains = channel.apply(np.ones((3, 77)), config=CONFIG, backend=backend).ravel()
    assert gains == pytest.approx(
        np.exp(1j * np.angle(gains[77] / gains[76]) * np.arange(231)), abs=0.05
    )
    assert abs(gains) == pytest.approx(1, abs=0.002)


@pytest.mark.cpp
@pytest.mark.parametrize(
    "channel",
    [vofdm.Channel.random(4, 13).varying(2), vofdm.Channel.profile("EVA", 4e6).varying(3, 0.55)],
)
def test_a_seed_gives_the_same_taps_and_noise_on_both_back_ends(rng, channel):
    samples = noise(rng, 7 * 77)
    ours, theirs, other = (
        run_chain(samples, vofdm.sparse_channel(CONFIG, channel, 10, seed, backend=name)).data()
        for name, seed in [("python", 5), ("cpp", 5), ("cpp", 6)]
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-4)
    assert not np.allclose(ours, other, atol=0.1)


def test_profiles_start_at_zero_with_unit_power():
    channel = vofdm.Channel.profile("seoul-s1", 1e6)
    assert channel.delays[:3] == pytest.approx([0, 5.208, 14.612], abs=1e-3)
    assert np.sum(np.abs(channel.gains) ** 2) == pytest.approx(1)
    assert 20 * np.log10(abs(channel.gains[0] / channel.gains[2])) == pytest.approx(-9.46)


@pytest.mark.parametrize("rate", [1e3, 2e5])
def test_a_replay_follows_its_snapshots_forward_and_back(backend, rng, rate):
    rows, samples = noise(rng, 4, 3), noise(rng, 100 * 77)
    channel = vofdm.Channel.replay(rows, rate, 1e6, delays=[0, 2, 13])
    there_and_back = np.arange(samples.size) * rate / 1e6 % 6
    expected = sum(
        np.interp(there_and_back, range(7), gains[[0, 1, 2, 3, 2, 1, 0]])
        * np.pad(samples, (delay, 0))[: samples.size]
        for delay, gains in zip([0, 2, 13], rows.T, strict=True)
    )
    block = vofdm.sparse_channel(CONFIG, channel, np.inf, backend=backend)
    np.testing.assert_allclose(run_chain(samples, block).data(), expected, atol=1e-5)
    np.testing.assert_allclose(channel.apply(samples), expected, atol=1e-5)


def test_a_sweep_visits_all_of_a_replayed_file(backend, tmp_path):
    """Half of the time the path is gone, and then half of the bits are wrong."""
    np.save(tmp_path / "h.npy", np.outer(np.arange(1000) < 500, [0, 0, 1e-3]))
    options = {"sample_rate": 1e6, "snapshot_rate": 10, "normalise": True, "trim_db": 25}
    channel = vofdm.Channel.from_file(tmp_path / "h.npy", **options)
    assert (channel.delays, channel.power) == ((0,), pytest.approx(1))
    stop = vofdm.Stop(10**9, max_trials=500)
    table = vofdm.sweep_bits(
        CONFIG, channel, 20, "mmse", "known", stop=stop, workers=0, backend=backend
    )
    assert table["mmse"] == pytest.approx(0.25, abs=0.04)
