import time

import numpy as np
import pmt
import pytest
from air import THREE_PATHS, bursts, multipath, noisy, payloads_in, spaced
from gnuradio import blocks, vofdm
from messages import pdu, post, receiving, stored, transmit
from support import run_graph, tag, wait_for


def through_the_modem(payloads, tx, rx):
    """The flowgraph stays running, so nothing comes after the last packet to push it out."""
    graph, debug = receiving(tx, rx)
    graph.start()
    post(tx, *map(pdu, payloads))
    wait_for(lambda: debug.num_messages() >= len(payloads))
    graph.stop()
    graph.wait()
    return [data.tobytes() for _, data in stored(debug)]


@pytest.mark.cpp
@pytest.mark.parametrize("threads", [0, 3])
def test_many_packets_back_to_back(rng, sized, threads):
    payloads = [rng.bytes(size) for size in rng.integers(1, 1500, sized(1000, 10_000))]
    rx = vofdm.packet_rx(threads=threads)
    assert through_the_modem(payloads, vofdm.packet_tx(), rx) == payloads
    assert set(rx.counters().values()) == {len(payloads)}


@pytest.mark.parametrize("size", [1, 65535])
@pytest.mark.parametrize("threads", [0, 2])
def test_one_packet_alone(backend, rng, size, threads):
    payloads = [rng.bytes(size)]
    tx = vofdm.packet_tx(code_rate="1/2" if backend == "cpp" else "none", backend=backend)
    assert (
        through_the_modem(payloads, tx, vofdm.packet_rx(threads=threads, backend=backend))
        == payloads
    )


@pytest.mark.parametrize("cut", [1, 7, 1000, 10**7])
@pytest.mark.parametrize("threads", [0, 2])
def test_a_file_that_ends_with_a_packet_however_it_is_cut(backend, rng, cut, threads):
    payloads, pieces = bursts(rng, 3, 50)
    samples = noisy(rng, spaced(rng, pieces), 15).astype(np.complex64)
    graph, debug = receiving(
        blocks.vector_source_c(samples), vofdm.packet_rx(threads=threads, backend=backend)
    )
    run_graph(graph, cut)
    expected = vofdm.decode_packets(samples, backend=backend)
    assert [data.tobytes() for _, data in stored(debug)] == payloads
    for (metadata, _), packet in zip(stored(debug), expected, strict=True):
        for key in ("offset", "snr_db", "cfo", "evm", "delays", "gains"):
            assert metadata[key] == pytest.approx(getattr(packet, key), rel=1e-6)


@pytest.mark.parametrize("padding", [{}, {"pad_before": 10, "pad_after": 33, "pad_multiple": 1024}])
def test_tags_match_the_bursts(backend, padding):
    when = pmt.make_tuple(pmt.from_uint64(1_800_000_000), pmt.from_double(0.125))
    sink = transmit(
        vofdm.packet_tx(**padding, backend=backend), pdu(b"a"), pdu(bytes(900), tx_time=when)
    )
    first, second = (3072, 13312) if padding else (2960, 12480)
    assert {(each.offset, str(each.key), pmt.to_python(each.value)) for each in sink.tags()} == {
        (0, "packet_len", first),
        (0, "tx_sob", True),
        (first - 1, "tx_eob", True),
        (first, "packet_len", second),
        (first, "tx_sob", True),
        (first, "tx_time", (1_800_000_000, 0.125)),
        (first + second - 1, "tx_eob", True),
    }
    assert len(sink.data()) == first + second
    before = padding.get("pad_before", 0)
    assert [(p.offset, p.sequence) for p in vofdm.decode_packets(sink.data())] == [
        (before, 0),
        (first + before, 1),
    ]


