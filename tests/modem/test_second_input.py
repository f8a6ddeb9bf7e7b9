"""Whatever a second input holds, it costs no packet that the first would get alone."""

import numpy as np
import pytest
from air import four_paths, multipath, noisy, payloads_in, shifted
from gnuradio import vofdm
from support import long_but, noise

STEP = 1 / 128


def rounded(samples, step=STEP):
    return np.rint(samples.real / step) * step + 1j * np.rint(samples.imag / step) * step


def railed(samples, top):
    return np.clip(samples.real, -top, top) + 1j * np.clip(samples.imag, -top, top)


def unconnected(steps):
    return lambda rng, first, own: rounded(steps * STEP * noise(rng, first.size))


# From the first input, and the signal over other paths without noise.
SECOND = {
    **{f"{steps} steps of noise": unconnected(steps) for steps in (0.2, 0.3, 0.45, 0.6, 1)},
    "silent": lambda rng, first, own: 0 * first,
    "constant": lambda rng, first, own: 0 * first + 0.3 - 0.1j,
    "a tone": lambda rng, first, own: shifted(0 * first + 0.3, 0.125),
    "three levels": lambda rng, first, own: rounded(own, 0.4),
    "seldom a step": lambda rng, first, own: rounded(own, 0.8),
    "one bit": lambda rng, first, own: railed(1e6 * own, 1),
    "clipped": lambda rng, first, own: railed(noisy(rng, own, 40), 0.1),
    "a copy": lambda rng, first, own: first,
    "a turned copy": lambda rng, first, own: 0.1j * first,
    "a coarse copy": lambda rng, first, own: rounded(first, 0.3),
    "a clipped copy": lambda rng, first, own: railed(first, 0.1),
}


def extra_losses(rng, kind, mode, snr_db, count, backend="auto"):
    losses = 0
    for _ in range(count):
        payload, cfo = rng.bytes(500), rng.uniform(-0.01, 0.01) * rng.integers(2)
        sent = np.pad(vofdm.encode_packet(payload, "default", *mode), 1500)
        first, own = (shifted(multipath(sent, *four_paths(rng))[: sent.size], cfo) for _ in "12")
        first = rounded(noisy(rng, first, snr_db))
        rows = np.array([first, SECOND[kind](rng, first, own)])[:: rng.choice([1, -1])]
        alone = payloads_in(first, backend) == [payload]
        losses += alone and payloads_in(rows, backend) != [payload]
    return losses


@pytest.mark.cpp
@pytest.mark.parametrize("kind", SECOND)
@pytest.mark.parametrize(
    ("mode", "snr_db"),
    long_but(
        [0, 2], [(("qpsk", "ldpc-1/2"), 5), (("qpsk", "1/2"), 12), (("64qam", "ldpc-5/6"), 25)]
    ),
)
def test_a_second_input_never_hurts(rng, assert_rare, kind, mode, snr_db):
    assert_rare(lambda count: extra_losses(rng, kind, mode, snr_db, count), 0.02, 4)


@pytest.mark.parametrize("kind", ["0.45 steps of noise", "three levels"])
def test_in_numpy_too(rng, kind):
    assert extra_losses(rng, kind, ("16qam", "ldpc-1/2"), 20, 1, "python") == 0


@pytest.mark.parametrize("apart", [200, 1000, 3000])
def test_inputs_that_are_far_apart_give_each_packet_once(rng, backend, apart):
    """The same packet twice, back to back, is still two."""
    sent = np.tile(vofdm.encode_packet(b"twice" * 40, code_rate="ldpc-1/2"), 2)
    rows = [noisy(rng, np.pad(sent, (500 + lag, 4000 - lag)), 20) for lag in (0, apart)]
    receiver = vofdm.Receiver(antennas=2, backend=backend)
    assert len(receiver.push(rows) + receiver.flush()) == receiver.counters()["crc_good"] == 2
