"""Two antennas, each with four paths and noise of its own. 1000 bytes of QPSK ldpc-1/2."""

import antennas
import numpy as np
import pmt
import pytest
from air import moving
from antennas import heard, lost, mean_thresholds, other_packets, white_noise
from faults import slip
from gnuradio import blocks, gr, vofdm
from messages import stored
from support import long_but, noise, run_graph

QPSK, QAM16 = ("qpsk", "ldpc-1/2"), ("16qam", "ldpc-3/4")
INTERFERERS = {
    **{f"{level} dB": white_noise(level) for level in (-10, 0, 10, 20, 30)},
    "one that starts": antennas.starting(20),
    "a weak one that starts": antennas.starting(3),
    "one that stops": antennas.stopping(20),
    "one that follows another": lambda rng, rows: white_noise(20, first=0.1)(
        rng, white_noise(20, last=0.1)(rng, rows)
    ),
    "our own kind of packets": other_packets(20),
    "those at our own level": other_packets(0),
    "another preset's": other_packets(20, "short"),
}


def hiss(rows):
    return noise(np.random.default_rng(5), rows.shape[1])


SECOND_ANTENNAS = {
    "dead": lambda rows: 0 * rows[1],
    "NaN": lambda rows: np.nan * rows[1],
    "unplugged": lambda rows: 0.01 * hiss(rows),
    "clipping": lambda rows: np.clip((100 * rows[1]).view(float), -1, 1).view(complex),
    "noisier": lambda rows: rows[1] + 0.8 * hiss(rows),
    "the same": lambda rows: 3j * rows[0],
    "faint": lambda rows: 1e-4j * rows[1],
    "behind a cable": lambda rows: np.roll(rows[1], 130),
    "behind a far longer one": lambda rows: np.roll(rows[1], -400),
}


@pytest.mark.cpp
@pytest.mark.parametrize(("mode", "gain_db"), long_but([0], [(QPSK, 3.0), (QAM16, 3.3)]))
def test_the_second_antenna_lowers_the_threshold(rng, sized, mode, gain_db):
    one, two = mean_thresholds(rng, mode, count := sized(6, 64))
    # Each gain scatters by under 1 dB, and this is three standard errors of that.
    assert one - two >= gain_db - sized(3 / count**0.5, 0)


@pytest.mark.cpp
def test_flat_fades_are_rare_on_both_at_once(rng, assert_rare):
    assert_rare(lambda count: lost(rng, count, 10, channel=antennas.flat_fading), 0.02, first=50)


@pytest.mark.cpp
@pytest.mark.parametrize("name", INTERFERERS)
def test_an_interferer_is_nulled(rng, assert_rare, name):
    assert_rare(lambda count: lost(rng, count, 15, INTERFERERS[name]), 0.05, first=12)


@pytest.mark.cpp
def test_one_antenna_loses_all_under_it(rng):
    assert lost(rng, 5, 15, white_noise(20), used=0) == 5


@pytest.mark.cpp
@pytest.mark.parametrize(
    "options",
    [
        {"antennas": 3},
        {"antennas": 4},
        {"mode": ("qpsk", "1/2")},
        {"preset": "long-echo"},
        {"preset": "short", "size": 300},
    ],
)
def test_nulling_in_other_settings(rng, assert_rare, options):
    assert_rare(lambda count: lost(rng, count, 15, white_noise(20), **options), 0.05, first=10)


@pytest.mark.cpp
@pytest.mark.parametrize("name", SECOND_ANTENNAS)
def test_a_bad_second_antenna_does_no_harm(rng, sized, name):
    def fault(rows):
        return np.array([rows[0], SECOND_ANTENNAS[name](rows)])

    one, two = mean_thresholds(rng, QAM16, sized(2, 5), fault)
    assert two <= one + 0.3


@pytest.mark.parametrize("name", ["dead", "NaN", "the same"])
def test_nor_does_a_bad_first_one(rng, backend, name):
    payload, rows = heard(rng, 10)
    (packet,) = vofdm.decode_packets([SECOND_ANTENNAS[name](rows), rows[0]], backend=backend)
    assert packet.payload == payload
    assert packet.snr_db == pytest.approx(vofdm.decode_packets(rows[0])[0].snr_db, abs=0.3)


