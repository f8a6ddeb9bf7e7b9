"""What the blocks do about pauses, and about changes while they run."""

import time

import numpy as np
import pmt
import pytest
import yaml
from companion import grcc
from gnuradio import blocks, gr, pdu, vofdm
from gnuradio.vofdm.streams.flowgraph import running
from gnuradio.vofdm.streams.queues import Feed
from support import ROOT, run_chain, run_graph, tag, wait_for

PAUSE = 0.7


def through_a_pause(pieces, *chain, sink):
    feed, sink, graph = Feed(pieces[0].dtype.type, 4), sink(), gr.top_block()
    graph.connect(feed, *chain, sink)
    graph.start()
    try:
        for piece in pieces:
            feed.put(piece)
            time.sleep(PAUSE * (piece is pieces[0]))
    finally:
        feed.put(None)
        graph.wait()
    return sink


def test_a_pause_pads_no_symbol(backend, rng):
    config, data = vofdm.Config(), rng.integers(256, size=500, dtype=np.uint8)
    paused = through_a_pause(
        np.split(data, [100]),
        vofdm.vb_mapper(config, pad=True, backend=backend),
        sink=blocks.vector_sink_c,
    )
    steady = run_chain(data, vofdm.vb_mapper(config, pad=True, backend=backend))
    assert paused.data() == steady.data() and len(paused.data()) == 3 * config.data_points


def test_a_pause_does_not_cut_a_packet(backend, rng):
    data = rng.integers(256, size=300, dtype=np.uint8)
    sender = vofdm.stream_tx(max_wait=60, backend=backend)
    sent = through_a_pause(np.split(data, [100]), sender, sink=blocks.vector_sink_c).data()
    assert [each.payload for each in vofdm.decode_packets(sent)] == [data.tobytes()]
    halves = np.array_split(np.array(sent, np.complex64), 2)
    heard = through_a_pause(halves, vofdm.stream_rx(backend=backend), sink=blocks.vector_sink_b)
    assert heard.data() == list(data)


def test_the_mode_port(backend):
    sender, sink = vofdm.stream_tx(payload_size=10, backend=backend), blocks.vector_sink_c()
    messages = [
        pmt.to_pmt({"modulation": "16qam", "code_rate": "ldpc-3/4"}),
        pmt.cons(pmt.intern("modulation"), pmt.intern("bpsk")),
        pmt.to_pmt({"modulation": "qpsk", "code_rate": "7/8"}),
        pmt.cons(pmt.intern("code_rate"), pmt.from_long(1)),
        pmt.from_long(3),
        pmt.to_pmt({"code_rate": "none", "other": 1}),
    ]
    knob = pdu.pdu_remove(pmt.intern("any"))  # for its port
    with running(
        feed := Feed(np.uint8, 4), sender, sink, messages=[(knob, "pdus", sender, "mode")]
    ):
        for count, message in enumerate(messages, 1):
            knob.to_basic_block().message_port_pub(pmt.intern("pdus"), message)
            time.sleep(0.1)
            feed.put(np.zeros(10, np.uint8))
            wait_for(lambda count=count: len(vofdm.decode_packets(sink.data())) == count)
    modes = [(each.modulation, each.code_rate) for each in vofdm.decode_packets(sink.data())]
    assert modes == [("16qam", "ldpc-3/4"), *[("bpsk", "ldpc-3/4")] * 4, ("bpsk", "none")]


def test_a_chooser_sets_the_mode_and_saved_values_still_do(tmp_path):
    graph = yaml.safe_load((ROOT / "examples/packet_loopback.grc").read_text())
    sender = next(block for block in graph["blocks"] if block["name"] == "tx")["parameters"]
    sender |= {"modulation": "chosen", "code_rate": "1/2"}
    choices = {
        "type": "string",
        "num_opts": "2",
        "option0": "bpsk",
        "option1": "16qam",
        "value": "bpsk",
    }
    place = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    graph["blocks"].append(
        {"name": "chosen", "id": "variable_qtgui_chooser", "parameters": choices, "states": place}
    )
    (tmp_path / "x.grc").write_text(yaml.safe_dump(graph))
    assert grcc(tmp_path / "x.grc", tmp_path).returncode == 0
    script = (tmp_path / "packet_loopback.py").read_text()
    assert "'default', chosen, '1/2'," in script
    assert "self.tx.set_mode(self.chosen, '1/2')" in script


