"""Tags keep their byte, and a tagged stream its packets."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr, pdu, vofdm
from messages import pdu as message
from messages import post, stored
from stage_rows import receiver, transmitter
from support import log_of, run_chain, run_graph, tag, wait_for

CONFIG = vofdm.Config(32, 4, 8, 13, "qpsk")
CONFIGS = [
    CONFIG,
    vofdm.Config(21, 3, 7, 5),  # bits are left over
    vofdm.Config(15, 5, 5, 7, "64qam", "flat"),
    vofdm.Config(32, 1, 16, 9, "256qam"),
]
KEY = "packet_len"


def marked(sink, key="mark"):
    return [
        (each.offset, pmt.to_python(each.value)) for each in sink.tags() if str(each.key) == key
    ]


def soft_receiver(config, backend):
    decoder = vofdm.pis_decoder(config, "mmse", soft=True, backend=backend)
    return [*receiver(config, backend)[:2], decoder]


def packets(rng, sizes):
    """Their bytes, their length tags, and where each starts."""
    starts = np.cumsum([0, *sizes[:-1]]).tolist()
    tags = [tag(at, KEY, pmt.from_long(size)) for at, size in zip(starts, sizes, strict=True)]
    return rng.integers(256, size=sum(sizes), dtype=np.uint8), tags, starts


@pytest.mark.parametrize("config", CONFIGS, ids=str)
@pytest.mark.parametrize("soft", [False, True])
def test_a_tag_on_any_byte_comes_out_on_it(backend, rng, config, soft):
    data = rng.integers(256, size=3 * config.data_bytes, dtype=np.uint8)
    sink = run_chain(
        data,
        *transmitter(config, backend),
        *(soft_receiver if soft else receiver)(config, backend),
        tags=[tag(n, "mark", pmt.from_long(n)) for n in range(data.size)],
        sink=blocks.vector_sink_f if soft else blocks.vector_sink_b,
    )
    assert marked(sink) == [(n * (8 if soft else 1), n) for n in range(data.size)]


@pytest.mark.parametrize("config", CONFIGS[:3], ids=str)
def test_every_ports_length_tag_counts_its_own_items(backend, rng, config):
    size = config.data_bytes
    sizes = [1, size, size + 1, 5 * size - 1, 2]
    data, tags, starts = packets(rng, sizes)
    row = [
        *transmitter(config, backend, length_tag=KEY),
        *receiver(config, backend, length_tag=KEY),
    ]
    soft = vofdm.pis_decoder(config, "mmse", soft=True, backend=backend)
    sinks = [*(blocks.vector_sink_c() for _ in row[:-1]), blocks.vector_sink_b()]
    graph, llrs = gr.top_block(), blocks.vector_sink_f()
    tags += [
        tag(start + n - 1, "mark", pmt.from_long(n)) for start, n in zip(starts, sizes, strict=True)
    ]
    graph.connect(
        blocks.vector_source_b(data.tolist(), False, 1, sorted(tags, key=lambda t: t.offset)), *row
    )
    graph.connect(row[4], soft, llrs)
    for block, sink in zip(row, sinks, strict=True):
        graph.connect(block, sink)
    run_graph(graph)

    for sink in (*sinks, llrs):
        offsets, lengths = zip(*marked(sink, KEY), strict=True)
        assert [*offsets, len(sink.data())] == np.cumsum([0, *lengths]).tolist()
    assert sinks[-1].data() == data.tolist()
    assert marked(sinks[-1], KEY) == list(zip(starts, sizes, strict=True))
    assert [offset for offset, _ in marked(sinks[-1])] == (np.cumsum(sizes) - 1).tolist()
    np.testing.assert_array_equal(np.packbits(np.array(llrs.data()) > 0), data)
    assert [length for _, length in marked(llrs, KEY)] == [8 * n for n in sizes]


@pytest.mark.parametrize("stock", [False, True])
def test_each_pdu_comes_back_and_waits_for_no_other(backend, rng, stock):
    graph, heard = gr.top_block(), blocks.message_debug()
    first = pdu.pdu_to_tagged_stream(gr.types.byte_t, KEY)
    last = pdu.tagged_stream_to_pdu(gr.types.byte_t, KEY)
    channel = vofdm.sparse_channel(CONFIG, vofdm.Channel.fixed([0, 5], [1, 0.5j]), backend=backend)
    graph.connect(
        first,
        vofdm.chain_tx(CONFIG, length_tag=KEY, backend=backend),
        blocks.multiply_const_cc(0.5j) if stock else channel,
        vofdm.chain_rx(CONFIG, length_tag=KEY, backend=backend),
        last,
    )
    graph.msg_connect(last, "pdus", heard, "store")
    payloads = [rng.bytes(size) for size in (1, 24, 1000, 25)]
    graph.start()
    try:
        for count, payload in enumerate(payloads, 1):
            post(first, message(payload, number=pmt.from_long(count)))
            wait_for(lambda count=count: heard.num_messages() == count, 20)
    finally:
        graph.stop()
        graph.wait()
    assert [data.tobytes() for _, data in stored(heard)] == payloads
    assert [metadata["number"] for metadata, _ in stored(heard)] == [1, 2, 3, 4]


def test_packets_cross_the_stock_channel_model(backend, rng):
    config = vofdm.Config()
    data, tags, starts = packets(rng, sizes := [300, 1, 240])
    sink = run_chain(
        data,
        vofdm.chain_tx(config, length_tag=KEY, backend=backend),
        channels.channel_model(0.01),
        vofdm.chain_rx(config, length_tag=KEY, backend=backend),
        tags=tags,
        sink=blocks.vector_sink_b,
    )
    assert (sink.data(), marked(sink, KEY)) == (
        data.tolist(),
        list(zip(starts, sizes, strict=True)),
    )


def test_missing_and_wrong_length_tags_lose_no_byte(backend, rng):
    data = rng.integers(256, size=120, dtype=np.uint8)
    tags = [
        tag(10, KEY, pmt.from_long(50)),
        tag(20, KEY, pmt.from_long(5)),  # within a packet
        tag(60, KEY, pmt.intern("junk")),
        tag(70, "vofdm_packet"),
        tag(100, KEY, pmt.from_long(20)),
    ]
    row = [
        *transmitter(CONFIG, backend, length_tag=KEY),
        *receiver(CONFIG, backend, length_tag="out"),
    ]
    sink = run_chain(data, *row, tags=tags, sink=blocks.vector_sink_b)
    assert sink.data() == data.tolist()
    assert [length for _, length in marked(sink, "out")] == [10, 50, 24, 16, 20]
    assert marked(sink, KEY) == []


def test_bytes_without_a_length_are_logged_once(backend):
    log = log_of(
        "from support import *\nfrom gnuradio import vofdm\n"
        f"mapper = vofdm.vb_mapper(vofdm.Config(), length_tag='len', backend={backend!r})\n"
        "run_chain(np.zeros(1000, np.uint8), mapper)"
    )
    assert log.count("bytes came without a 'len' tag") == 1


def test_a_burst_has_its_own_length_and_a_radios_symbols_a_packet_each(backend, rng):
    config = vofdm.Config(256, 4, 32, 64, "qpsk", "flat")
    data, tags, _ = packets(rng, [config.data_bytes] * 2)
    framer = vofdm.burst_framer(config, 2, backend=backend)
    bursts = run_chain(data, *transmitter(config, backend, length_tag=KEY), framer, tags=tags)
    assert marked(bursts, KEY) == [(0, len(bursts.data()))]
    sink = run_chain(
        np.array(bursts.data()),
        vofdm.burst_sync(config, 2, backend=backend),
        *receiver(config, backend, length_tag=KEY),
        sink=blocks.vector_sink_b,
    )
    assert (sink.data(), marked(sink, KEY)) == (data.tolist(), [(0, 224), (224, 224)])
