"""What must not keep a station silent or slow, and what it says when something does."""

import numpy as np
import pytest
from gnuradio import vofdm
from support import long_but, noise
from two_way import PIECE, Path, bulk, seconds_for

pytestmark = pytest.mark.cpp
SIZE = 1 << 18


def shaped(rng, spectrum):
    samples = np.fft.ifft(noise(rng, SIZE) * spectrum(np.fft.fftfreq(SIZE)))
    return samples / samples.std()


def neighbour(rng):
    return shaped(rng, lambda f: abs(f - 0.45) < 0.0125)


def narrow_fm(rng):
    voice = shaped(rng, lambda f: abs(f) < 0.003).real
    return np.exp(2j * np.pi * np.cumsum(0.2 + 0.003 * voice))


def flicker(rng):
    return shaped(rng, lambda f: np.maximum(abs(f), 1e-4) ** -0.5)


def clicks(every):
    return lambda rng: np.arange(SIZE) % every == 0


class Disturbed(Path):
    def __init__(self, snr_db, seed, disturbance):
        super().__init__(snr_db, seed)
        self.disturbance = disturbance.astype(np.complex64)

    def __call__(self, sent):
        return super().__call__(sent) + self.disturbance[(self.now - sent.size) % SIZE :][:PIECE]


@pytest.mark.parametrize(
    ("kind", "level_db"),
    long_but(
        [1, 5, 7],
        [
            *((neighbour, level) for level in (-26, -20, 0)),
            *((narrow_fm, level) for level in (-26, -20)),
            (flicker, -20),
            (clicks(20_000), 20),
            (clicks(5000), 26),
        ],
    ),
)
def test_what_the_receiver_takes_out_is_no_carrier(rng, sized, kind, level_db):
    """Levels are over the signal. What the SINR would give on a quiet channel is the yardstick."""
    disturbance = 0.25 * 10 ** (level_db / 20) * kind(rng)
    sinr_db = -10 * np.log10(0.01 + np.mean(abs(disturbance) ** 2) / 0.25**2)
    own, quiet = (
        # Several turns, since a frame that waits for parity holds back all that came after it.
        bulk(*(path(seed) for seed in range(2)), samples=sized(1_600_000, 3_000_000))[0][0]
        for path in (
            lambda seed: Disturbed(20, seed, disturbance),
            lambda seed: Path(sinr_db, seed),
        )
    )
    assert own > 0.7 * quiet


def test_an_endless_signal_of_our_kind_becomes_noise(rng):
    symbols = vofdm.encode_packet(rng.bytes(30_000))[1600:]
    other = 0.1 * symbols[:SIZE]
    goodput, _ = bulk(*(Disturbed(30, seed, other) for seed in range(2)), samples=1_400_000)
    assert goodput[0] > 0.7 * bulk(Path(20), Path(20, 1), samples=1_400_000)[0][0]


def test_it_says_when_the_channel_is_busy(rng):
    caller, packet = vofdm.Station("A", "B", timeout=0.5), vofdm.encode_packet(rng.bytes(4000))
    assert not caller.exchange(Path(20)(np.resize(packet, 200_000))).any()
    assert caller.status().is_busy
    assert not caller.exchange(Path(20)(np.resize(packet, 400_000))).any()
    assert caller.reason.startswith("the channel is busy")


@pytest.mark.parametrize("slow", ["lead_in", "turn_round"])
def test_a_slow_exchange_gets_long_turns(slow):
    """./run bench slow-radios sweeps up to a second, with 20 MB."""
    assert seconds_for(1_500_000, 28, **{slow: 0.15}) < 2 * seconds_for(1_500_000, 28)
