"""Independent models of the paper's equations, and small drivers."""

import itertools
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pmt
import warm
from gnuradio import blocks, gr
from stand_in import need_usrp

ROOT = Path(__file__).parents[2]
VOFDM = [sys.executable, "-m", "gnuradio.vofdm"]
MODULATIONS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
FORMAT_1_MODULATIONS = list(MODULATIONS)[:4]
_AXIS = {1: [-1, 1], 2: [-3, -1, 3, 1], 3: [-7, -5, -1, -3, 7, 5, 1, 3]}
_AXIS[4] = [-15, -13, -9, -11, -1, -3, -7, -5, 15, 13, 9, 11, 1, 3, 7, 5]


def points_of(modulation):
    """The constellation, by label."""
    if modulation == "bpsk":
        return np.array([-1, 1], complex)
    axis = _AXIS[MODULATIONS[modulation] // 2]
    points = np.array([complex(i, q) for i in axis for q in axis])
    return points / np.sqrt(np.mean(abs(points) ** 2))


def bits_of(values, modulation):
    labels = abs(values[..., None] - points_of(modulation)).argmin(-1)
    return labels[..., None] >> np.arange(MODULATIONS[modulation])[::-1] & 1


def noise(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def random_taps(rng, count, max_delay):
    return np.sort(rng.choice(max_delay + 1, count, replace=False)), noise(rng, count) / count**0.5


def response_of(delays, gains, size):
    """Σ gain·exp(−j2π·k·delay/size) in FFT order, with k = coarse + fine for speed."""
    coarse, fine = (
        np.exp(-2j * np.pi / size * np.outer(bins, delays))
        for bins in (np.arange(0, size, 128) - size // 2, np.arange(128))
    )
    return np.fft.ifftshift(((coarse * gains) @ fine.T).ravel()[:size])


def through_channel(rng, sent, delays, gains, noise_var):
    """Eqs. (2), (3) and (5): (..., L, M) blocks as they are received."""
    samples = np.fft.ifft(sent, axis=-2).reshape(*sent.shape[:-2], -1)
    samples = np.fft.ifft(np.fft.fft(samples) * response_of(delays, gains, samples.shape[-1]))
    received = np.fft.fft(samples.reshape(sent.shape), axis=-2)
    return received + np.sqrt(noise_var) * noise(rng, *sent.shape)


def block_matrix(delays, gains, block, num_blocks, size):
    """Eq. (7)."""
    z = np.exp(2j * np.pi * block / num_blocks)
    phases = np.zeros(size, complex)
    for delay, gain in zip(delays, gains, strict=True):
        phases[delay % size] += gain * z ** -float(delay // size)
    return np.array(
        [[phases[r - c] / (z if c > r else 1) for c in range(size)] for r in range(size)]
    )


def all_vectors(modulation, size):
    return np.array(list(itertools.product(points_of(modulation), repeat=size)))


def tag(offset, key, value=pmt.PMT_T):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F}
    )


def comes_true(condition, timeout):
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


def wait_for(condition, timeout=60):
    assert comes_true(condition, timeout), f"still waiting after {timeout} s"


def run_graph(graph, *arguments, timeout=60):
    """`graph.run`, which fails where that would hang."""
    thread = threading.Thread(target=lambda: (graph.start(*arguments), graph.wait()), daemon=True)
    thread.start()
    thread.join(timeout)
    hung = thread.is_alive()
    graph.stop()
    assert not hung


def run_chain(data, *chain, tags=(), sink=blocks.vector_sink_c):
    """The sink, after `data` has gone from a stock source through the blocks."""
    source = blocks.vector_source_b if data.dtype == np.uint8 else blocks.vector_source_c
    graph, end = gr.top_block(), sink()
    graph.connect(source(data.ravel().tolist(), False, 1, list(tags)), *chain, end)
    run_graph(graph)
    return end


def vofdm_command(*arguments, **options):
    return warm.python("-m", "gnuradio.vofdm", *arguments, **options)


def radio_command(text):
    """The same, with stand-ins for every radio."""
    if "uhd:" in text:
        need_usrp()
    return warm.python(ROOT / "tests/helpers/stand_in.py", *text.split())


def log_of(script):
    """What GNU Radio logs while a script runs. The tests' modules can be imported in it."""
    result = warm.python("-c", script, settings={"GR_CONF_LOG_LOG_LEVEL": "warn"})
    assert result.returncode == 0, result.stderr
    return result.stdout + result.stderr


def most_failures(trials, chance):
    """What a count of failures passes in under one run of 10,000, if each has that `chance`."""
    from scipy.special import bdtrc

    return next(count for count in range(trials + 1) if bdtrc(count, trials, chance) < 1e-4)


def assert_refused(result, *words):
    """One clear line, and no traceback."""
    assert result.returncode == 2, result.stderr
    assert "Traceback" not in result.stderr
    for word in words:
        assert word in result.stderr.splitlines()[-1]


def parity_checks(graph, lifting):
    """The whole matrix of TS 38.212, section 5.3.2, from its table."""
    from scipy import sparse

    path = ROOT / f"python/vofdm/reference/modem/codes/base_graph_{graph}.csv"
    table, check = np.loadtxt(path, int, delimiter=",", skiprows=2), np.arange(lifting)
    odd = lifting // (lifting & -lifting)
    rows = table[:, :1] * lifting + check
    columns = table[:, 1:2] * lifting + (check + table[:, [2 + odd // 2]]) % lifting
    return sparse.csr_matrix((np.ones(rows.size), (rows.ravel(), columns.ravel())))


def long_but(kept, cases):
    """Cases to parametrise by, of which only those at the indices `kept` run without --all."""
    import pytest

    as_tuples = (each if isinstance(each, tuple) else (each,) for each in cases)
    return [
        pytest.param(*each, marks=() if index in kept else pytest.mark.long)
        for index, each in enumerate(as_tuples)
    ]
