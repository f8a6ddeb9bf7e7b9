import gc
import itertools

import numpy as np
import pmt
import pytest
from air import THREE_PATHS, multipath, noisy, shifted
from gnuradio import blocks, channels, fec, gr, vofdm
from stage_rows import receiver, transmitter
from support import log_of, noise, run_chain, run_graph, tag

CONFIG = vofdm.Config(32, 4, 8, 13, "qpsk")
CHANNEL = vofdm.Channel.fixed([0, 5, 11], [0.8, 0.4j, -0.3])


def payload(rng, config, symbols):
    return rng.integers(256, size=symbols * config.data_bytes, dtype=np.uint8)


@pytest.mark.parametrize(
    "config",
    [
        CONFIG,
        vofdm.Config(256, 4, 16, 13),
        vofdm.Config(63, 3, 21, 11, "64qam", "flat"),
        vofdm.Config(128, 1, 32, 128, "16qam"),
        vofdm.Config(3003, 7, 13, 77),
    ],
)
def test_bytes_come_back_at_awkward_sizes(backend, rng, config):
    data = payload(rng, config, 7)
    channel = vofdm.sparse_channel(config, CHANNEL, 50, backend=backend)
    sink = run_chain(
        data,
        *transmitter(config, backend),
        channel,
        *receiver(config, backend),
        sink=blocks.vector_sink_b,
    )
    assert sink.data() == list(data)


@pytest.mark.cpp
@pytest.mark.parametrize(("sender", "recipient"), list(itertools.permutations(["python", "cpp"])))
def test_back_ends_mix(rng, sender, recipient):
    data = payload(rng, CONFIG, 5)
    sink = run_chain(
        data, *transmitter(CONFIG, sender), *receiver(CONFIG, recipient), sink=blocks.vector_sink_b
    )
    assert sink.data() == list(data)


def test_the_estimate_goes_downstream_and_to_the_port(backend, rng):
    graph, messages, sink = gr.top_block(), blocks.message_debug(), blocks.vector_sink_c()
    estimator = vofdm.sifft_estimator(CONFIG, method="exact", backend=backend)
    graph.connect(
        blocks.vector_source_b(payload(rng, CONFIG, 3).tolist()),
        *transmitter(CONFIG, backend),
        vofdm.sparse_channel(CONFIG, CHANNEL, 40, backend=backend),
        vofdm.vector_fft(CONFIG, backend=backend),
        estimator,
        sink,
    )
    graph.msg_connect(estimator, "channel", messages, "store")
    gc.collect()  # most of the blocks have no other reference
    run_graph(graph)
    tags = [each for each in sink.tags() if str(each.key) == "channel"]
    assert [each.offset for each in tags] == [0, 128, 256]
    estimate, taps = pmt.to_python(messages.get_message(0))
    assert pmt.equal(pmt.car(messages.get_message(0)), tags[0].value)
    assert (list(estimate["delays"]), estimate["method"]) == ([0, 5, 11], "dense")
    assert estimate["noise_var"] == pytest.approx(1e-4, rel=0.6)
    np.testing.assert_allclose(taps[[0, 5, 11]], CHANNEL.gains, atol=0.01)


@pytest.mark.parametrize("known", [CHANNEL, "true"])
@pytest.mark.parametrize("method", ["pis", "ml", "ep", "mmse", "zf", "auto"])
def test_a_known_channel_needs_no_pilots(backend, rng, known, method):
    config = vofdm.Config(8, 4, 0, 11, "qpsk")
    data = payload(rng, config, 4)
    sink = run_chain(
        data,
        *transmitter(config, backend),
        vofdm.sparse_channel(config, CHANNEL, backend=backend),
        vofdm.vector_fft(config, backend=backend),
        vofdm.pis_decoder(config, method, channel=known, backend=backend),
        vofdm.vb_demapper(config, backend=backend),
        sink=blocks.vector_sink_b,
    )
    assert sink.data() == list(data)


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 3e38])
def test_bad_samples_spoil_their_own_symbol_only(backend, rng, value):
    data = payload(rng, CONFIG, 3)
    samples = np.reshape(run_chain(data, *transmitter(CONFIG, backend)).data(), (3, -1))
    samples[1] = value
    channel = vofdm.sparse_channel(CONFIG, CHANNEL, np.inf, backend=backend)
    sink = run_chain(samples, channel, *receiver(CONFIG, backend), sink=blocks.vector_sink_b)
    np.testing.assert_array_equal(np.reshape(sink.data(), (3, -1))[::2], data.reshape(3, -1)[::2])


def test_a_missing_or_malformed_tag_gives_zeros(backend):
    junk = [pmt.PMT_T, pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.to_pmt({"delays": "x"}), pmt.make_dict()]
    tags = [tag(128 * (index + 1), "channel", value) for index, value in enumerate(junk)]
    sink = run_chain(
        np.ones(5 * 128, complex), vofdm.pis_decoder(CONFIG, backend=backend), tags=tags
    )
    assert sink.data() == [0] * 5 * CONFIG.data_points


def permuted(order, item_size):
    return [
        blocks.stream_to_vector(item_size, order.size),
        blocks.vector_map(item_size, [order.size], [[(0, int(k)) for k in order]]),
        blocks.vector_to_stream(item_size, order.size),
    ]


