"""Ctrl-C and SIGTERM end a command at any instant, and leave nothing behind."""

import os
import signal
import subprocess
import sys
import time

import pytest
from support import VOFDM

# Raises a signal at each line in turn that runs a flowgraph, and a second some lines later.
AT_EVERY_LINE = """
import gc, itertools, signal, sys
import numpy as np
from gnuradio.vofdm.streams.flowgraph import running
from gnuradio.vofdm.streams.queues import Feed, Tap

def attempt(first, gap):
    lines = itertools.count()
    def count(frame, event, argument):
        if next(lines) in (first, first + gap):
            signal.raise_signal(signal.SIGINT)
        return count
    feed, tap = Feed(np.uint8, 1), Tap(np.uint8, 1)
    feed.put(np.zeros(10**6, np.uint8))
    def trace(frame, event, argument):
        files = ("flowgraph.py", "_interrupts.py", "contextlib.py", "top_block.py")
        return count if frame.f_code.co_filename.endswith(files) else None
    try:
        sys.settrace(trace)
        with running(feed, tap):
            pass
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(None)
    assert next(lines) <= first, f"the signal at line {first} was lost"

for gap in (1, 9):
    for first in itertools.count():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if not attempt(first, gap):
            break
    gc.collect()
    print(first)
"""


def test_a_signal_at_every_line_of_starting_and_stopping():
    result = subprocess.run(
        [sys.executable, "-c", AT_EVERY_LINE], capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 0, result.stderr
    assert all(int(lines) > 50 for lines in result.stdout.split())


def interrupt(arguments, folder, number, delay):
    """Two signals, the first `delay` after the progress bar has appeared."""
    with subprocess.Popen([*VOFDM, *arguments], stderr=subprocess.PIPE, cwd=folder) as process:
        process.stderr.read(5)
        for pause in (delay, 0.002):
            time.sleep(pause)
            process.send_signal(number)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 130


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("delay", [0, 0.001, 0.003, 0.1])
def test_loopback(tmp_path, number, delay):
    interrupt(["loopback", "/dev/zero", "out"], tmp_path, number, delay)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("delay", [0, 0.01])
def test_a_sweep(tmp_path, delay):
    interrupt(["ber"], tmp_path, signal.SIGTERM, delay)
    assert {path.name for path in tmp_path.iterdir()} <= {"ber.csv.resume"}


def test_loopback_from_a_pipe_that_has_stalled(tmp_path):
    os.mkfifo(tmp_path / "in")
    with open(tmp_path / "in", "rb+", buffering=0):
        interrupt(["loopback", "in", "out"], tmp_path, signal.SIGINT, 0.3)
