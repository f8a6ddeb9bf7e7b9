"""1000 bytes, QPSK at rate 1/2, three paths and 25 dB, unless stated. One in 40 may be lost."""

import functools

import numpy as np
import pytest
from air import lost_on
from gnuradio import vofdm
from interferers import (
    carrier_drift,
    clock_error,
    impulses,
    lost,
    narrow_noise,
    received,
    settling_agc,
    together,
    tone,
)
from support import long_but

QAM16, QAM64 = ({"modulation": name, "code_rate": "3/4"} for name in ("16qam", "64qam"))
SEVERAL = together(tone(20), tone(10), tone(0), narrow_noise(15, 0.01), impulses(35, count=3))
CASES = {
    **{f"a tone at {level} dB": (tone(level), {}) for level in (-12, -6, 0, 20)},
    "a tone in 16-QAM": (tone(0), QAM16),
    "a tone near DC": (tone(20, 0, 0.003), {}),
    "a tone that drifts": (tone(20, sweep=2e-7), {}),
    "a tone that starts after the preamble": (tone(15, gated=True), {}),
    "a tone outside": (tone(25, 0.44, 0.49), {}),
    **{
        f"noise outside at {level} dB": (narrow_noise(level, 0.05, 0.44, 0.49), {})
        for level in (0, 25)
    },
    **{f"noise inside at {level} dB": (narrow_noise(level, 0.03), {}) for level in (-3, 5, 20)},
    "an impulse": (impulses(40), {}),
    "twenty in a row": (impulses(20, 20), {}),
    "twenty apart": (impulses(25, count=20), {}),
    "several at once": (SEVERAL, {}),
    "an AGC": (settling_agc(15), QAM64 | {"snr_db": 30}),
    "a clock": (clock_error(150), QAM16 | {"preset": "long-echo"}),
    "a clock, for long": (clock_error(150), QAM16 | {"preset": "long-echo", "size": 12_000}),
    "a carrier that drifts": (carrier_drift(150), {"size": 10_000}),
    "a tone on long-echo": (tone(20), {"preset": "long-echo"}),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("code", long_but([1], ["", "ldpc-"]))
def test_survived(backend, rng, assert_rare, case, code):
    fault, options = CASES[case]
    options = options | {"code_rate": code + options.get("code_rate", "1/2")}
    failures = functools.partial(lost, rng, fault, backend=backend, **options)
    if backend == "cpp":
        assert_rare(failures, 1 / 40, first=3 if "size" in options else 12)
    else:
        assert any(not failures(1) for _ in range(3))


def test_the_metadata_reports_what_was_taken_out(backend, rng):
    for fault, level in ((tone(12), 12), (together(), -np.inf)):
        (packet,) = vofdm.decode_packets(received(rng, fault)[1], backend=backend)
        assert packet.interference_db == pytest.approx(level, abs=1)


def test_the_result_does_not_depend_on_how_the_stream_is_cut(backend, rng):
    faults = (SEVERAL, together(), tone(15, gated=True))
    samples = np.concatenate([received(rng, fault, 300)[1] for fault in faults])
    results = []
    for pieces in (1, 7, 1001):
        receiver = vofdm.Receiver(backend=backend)
        packets = [
            each for piece in np.array_split(samples, pieces) for each in receiver.push(piece)
        ]
        results.append([(p.offset, p.snr_db, p.evm, p.payload) for p in packets + receiver.flush()])
    assert len(results[0]) == 3
    assert results[0] == results[1] == results[2]


def test_the_peaks_of_a_channel_are_not_taken_for_interferers(backend, rng):
    taps = np.hanning(40) * np.exp(0.9j * np.arange(40)) + 1.2 * (np.arange(40) == 20)
    channel = functools.partial(np.convolve, taps / np.linalg.norm(taps))
    assert not lost_on(rng, channel, 22, 20 if backend == "cpp" else 2, backend=backend)
