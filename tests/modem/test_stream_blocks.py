"""stream_tx and stream_rx, and what the modem's blocks do when a flowgraph stops or is locked."""

import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from air import bursts
from gnuradio import blocks, channels, gr, vofdm
from messages import pdu, post, receiving, stored
from support import log_of, run_chain, run_graph, tag, wait_for


def modem(backend, **options):
    return vofdm.stream_tx(**options, backend=backend), vofdm.stream_rx(backend=backend)


def lengths(sink):
    return [pmt.to_long(each.value) for each in sink.tags() if str(each.key) == "packet_len"]


def through(data, *chain, tags=()):
    return run_chain(np.frombuffer(data, np.uint8), *chain, tags=tags, sink=blocks.vector_sink_b)


@pytest.mark.parametrize("size", [0, 11, 1000, 4001])
def test_a_file_of_any_length_through_the_stock_channel(backend, rng, size):
    tx, rx = modem(backend, max_wait=np.inf)
    channel = channels.channel_model(0.02, 0.003, 1.0, [0.8, 0, 0.5j], block_tags=True)
    sink = through(data := rng.bytes(size), tx, channel, rx)
    assert bytes(sink.data()) == data
    assert lengths(sink) == [min(size - first, 1000) for first in range(0, size, 1000)]
    assert (tx.counters()["bytes"], rx.counters()["lost"]) == (size, 0)


def test_tagged_packets_keep_their_bounds(backend, rng):
    sizes = [1, 3000, 40, 20_000]
    starts = np.cumsum([0, *sizes[:-1]]).tolist()
    tags = [tag(at, "len", pmt.from_long(size)) for at, size in zip(starts, sizes, strict=True)]
    chain = modem(backend, modulation="64qam", code_rate="none", length_tag="len")
    sink = through(data := rng.bytes(sum(sizes)), *chain, tags=tags)
    assert (bytes(sink.data()), lengths(sink)) == (data, sizes)
    assert [each.offset for each in sink.tags() if str(each.key) == "snr_db"] == starts


def test_missing_wrong_and_overlong_tags_lose_no_byte(backend, rng):
    tags = [
        tag(30, "len", pmt.from_long(500)),  # cut short by the next
        tag(100, "len", pmt.from_long(70_000)),
        tag(200, "len", pmt.intern("junk")),
        tag(70_100, "len", pmt.from_long(99)),  # cut short by the end
    ]
    chain = modem(backend, modulation="64qam", code_rate="none", length_tag="len", max_wait=np.inf)
    sink = through(data := rng.bytes(70_111), *chain, tags=tags)
    assert (bytes(sink.data()), lengths(sink)) == (data, [30, 70, 65535, 4465, 11])


def test_a_time_on_the_first_byte_is_passed_on(backend):
    when = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5))
    tx = vofdm.stream_tx(payload_size=5, backend=backend)
    sink = run_chain(np.zeros(10, np.uint8), tx, tags=[tag(5, "tx_time", when)])
    times = [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == "tx_time"]
    assert times == [(2960, (7, 0.5))]


def test_a_few_bytes_do_not_wait_for_more(backend):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    source, throttle = blocks.null_source(1), blocks.throttle(1, 1e4)
    throttle.set_max_noutput_items(1000)  # or it sleeps through a whole buffer
    graph.connect(source, throttle, blocks.keep_one_in_n(1, 1000), *modem(backend), sink)
    graph.start()
    wait_for(sink.data, 30)
    graph.stop()
    graph.wait()
    assert 0 < lengths(sink)[0] < 300


def test_lost_packets_are_counted(backend, rng):
    pieces = [vofdm.encode_packet(bytes([n]) * 500, sequence=n) for n in (0, 1, 2, 5, 0)]
    pieces[1][4000:] = 0
    rx = vofdm.stream_rx(length_tag=None, backend=backend)
    sink = run_chain(np.concatenate(pieces), rx, sink=blocks.vector_sink_b)
    assert (sink.data()[::500], list(sink.tags()), rx.counters()["lost"]) == ([0, 2, 5, 0], [], 3)


