import itertools

import numpy as np
import pytest
from air import THREE_PATHS, four_paths, lost_on, multipath, noisy, payloads_in
from gnuradio import gr, vofdm
from gnuradio.blocks import vector_sink_c
from messages import pdu, post
from support import MODULATIONS, long_but, run_chain, run_graph, vofdm_command
from transmitters import envelope, gain_db, spill_db

MODES = [
    (modulation, rate)
    for modulation, rate in itertools.product(
        MODULATIONS, ("ldpc-1/3", "ldpc-1/2", "ldpc-3/4", "ldpc-5/6", "1/2", "3/4", "none")
    )
    if modulation != "256qam" or "ldpc" in rate
]


@pytest.mark.parametrize("preset", ["default", "short", "hf"])
@pytest.mark.parametrize("mode", [("bpsk", "ldpc-1/3"), ("16qam", "ldpc-3/4"), ("64qam", "none")])
def test_it_fills_the_scale_and_stays_in_its_band(rng, backend, preset, mode):
    payloads = [rng.bytes(1000) for _ in range(4)]
    bursts = [
        vofdm.encode_packet(each, preset, *mode, full_power=True, backend=backend)
        for each in payloads
    ]
    assert bursts[0].size == vofdm.encode_packet(payloads[0], preset, *mode).size
    assert all(0.95 < envelope(each).max() <= 1 for each in bursts)
    assert spill_db(bursts) < -40


@pytest.mark.cpp
@pytest.mark.parametrize("mode", MODES[::5])
def test_the_back_ends_agree(rng, mode):
    payload = rng.bytes(333)
    own, other = (
        vofdm.encode_packet(payload, "default", *mode, full_power=True, backend=each)
        for each in ("cpp", "python")
    )
    np.testing.assert_allclose(own, other, atol=1e-4)


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("modulation", "code_rate", "wanted"),
    [("qpsk", "ldpc-1/2", 5.5), ("16qam", "ldpc-3/4", 4.0), ("64qam", "ldpc-5/6", 2.4)],
)
def test_the_path_loss_survived(rng, sized, modulation, code_rate, wanted):
    """Packets scatter by 0.8 dB, with their own peaks, and the bound is four deviations."""
    count = sized(6, 100)
    gains = [gain_db(rng, modulation, code_rate) for _ in range(count)]
    assert np.mean(gains) > wanted - 4 * 0.8 / count**0.5


@pytest.mark.cpp
@pytest.mark.parametrize("preset", long_but([0, 3, 6], vofdm.PRESETS))
def test_no_mode_loses_a_strong_signal_to_it(rng, preset):
    paths = ([0, 2.4], [0.9, 0.4j]) if preset in ("short", "hf") else THREE_PATHS
    for mode, size in itertools.product(MODES, (1, 2000)):
        payload = rng.bytes(size)
        burst = vofdm.encode_packet(payload, preset, *mode, full_power=True)
        heard = noisy(rng, multipath(np.pad(burst, 500), *paths), 45)
        assert payloads_in(heard, preset=preset) == [payload], mode


def test_the_blocks_send_it(rng, backend):
    data = rng.integers(0, 256, 200, np.uint8)
    expected = vofdm.encode_packet(data.tobytes(), full_power=True, backend=backend)
    streamed = run_chain(data, vofdm.stream_tx(payload_size=200, full_power=True, backend=backend))
    tx, sink, graph = (
        vofdm.packet_tx(full_power=True, backend=backend),
        vector_sink_c(),
        gr.top_block(),
    )
    graph.connect(tx, sink)
    post(tx, pdu(data.tobytes()), end=True)
    run_graph(graph)
    for each in (streamed, sink):
        np.testing.assert_allclose(each.data(), expected, atol=1e-5)


def test_the_commands_send_it_and_call_it_no_compression(tmp_path):
    air = tmp_path / "air.cf32"
    vofdm_command(
        "tx", "--test", air, "--count=9", "--full-power", "--code-rate=ldpc-1/2", "--lead-in=0.002"
    )
    samples = np.fromfile(air, np.complex64)
    assert abs(samples[:2000]).max() > 0.9 < abs(samples[3000:]).max()
    assert np.mean(abs(samples) ** 2) > 0.3
    report = vofdm_command("rx", "--test", air).stdout
    assert "0 of 9 lost" in report
    assert "compression" not in report


@pytest.mark.cpp
@pytest.mark.parametrize("preset", ["hf", "short"])
def test_a_receiver_does_not_trust_a_very_strong_signal_too_far(rng, assert_rare, preset):
    """The filter's errors are well above this noise, and a short prefix does not hide them."""

    def channel(burst):
        return multipath(np.pad(burst, 500), *four_paths(rng, 6))

    mode = {"modulation": "256qam", "code_rate": "ldpc-5/6", "full_power": True}
    assert_rare(lambda count: lost_on(rng, channel, 60, count, preset=preset, **mode), 0.005, 60)