def test_each_antenna_reports_its_own_snr(rng, backend):
    _, rows, hissing = antennas.without_noise(rng, QPSK, lambda rng, x, count: np.array([x, 2 * x]))
    (packet,) = vofdm.decode_packets(rows + 10**-0.5 * hissing, backend=backend)
    assert packet.antenna_snrs_db == pytest.approx([10, 16], abs=0.5)
    assert packet.snr_db == pytest.approx(10 * np.log10(10 + 40), abs=0.5)


@pytest.mark.cpp
@pytest.mark.parametrize(
    "link",
    [
        {"snr_db": -1.5},
        {"snr_db": 15, "interferer": white_noise(20)},
        {"snr_db": 15, "interferer": white_noise(20, first=0.4)},
        {"snr_db": 15, "interferer": white_noise(-12), "mode": ("16qam", "1/2")},
        {"snr_db": 8, "channel": lambda rng, x, n: np.array([moving(rng, x, 0.2) for _ in "ab"])},
    ],
)
def test_both_back_ends_agree(rng, link):
    payload, rows = heard(rng, **link)
    (ours,), (reference,) = (vofdm.decode_packets(rows, backend=name) for name in ("cpp", "python"))
    assert ours.payload == reference.payload == payload
    assert ours.snr_db == pytest.approx(reference.snr_db, abs=0.2)
    assert ours.antenna_snrs_db == pytest.approx(reference.antenna_snrs_db, abs=0.2)


@pytest.mark.cpp
def test_a_slip_is_mended_on_both(rng):
    payload, rows = heard(rng, 10)
    slipped = [slip(160)(np.random.default_rng(3), row) for row in rows]
    assert antennas.arrives(payload, slipped)


@pytest.mark.cpp
@pytest.mark.parametrize("threads", [0, 2])
def test_the_result_is_the_same_however_the_stream_is_cut(rng, threads):
    kinds = [None, white_noise(20), antennas.starting(20), other_packets(10)]
    stream = np.hstack([heard(rng, 15, kind)[1] for kind in kinds])
    receiver = vofdm.Receiver(antennas=2, threads=threads)
    pieces = np.split(stream, np.sort(rng.integers(0, stream.shape[1], 200)), axis=1)
    packets = [packet for piece in pieces for packet in receiver.push(piece)] + receiver.flush()
    assert len(packets) >= 4
    assert [each.evm for each in packets] == [each.evm for each in vofdm.decode_packets(stream)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: vofdm.decode_packets([np.zeros(9), np.zeros(7)]), "have 9 and 7 samples"),
        (lambda: vofdm.decode_packets(np.zeros((100, 2))), r"\(antennas, n\) for up to 4"),
        (lambda: vofdm.Receiver().push(np.zeros((2, 9))), "make it with antennas=2"),
        (lambda: vofdm.Receiver(antennas=2).push(np.zeros(9)), "the receiver has 2"),
        (lambda: vofdm.packet_rx(antennas=5), "from 1 to 4"),
    ],
)
def test_wrong_shapes_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("longer", [0, 5000])
def test_the_blocks_have_an_input_for_each(rng, backend, longer):
    payload, rows = heard(rng, 15, white_noise(20), size=200)
    graph, debug, sink = gr.top_block(), blocks.message_debug(), blocks.vector_sink_b()
    receivers = [make(antennas=2, backend=backend) for make in (vofdm.packet_rx, vofdm.stream_rx)]
    for receiver in receivers:
        for port, row in enumerate(rows[:, : -antennas.TAIL + 20]):
            graph.connect(blocks.vector_source_c(np.pad(row, (0, port * longer))), (receiver, port))
    graph.msg_connect(receivers[0], "pdus", debug, "store")
    graph.connect(receivers[1], sink)
    run_graph(graph)
    assert bytes(sink.data()) == payload
    assert receivers[0].counters()["crc_good"] == 1
    tags = {str(tag.key): tag.value for tag in sink.tags()}
    assert pmt.length(tags["antenna_snrs_db"]) == 2
    assert len(stored(debug)) <= 1