MEMORY = """
import filecmp, re
from gnuradio import blocks, gr, vofdm
graph, sink = gr.top_block(), blocks.file_sink(1, "out")
tx = vofdm.stream_tx("default", "64qam", "none")
graph.connect(blocks.file_source(1, "in"), tx, vofdm.stream_rx(), sink)
graph.run()
sink.close(), sink.do_update()
# Not getrusage, whose peak begins at that of the process that started this one.
peak = re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]
print(filecmp.cmp("in", "out", False), peak)
"""


@pytest.mark.cpp
def test_run_returns_and_a_long_file_takes_no_more_memory(tmp_path, rng, sized):
    peaks = []
    for size in (1_000_001, sized(5_000_001, 20_000_001)):
        (tmp_path / "in").write_bytes(rng.bytes(size))
        same, peak = subprocess.check_output([sys.executable, "-c", MEMORY], cwd=tmp_path).split()
        assert same == b"True"
        peaks.append(int(peak))
    assert peaks[1] - peaks[0] < size / 2000  # in kB: half of what keeping the bytes would take


def test_a_packet_that_lacks_its_last_samples_at_the_end_of_a_file(backend, rng):
    payloads, (burst,) = bursts(rng, 1)
    graph, debug = receiving(blocks.vector_source_c(burst[:-60]), vofdm.packet_rx(backend=backend))
    run_graph(graph)
    assert [data.tobytes() for _, data in stored(debug)] == payloads


@pytest.mark.parametrize("throttled", [False, True])
def test_lock_and_unlock_with_a_backlog(backend, throttled):
    tx, rx = vofdm.packet_tx(backend=backend), vofdm.packet_rx(large_buffer=False)
    graph, debug = receiving(tx, *[blocks.throttle(8, 1e6)] * throttled, rx)
    post(tx, *[pdu(bytes([number]) * 1000) for number in range(60, 100)])
    graph.start()
    wait_for(lambda: debug.num_messages() >= 5)
    graph.lock()
    graph.unlock()
    wait_for(lambda: stored(debug)[-1][1][0] == 99)
    graph.stop()
    graph.wait()
    numbers = [data[0] for _, data in stored(debug)]
    assert numbers == sorted(set(numbers))
    assert len(numbers) >= 37


@pytest.mark.parametrize(
    "before", [vofdm.packet_tx, vofdm.stream_tx, lambda backend: blocks.conjugate_cc()]
)
def test_a_users_largest_buffer_is_respected(backend, before):
    block, graph = before(backend=backend), gr.top_block()
    block.set_max_output_buffer(4096)
    if size := block.input_signature().min_streams() and block.input_signature().sizeof_stream_item(
        0
    ):
        graph.connect(blocks.null_source(size), block)
    graph.connect(block, vofdm.packet_rx(large_buffer=False, backend=backend))
    graph.start()
    time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert block.max_output_buffer(0) == 4096  # GNU Radio writes the size that it chose here


def test_drops_are_totalled_on_stopping_with_the_cure(backend):
    log = log_of(
        "from gnuradio import vofdm\nfrom messages import *\n"
        f"tx = vofdm.packet_tx(queue_bytes=300, backend={backend!r})\n"
        "transmit(tx, *[pdu(b'x')] * 7, pmt.PMT_T)"
    )
    assert "dropped 7 PDUs in all: 1 malformed, and 6 for a full queue" in log
    assert "stream_tx" in log.splitlines()[-1]


def test_the_end_of_the_input_is_seen_without_block_details(monkeypatch, rng):
    """GNU Radio binds them no more from version 3.11 on. The last bytes fill no packet."""
    monkeypatch.delattr(gr, "block_detail", raising=False)
    monkeypatch.setattr(blocks.copy, "detail", None, raising=False)
    data = rng.integers(256, size=150, dtype=np.uint8)
    tx = vofdm.stream_tx(payload_size=100, max_wait=1000, backend="python")
    sink = run_chain(data, tx, vofdm.stream_rx(backend="python"), sink=blocks.vector_sink_b)
    assert sink.data() == data.tolist()
