"""A user's detector in the modem's blocks, and in vofdm rx."""

import numpy as np
import pmt
import pytest
from air import bursts, noisy, spaced
from gnuradio import blocks, gr, vofdm
from support import log_of, run_chain, run_graph, vofdm_command


def inverting(calls):
    def invert(y, H, noise_var, points):
        calls.append(len(y))
        return points[abs(np.linalg.solve(H, y[..., None]) - points).argmin(axis=-1)]

    return invert


@pytest.fixture
def sent(rng):
    payloads, pieces = bursts(rng, 3)
    return payloads, noisy(rng, np.pad(spaced(rng, pieces), 2000), 25).astype(np.complex64)


def test_packet_rx(backend, sent):
    graph, messages, calls = gr.top_block(), blocks.message_debug(), []
    receiver = vofdm.packet_rx("default", inverting(calls), backend=backend)
    graph.connect(blocks.vector_source_c(sent[1]), receiver)
    graph.msg_connect(receiver, "pdus", messages, "store")
    run_graph(graph)
    got = [pmt.cdr(messages.get_message(k)) for k in range(messages.num_messages())]
    assert [bytes(pmt.u8vector_elements(each)) for each in got] == sent[0]
    assert calls


def test_stream_rx(backend, sent):
    calls = []
    receiver = vofdm.stream_rx("default", inverting(calls), backend=backend)
    assert bytes(run_chain(sent[1], receiver, sink=blocks.vector_sink_b).data()) == b"".join(
        sent[0]
    )
    assert calls


def test_a_flowgraph_outlives_its_errors():
    log = log_of(
        "from support import *\n"
        "from gnuradio import vofdm\n"
        "def broken(*given): return 1 / 0\n"
        "samples = np.tile(np.pad(vofdm.encode_packet(bytes(99)), 2000), 3)\n"
        "receiver = vofdm.stream_rx('default', broken)\n"
        "run_chain(samples, receiver, sink=blocks.vector_sink_b)\n"
        "print(receiver.counters()['detected'], 'detected')"
    )
    assert log.count("broken raised ZeroDivisionError") == 1
    assert "3 detected" in log


def test_vofdm_rx(tmp_path):
    (tmp_path / "in").write_bytes(bytes(range(256)) * 5)
    (tmp_path / "own.py").write_text(
        "import pathlib, numpy as np\n"
        "def invert(y, H, noise_var, points):\n"
        "    pathlib.Path('called').touch()\n"
        "    return points[abs(np.linalg.solve(H, y[..., None]) - points).argmin(axis=-1)]\n"
    )
    vofdm.send_file(tmp_path / "in", tmp_path / "air.cf32")
    result = vofdm_command("rx", "air.cf32", "out", "--detector", "own.py:invert", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()
    assert (tmp_path / "called").exists()