def test_stock_fec_decodes_the_llrs(backend, rng):
    config = vofdm.Config(64, 8, 16, 16, "qpsk")
    order = rng.permutation(768)  # an interleaver, since errors come in blocks
    bits = rng.integers(2, size=20 * 378, dtype=np.uint8)  # with its tail, a frame fills a symbol
    code = (378, 7, 2, [109, 79])
    sink = run_chain(
        bits,
        fec.extended_encoder(fec.cc_encoder_make(*code, 0, fec.CC_TERMINATED), None, "11"),
        *permuted(order, gr.sizeof_char),
        blocks.pack_k_bits_bb(8),
        *transmitter(config, backend),
        vofdm.sparse_channel(config, CHANNEL, 8, backend=backend),
        *receiver(config, backend)[:2],
        vofdm.pis_decoder(config, "ep", soft=True, backend=backend),
        *permuted(np.argsort(order), gr.sizeof_float),
        blocks.multiply_const_ff(0.25),  # the decoder saturates at ±2.7
        fec.extended_decoder(
            fec.cc_decoder.make(*code, 0, -1, fec.CC_TERMINATED), None, None, "11"
        ),
        sink=blocks.vector_sink_b,
    )
    assert len(sink.data()) >= 19 * 378
    assert sink.data() == list(bits[: len(sink.data())])


@pytest.mark.parametrize("cut", [1000, 10**7])
def test_symbols_go_over_the_air_in_bursts(backend, rng, cut):
    config = vofdm.Config(256, 4, 32, 64, "qpsk", "flat")
    data = payload(rng, config, 9)
    bursts = run_chain(
        data, *transmitter(config, backend), vofdm.burst_framer(config, 3, 10, backend=backend)
    )
    length = 20 + 1600 + 3 * 1360
    assert [
        (each.offset, pmt.to_python(each.value))
        for each in bursts.tags()
        if str(each.key) == "packet_len"
    ] == [(k * length, length) for k in range(3)]
    samples = noisy(rng, shifted(multipath(np.array(bursts.data()), *THREE_PATHS), -0.015), 28) + 1
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(
        blocks.vector_source_c(samples),
        vofdm.burst_sync(config, 3, backend=backend),
        *receiver(config, backend),
        sink,
    )
    run_graph(graph, cut)
    assert sink.data() == list(data)
    assert [each.offset for each in sink.tags() if str(each.key) == "burst"] == [0, 672, 1344]


@pytest.mark.parametrize("size", [11, 240, 2401])
@pytest.mark.parametrize("stock", [False, True])
def test_padding_sends_a_whole_file(backend, rng, size, stock):
    config, data = vofdm.Config(), rng.integers(256, size=size, dtype=np.uint8)
    sink = run_chain(
        data,
        vofdm.vb_mapper(config, pad=True, backend=backend),
        *transmitter(config, backend)[1:],
        channels.channel_model(0.03) if stock else vofdm.sparse_channel(config, backend=backend),
        *receiver(config, backend),
        sink=blocks.vector_sink_b,
    )
    assert sink.data() == list(data)


def test_padding_fills_the_last_burst(backend, rng):
    config = vofdm.Config(256, 4, 32, 64, "qpsk", "flat")
    data = payload(rng, config, 4)
    sink = run_chain(
        data,
        *transmitter(config, backend),
        vofdm.burst_framer(config, 3, pad=True, backend=backend),
        vofdm.burst_sync(config, 3, backend=backend),
        *receiver(config, backend),
        sink=blocks.vector_sink_b,
    )
    assert sink.data()[: data.size] == list(data)


def test_what_is_left_over_is_logged(backend):
    log = log_of(
        "from test_stages import *\n"
        f"mapper = vofdm.vb_mapper(vofdm.Config(), backend={backend!r})\n"
        "run_chain(np.zeros(100_001, np.uint8), mapper)"
    )
    assert "161 bytes were left over, since it takes 240 at a time; set pad" in log


@pytest.mark.parametrize("taps", [[1], [0.1, 0, 0, 0, 0, 0, 1j], [0.8, 0, 0, 0.5j, *[0] * 50, 0.3]])
@pytest.mark.parametrize("config", [vofdm.Config(), vofdm.Config(64, 4, 32, 64, "64qam")])
def test_the_stock_channel_model_whose_output_is_early(backend, rng, taps, config):
    data, stages = payload(rng, config, 6), receiver(config, backend)
    if config.modulation != "bpsk":
        stages[2] = vofdm.pis_decoder(config, "ep", backend=backend)
    sink = run_chain(
        data,
        *transmitter(config, backend),
        channels.channel_model(0.003, taps=taps),
        *stages,
        sink=blocks.vector_sink_b,
    )
    assert sink.data() == list(data)
    delays = pmt.to_python(stages[1].channel())["delays"]
    assert delays == pytest.approx(np.flatnonzero(taps) - 3, abs=0.05)


def test_late_paths_and_noise_leave_the_transform_as_it_is(backend, rng):
    config = vofdm.Config(16, 4, 4, 13)
    sent = run_chain(payload(rng, config, 3000), *transmitter(config, backend)).data()
    samples = np.convolve(sent, [0.1, *[0] * 12, 1])[:-13] + 0.05 * noise(rng, len(sent))
    sink = run_chain(samples, vofdm.vector_fft(config, backend=backend))
    expected = np.fft.fft(samples.reshape(-1, 77)[:, 13:].reshape(-1, 16, 4), axis=1, norm="ortho")
    np.testing.assert_allclose(sink.data(), expected.ravel(), atol=1e-5)


@pytest.mark.parametrize(("skipped", "warnings"), [(0, 0), (3, 0), (700, 1)])
def test_an_estimate_that_explains_little_draws_one_warning(backend, skipped, warnings):
    log = log_of(
        "from test_stages import *\n"
        f"config, backend = vofdm.Config(), {backend!r}\n"
        "run_chain(payload(np.random.default_rng(0), config, 20), *transmitter(config, backend), "
        f"blocks.skiphead(8, {skipped}), *receiver(config, backend)[:2])"
    )
    assert log.count("unexplained. Likely causes: the stream does not start") == warnings