def test_bad_pdus_are_counted_and_the_next_goes_through(backend):
    bad = [
        pmt.intern("text"),
        pmt.PMT_NIL,
        pdu(b""),
        pdu(bytes(65536)),
        pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0])),
        pmt.cons(pmt.from_long(3), pmt.init_u8vector(1, [1])),
        pmt.cons(pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.init_u8vector(1, [1])),
        pdu(b"x", tx_time=pmt.intern("noon")),
    ]
    tx = vofdm.packet_tx(backend=backend)
    assert payloads_in(transmit(tx, *bad, pdu(b"good")).data()) == [b"good"]
    assert tx.counters() == {"sent": 1, "queued": 0, "malformed": len(bad), "overflowed": 0}


def test_a_flood_is_bounded_and_counted(backend):
    tx = vofdm.packet_tx(queue_bytes=10 * (100 + vofdm.limits.QUEUE_BYTES_PER_PDU), backend=backend)
    packets = payloads_in(transmit(tx, *[pdu(bytes(100))] * 5000).data())
    assert tx.counters() == {
        "sent": len(packets),
        "queued": 0,
        "malformed": 0,
        "overflowed": 5000 - len(packets),
    }
    assert len(packets) == 10


@pytest.mark.parametrize("rate_tag", [False, True])
def test_time_follows_the_latest_tag_before_the_packet(backend, rng, rate_tag):
    _, (burst,) = bursts(rng, 1, 10)
    samples = np.concatenate([np.pad(burst, (1000, 40))] * 2)
    tags = [
        tag(at, "rx_time", pmt.make_tuple(pmt.from_uint64(s), pmt.from_double(0.75)))
        for at, s in ((0, 5), (2000, 9))
    ]
    tags += [tag(0, "rx_rate", pmt.from_double(2000))] * rate_tag
    rx = vofdm.packet_rx(sample_rate=0 if rate_tag else 2000, backend=backend)
    graph, debug = receiving(blocks.vector_source_c(samples, False, 1, tags), rx)
    run_graph(graph)
    assert [metadata["rx_time"] for metadata, _ in stored(debug)] == [(6, 0.25), (11, 0.25)]


def test_the_display_ports(backend, rng):
    samples = noisy(rng, multipath(bursts(rng, 1)[1][0], *THREE_PATHS), 35)
    shown = {}
    for port in ("symbols", "channel"):
        graph, debug = receiving(
            blocks.vector_source_c(samples), vofdm.packet_rx(backend=backend), port=port
        )
        run_graph(graph)
        ((_, shown[port]),) = stored(debug)
    assert abs(shown["symbols"].view(np.float32)) == pytest.approx(
        np.full(1920, 0.5**0.5), abs=0.25
    )
    band_limited = np.sinc(np.arange(80)[:, None] - THREE_PATHS[0]) @ THREE_PATHS[1]
    assert abs(np.vdot(band_limited, shown["channel"])) == pytest.approx(
        np.linalg.norm(band_limited) * np.linalg.norm(shown["channel"]), rel=0.01
    )


@pytest.mark.parametrize("threads", [0, 2])
def test_restarts_and_changes_while_running(backend, threads):
    tx, rx = vofdm.packet_tx(backend=backend), vofdm.packet_rx(threads=threads, backend=backend)
    graph, debug = receiving(tx, rx)
    for turn in range(1, 4):
        graph.start()
        for index in range(10):
            tx.set_mode(["bpsk", "64qam"][index % 2], ["none", "3/4", "1/2"][index % 3])
            post(tx, pdu(bytes([turn, index])))
            time.sleep(0.001)
        wait_for(lambda count=10 * turn: debug.num_messages() == count)
        graph.stop()
        graph.wait()
    assert [tuple(data) for _, data in stored(debug)] == [
        (turn, index) for turn in range(1, 4) for index in range(10)
    ]
    assert [stored(debug)[-1][0][key] for key in ("modulation", "code_rate")] == ["64qam", "none"]
    with pytest.raises(ValueError, match="code_rate"):
        tx.set_mode("qpsk", "7/8")
