"""The stages' setters, counters and displays."""

import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, vofdm
from messages import stored
from stage_rows import receiver, transmitter
from support import log_of, run_chain, run_graph, wait_for

CONFIG = vofdm.Config(64, 4, 16, 13, "qpsk")
CHANNEL = vofdm.Channel.fixed([0, 5, 11], [0.8, 0.4j, -0.3])


def channels_in(sink, key):
    return [pmt.to_python(each.value) for each in sink.tags() if str(each.key) == key]


@pytest.fixture
def data(rng):
    return rng.integers(256, size=6 * CONFIG.data_bytes, dtype=np.uint8)


def output_of(data, backend, channel=(), estimator=(), decoder=(), turn=lambda *blocks: None):
    row = [
        vofdm.sparse_channel(
            CONFIG, **{"channel": CHANNEL, "snr_db": 4, **dict(channel)}, backend=backend
        ),
        vofdm.vector_fft(CONFIG, backend=backend),
        vofdm.sifft_estimator(CONFIG, **dict(estimator), backend=backend),
        vofdm.pis_decoder(CONFIG, **dict(decoder), soft=True, backend=backend),
    ]
    turn(row[0], *row[2:])
    sink = run_chain(data, *transmitter(CONFIG, backend), *row, sink=blocks.vector_sink_f)
    return sink.data(), row[-1].method()


@pytest.mark.parametrize(
    ("stage", "name", "value", "others"),
    [
        ("channel", "snr_db", 9, {}),
        ("channel", "channel", vofdm.Channel.random(3, 9).varying(2, 0.1), {}),
        ("estimator", "max_taps", 1, {}),
        ("estimator", "method", "full", {}),
        ("estimator", "refit", True, {}),
        ("estimator", "seed", 5, {"method": "force-approx"}),
        ("estimator", "every", 3, {}),
        ("decoder", "method", "zf", {}),
        ("decoder", "radius", 0.4, {}),
        ("decoder", "radius_rule", "paper", {}),
        ("decoder", "on_empty", "erase", {"radius": 0.4}),
        ("decoder", "search", "paper", {}),
        ("decoder", "channel", "true", {}),
        ("decoder", "channel", CHANNEL, {}),
        ("decoder", "noise_var", 0.5, {"channel": CHANNEL}),
    ],
)
def test_a_setter_does_what_its_argument_does(backend, data, stage, name, value, others):
    def turn(*stages):
        getattr(stages[("channel", "estimator", "decoder").index(stage)], f"set_{name}")(value)

    made_so = output_of(data, backend, **{stage: others | {name: value}})
    assert output_of(data, backend, **{stage: others}, turn=turn) == made_so
    assert output_of(data, backend, **{stage: others}) != made_so


def test_the_channels_seed_doppler_and_button(backend):
    model = vofdm.Channel.random(3, 9)
    block = vofdm.sparse_channel(CONFIG, model, seed=3, backend=backend)

    def assert_draw(seed):
        now = pmt.to_python(block.channel())
        np.testing.assert_allclose(now["gains"], model.draw(seed).gains, atol=1e-5)

    block.set_seed(7)
    block.redraw()
    assert_draw(8)
    block.set_doppler(0.2)
    gains = [
        each["gains"]
        for each in channels_in(run_chain(np.ones(3 * 269, complex), block), "true_channel")
    ]
    assert not np.allclose(gains[0], gains[2])

    block.set_doppler(0)
    graph, before = gr.top_block(), str(block.channel())
    graph.connect(blocks.null_source(8), blocks.throttle(8, 1e5), block, blocks.null_sink(8))
    graph.start()
    block.to_basic_block()._post(pmt.intern("redraw"), pmt.PMT_T)
    wait_for(lambda: str(block.channel()) != before, 20)
    graph.stop()
    graph.wait()
    assert_draw(9)


def test_turning_them_all_while_it_runs_loses_no_item(backend, rng):
    data = rng.integers(
        256, size=(3000 if backend == "cpp" else 100) * CONFIG.data_bytes, dtype=np.uint8
    )
    channel = vofdm.sparse_channel(CONFIG, CHANNEL, 50, backend=backend)
    _, estimator, decoder, _ = later = receiver(CONFIG, backend)
    done, methods = threading.Event(), set()

    def turn():
        while not done.wait(0.001):
            channel.set_channel(vofdm.Channel.fixed([0, rng.integers(1, 13)], [1, 0.5j]))
            estimator.set_method(str(rng.choice(["dense", "paths", "full"])))
            estimator.set_max_taps(rng.integers(3, 6))
            decoder.set_method(str(rng.choice(["pis", "ml", "mmse", "nonsense"])))
            decoder.set_search(str(rng.choice(["paper", "fastest"])))
            methods.add(decoder.method())

    thread = threading.Thread(target=turn)
    thread.start()
    try:
        sink = run_chain(
            data, *transmitter(CONFIG, backend), channel, *later, sink=blocks.vector_sink_b
        )
    finally:
        done.set()
        thread.join()
    assert sink.data() == data.tolist()
    assert len(methods - {"none"}) > 1
    assert len({each["method"] for each in channels_in(sink, "channel")}) > 1


