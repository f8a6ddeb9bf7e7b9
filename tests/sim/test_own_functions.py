"""A user's detector and estimator, wherever ours run."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio import blocks, vofdm
from support import (
    ROOT,
    all_vectors,
    assert_refused,
    log_of,
    run_chain,
    through_channel,
    vofdm_command,
)

CONFIG, CHANNEL = vofdm.Config(16, 4, 4, 9), vofdm.Channel.random(3, 9)
STOP = vofdm.Stop(max_trials=300)
SCRIPT = ROOT / "examples/scripts/own_detector.py"


def brute_force(y, H, noise_var, points):
    vectors = np.stack(np.meshgrid(*[points] * y.shape[1]), -1).reshape(-1, y.shape[1])
    return vectors[np.sum(abs(y[:, :, None] - H @ vectors.T) ** 2, axis=1).argmin(axis=1)]


def dense(Y, config):
    taps = np.fft.ifft(vofdm.pilot_response(Y, config))
    span = config.cp_len + 1
    return (
        np.arange(span),
        taps[:span],
        np.sum(abs(taps[span:]) ** 2) * taps.size / (taps.size - span),
    )


def test_in_detect(backend, rng):
    paths = [0, 2.5, 7], np.array([0.6, 0.5j, -0.6])
    sent = rng.permutation(all_vectors("qpsk", 4))[:48].reshape(3, 16, 4)
    received = through_channel(rng, sent, *paths, 0.3)
    own, ours = (
        vofdm.detect(received, *paths, 0.3, "qpsk", each, backend=backend)
        for each in (brute_force, "ml")
    )
    np.testing.assert_allclose(own, ours, atol=1e-6)
    assert not np.allclose(own, sent)


def test_in_a_flowgraph(backend, rng):
    data = rng.integers(256, size=100, dtype=np.uint8)
    sink = run_chain(
        data,
        vofdm.chain_tx(CONFIG, backend=backend),
        vofdm.sparse_channel(CONFIG, CHANNEL, 40, backend=backend),
        vofdm.chain_rx(CONFIG, brute_force, dense, backend=backend),
        sink=blocks.vector_sink_b,
    )
    assert sink.data() == list(data)


def test_a_flowgraph_survives_one_that_fails():
    log = log_of(
        "from support import *\nfrom gnuradio import vofdm\n"
        "config = vofdm.Config()\n"
        "chain = vofdm.chain_tx(config), vofdm.chain_rx(config, lambda *_: 1 / 0)\n"
        "sink = run_chain(np.zeros(720, np.uint8), *chain, sink=blocks.vector_sink_b)\n"
        "assert len(sink.data()) == 720"
    )
    assert "<lambda> raised ZeroDivisionError" in log


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    folder = tmp_path_factory.mktemp("dask")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, local_directory=folder, **place
    ) as running:
        yield running.scheduler_address


@pytest.mark.parametrize("workers", [0, 2, "dask"])
def test_in_a_sweep_it_sees_the_same_draws_as_ours(request, workers):
    workers = request.getfixturevalue("cluster") if workers == "dask" else workers
    # As in a notebook: these cannot be imported by name.
    detectors = {"own": lambda *arguments: brute_force(*arguments), "ml": "ml"}
    table = vofdm.sweep_bits(
        CONFIG,
        CHANNEL,
        [3, 8],
        detectors,
        lambda Y, c: vofdm.estimate_channel(Y, c, 3),
        stop=STOP,
        workers=workers,
    )
    ours = vofdm.sweep_bits(CONFIG, CHANNEL, [3, 8], ["ml"], stop=STOP, workers=0)
    assert table["own"].all()
    assert list(table["own"]) == list(table["ml"]) == list(ours["ml"])


def test_in_a_packet_sweep():
    options = {"payload_size": 20, "stop": vofdm.Stop(max_trials=25), "baselines": False}
    table = vofdm.sweep_packets(
        CHANNEL, 5, "small-block", "qpsk", "none", [brute_force, "ml"], **options
    )
    assert 0 < table["brute_force none"] < 1
    assert table["brute_force none"] == pytest.approx(table["ml none"], abs=0.05)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda y, *_: y[:, 0], r"returned shape \(12,\); return \(B, M\) = \(12, 4\)"),
        (lambda y, *_: None, "returned NoneType"),
        (lambda y, *_: y * np.nan, "NaN"),
        (lambda y, *_: (y.real > 0).astype(int), "indices"),
        (lambda y, H: y, "raised TypeError.*positional"),
        (lambda y, *_: y[99], r"raised IndexError at line \d+"),
    ],
)
def test_a_wrong_detector_is_named_from_any_worker(function, message):
    with pytest.raises(ValueError, match=f"<lambda>.*{message}"):
        vofdm.sweep_bits(CONFIG, CHANNEL, 5, function, workers=1)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda *_: np.ones(9), r"return \(delays, gains, noise_var\)"),
        (lambda *_: ([0], [1, 2], 0), "one gain a delay"),
    ],
)
def test_a_wrong_estimator_is_named(function, message):
    with pytest.raises(ValueError, match=f"<lambda>.*{message}"):
        vofdm.estimate_channel(np.ones((16, 4)), CONFIG, method=function)


def test_the_example_script(tmp_path):
    lines = subprocess.check_output([sys.executable, SCRIPT], cwd=tmp_path, text=True).splitlines()
    mmse, own, pis = map(float, lines[-1].split()[1:4])
    assert pis < own < mmse
    assert (tmp_path / "own-detector.png").exists()


def test_on_the_command_line(tmp_path):
    sweep = ["ber", "-L", 64, "-D", 20, "--snr-db", 6, "--max-trials", 50, "--detectors"]
    assert vofdm_command(*sweep, f"zf,{SCRIPT}:cancelling", cwd=tmp_path).returncode == 0
    table = vofdm.read_sweep(tmp_path / "ber.csv")
    assert 0 < table["cancelling"] < table["zf"]
    assert_refused(vofdm_command(*sweep, f"{SCRIPT}:best", cwd=tmp_path), "it has cancelling")
