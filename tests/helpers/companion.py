"""Compiling and running flowgraphs as Companion does."""

import atexit
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile

from support import ROOT


@functools.cache
def _home():
    """Not the user's own, but shared between tests: Companion's cache of blocks is slow to make."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _run(folder, *command):
    settings = {
        "HOME": str(_home()),
        "XDG_RUNTIME_DIR": str(folder),
        "QT_QPA_PLATFORM": "offscreen",
        "STAND_IN_AIR": str(folder / "air.cf32"),
    }
    return subprocess.run(
        [sys.executable, *map(str, command)],
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=120,
    )


def grcc(flowgraph, folder):
    return _run(folder, shutil.which("grcc"), "-o", folder, flowgraph)


def run_flowgraph(flowgraph, folder, source, count):
    compiled = grcc(flowgraph, folder)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    result = _run(
        folder,
        ROOT / "tests/helpers/run_example.py",
        folder / f"{flowgraph.stem}.py",
        source,
        count,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Traceback" not in result.stderr, result.stderr
    report = json.loads(result.stdout.splitlines()[-1])
    assert report["count"] >= count, result.stdout[:2000] + result.stderr
    return report