BAD_VALUES = """
from test_knobs import *
def turn(channel, estimator, decoder):
    channel.set_doppler(-1), channel.set_seed(-1)
    channel.set_channel(3)
    channel.set_channel(lambda: vofdm.Channel.random(9, 3))
    channel.set_channel(vofdm.Channel.random(2, 99))
    estimator.set_max_taps(0), estimator.set_method(None), estimator.set_every(0.5)
    decoder.set_method("best"), decoder.set_radius(-1), decoder.set_channel(vofdm.Channel.random())
data = np.arange(96, dtype=np.uint8)
assert output_of(data, "%s", turn=turn) == output_of(data, "%s")
"""


def test_a_bad_snr_does_not_end_a_running_flowgraph(backend):
    channel, graph = vofdm.sparse_channel(CONFIG, snr_db=10, backend=backend), gr.top_block()
    graph.connect(blocks.null_source(8), channel, blocks.null_sink(8))
    graph.start()
    try:
        wait_for(lambda: channel.nitems_written(0))
        channel.set_snr_db("loud")
        assert pmt.to_python(channel.channel())["noise_var"] == pytest.approx(0.1)
    finally:
        graph.stop()
        graph.wait()


def test_a_bad_value_is_logged_and_the_old_one_stays(backend):
    log = log_of(BAD_VALUES % (backend, backend))
    assert log.count("The setting stays as it was") == 11
    assert "max_taps is 0" in log
    assert "unknown detector method 'best'" in log


def test_a_function_of_ones_own_needs_the_python_back_end(backend):
    log = log_of(
        "from test_knobs import *\n"
        f"vofdm.pis_decoder(CONFIG, backend={backend!r}).set_method(lambda y, *_: y)\n"
        f"vofdm.sifft_estimator(CONFIG, backend={backend!r}).set_method('approx')"
    )
    assert ('made with `backend="python"`' in log) == (backend == "cpp")
    assert "approx runs as dense" in log


def test_the_decoder_shows_its_points_and_its_work(backend, data):
    graph, shown, received = gr.top_block(), blocks.message_debug(), blocks.vector_sink_c()
    fft, estimator = receiver(CONFIG, backend)[:2]
    decoder = vofdm.pis_decoder(
        CONFIG, "pis", 0.7, on_empty="erase", search="paper", channel="true", backend=backend
    )
    channel = vofdm.sparse_channel(CONFIG, CHANNEL, 10, backend=backend)
    source = blocks.vector_source_b(data.tolist())
    graph.connect(
        source, *transmitter(CONFIG, backend), channel, fft, estimator, decoder, blocks.null_sink(8)
    )
    graph.connect(fft, received)
    graph.msg_connect(decoder, "symbols", shown, "store")
    run_graph(graph)

    symbols = np.reshape(received.data(), (6, 64, 4))
    H = vofdm.block_matrices(CHANNEL.delays, CHANNEL.gains, 64, 4)
    filters = (
        np.linalg.solve(H @ H.conj().swapaxes(1, 2) + 0.1 * np.eye(4), H).conj().swapaxes(1, 2)
    )
    mmse = (filters @ symbols[0, ..., None])[..., 0] / np.einsum("lij,lji->li", filters, H)
    np.testing.assert_allclose(
        stored(shown)[0][1], vofdm.remove_pilots(mmse, CONFIG).ravel(), atol=1e-4
    )
    trace = vofdm.trace_pis(symbols[-1], CHANNEL.delays, CHANNEL.gains, "qpsk", 0.7)
    survivors = vofdm.remove_pilots(trace.survivors, CONFIG).sum(axis=1).mean()
    assert decoder.candidates() == pytest.approx(4 * 64 + survivors, abs=0.2)
    assert (decoder.method(), estimator.samples_read()) == ("pis/paper", 64)


def test_the_view_and_the_scoreboard(data):
    graph, rx = gr.top_block(), receiver(CONFIG, "auto")
    source, view = blocks.vector_source_b(data.tolist()), vofdm.channel_view(CONFIG, 60)
    board = vofdm.scoreboard(CONFIG, ["ours", "one bit off"], lambda: [rx[2]])
    graph.connect(
        source,
        *transmitter(CONFIG, "auto"),
        vofdm.sparse_channel(CONFIG, CHANNEL, 40),
        *rx,
        (board, 1),
    )
    graph.connect(source, board)
    graph.connect(blocks.vector_source_b((data ^ 4).tolist()), (board, 2))
    graph.connect(rx[1], view)
    sinks = [blocks.vector_sink_f(60) for _ in range(4)]
    for port, sink in enumerate(sinks):
        graph.connect((view, port), sink)
    run_graph(graph)

    taps = np.zeros(60)
    taps[[4, 24, 48]] = np.abs(CHANNEL.gains)
    levels = abs(
        np.exp(-2j * np.pi * np.outer(np.arange(60) / 60 - 0.5, CHANNEL.delays)) @ CHANNEL.gains
    )
    for sink, expected in zip(sinks, [taps] * 2 + [20 * np.log10(levels)] * 2, strict=True):
        np.testing.assert_allclose(
            sink.data()[:60], expected, atol=0.02 if expected is taps else 0.5
        )
    assert board.counts() == (8 * data.size, [0, data.size])
    assert all(each in board.text() for each in ("1.2e-01", "κ = 3", "ran as dense", "pis/ml-tree"))