@pytest.mark.parametrize("make", [vofdm.packet_rx, vofdm.stream_rx])
def test_the_status_has_the_snr_the_losses_and_the_mode(backend, rng, make):
    bursts = [
        vofdm.encode_packet(b"x", "default", "bpsk", "ldpc-2/3", sequence=n) for n in (0, 1, 4)
    ]
    samples = np.concatenate([np.pad(each, 500) for each in bursts])
    samples += 0.025 / 2**0.5 * rng.standard_normal(2 * samples.size, np.float32).view(np.complex64)
    graph, receiver = gr.top_block(), make(backend=backend)
    assert np.isnan(receiver.status()["snr_db"])
    graph.connect(
        blocks.vector_source_c(samples),
        receiver,
        *[blocks.null_sink(1)] * (make is vofdm.stream_rx),
    )
    run_graph(graph)
    wanted = {"snr_db": pytest.approx(20, abs=0.5), "modulation": "bpsk", "code_rate": "ldpc-2/3"}
    assert receiver.status() == wanted | {"lost": 2}


@pytest.mark.parametrize(("given", "rate"), [(1e6, 1e6), (0, 4e6)])
def test_a_sample_rate_that_was_given_outranks_the_tag(backend, given, rate):
    start = pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(0))
    sink = run_chain(
        np.pad(vofdm.encode_packet(b"x"), 4000),
        vofdm.stream_rx(sample_rate=given, backend=backend),
        tags=[tag(0, "rx_time", start), tag(0, "rx_rate", pmt.from_double(4e6))],
        sink=blocks.vector_sink_b,
    )
    (when,) = (pmt.to_python(each.value) for each in sink.tags() if str(each.key) == "rx_time")
    assert when == (5, pytest.approx(4000 / rate))


class RoomProbe(gr.sync_block):
    """A source that notes how many samples it is first asked for, and ends."""

    def __init__(self):
        super().__init__("room_probe", None, [np.complex64])

    def work(self, input_items, output_items):
        self.room = len(output_items[0])
        return -1


@pytest.mark.cpp
@pytest.mark.parametrize("make", [vofdm.packet_rx, vofdm.stream_rx])
@pytest.mark.parametrize("large", [True, False])
def test_the_input_buffer_is_large_unless_that_is_turned_off(make, large):
    graph, source = gr.top_block(), RoomProbe()
    graph.connect(
        source, make(large_buffer=large), *[blocks.null_sink(1)] * (make is vofdm.stream_rx)
    )
    run_graph(graph)
    assert (source.room > 30_000) == large  # GNU Radio offers half a buffer at a time


@pytest.mark.cpp
@pytest.mark.parametrize("make", [vofdm.packet_rx, vofdm.stream_rx])
@pytest.mark.parametrize("large", [True, False])
def test_a_large_input_buffer_does_not_wait_to_be_filled(make, large):
    burst = np.pad(vofdm.encode_packet(b"short"), 500)
    source = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
    graph, rx = gr.top_block(), make(large_buffer=large)
    graph.connect(source, rx, *[blocks.null_sink(1)] * (make is vofdm.stream_rx))
    graph.start()
    try:
        for count in (1, 2):
            samples = pmt.init_c32vector(burst.size, burst)
            source.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, samples))
            wait_for(lambda count=count: rx.counters()["crc_good"] == count, 10)
            assert rx.counters()["crc_good"] == count
            if int(gr.minor_version()) <= 5:  # GNU Radio 3.10.12 no longer reports the size here
                assert (source.max_output_buffer(0) > 60_000) == large
            graph.lock()
            graph.unlock()
    finally:
        graph.stop()
        graph.wait()
