"""Compiling and running flowgraphs as Companion does."""

import functools
import io
import json
import os
import subprocess
from unittest import mock

import warm
from stand_in import need_usrp
from support import ROOT

# Not the user's own, and kept: Companion's cache of blocks and FFTW's wisdom are slow to make.
_HOME = ROOT / "build/home"


@functools.cache
def _platform():
    _HOME.mkdir(exist_ok=True)
    with mock.patch.dict(os.environ, HOME=str(_HOME)):
        from gnuradio import gr
        from gnuradio.grc.core.platform import Platform

        parts = (gr.major_version(), gr.api_version(), gr.minor_version())
        platform = Platform(
            name="tests", prefs=gr.prefs(), version=gr.version(), version_parts=parts
        )
        platform.build_library()
    return platform


def grcc(flowgraph, folder):
    """What that command does, with the library of blocks read only once."""
    platform, output = _platform(), io.StringIO()
    from gnuradio.grc.core import Messages

    with mock.patch.object(Messages, "MESSENGERS_LIST", [output.write]):
        _, script = platform.load_and_generate_flow_graph(str(flowgraph), str(folder))
    return subprocess.CompletedProcess("grcc", int(not script), output.getvalue(), "")


def run_script(folder, *arguments):
    settings = {
        "HOME": str(_HOME),
        "XDG_RUNTIME_DIR": str(folder),
        "QT_QPA_PLATFORM": "offscreen",
        "STAND_IN_AIR": str(folder / "air.cf32"),
    }
    return warm.python(*arguments, settings=settings)


def _with_complex(fields):
    return complex(*fields["complex"]) if "complex" in fields else fields


def run_flowgraph(flowgraph, folder, source, count):
    if "uhd_usrp" in flowgraph.read_text():
        need_usrp()
    compiled = grcc(flowgraph, folder)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    result = run_script(
        folder,
        ROOT / "tests/helpers/run_example.py",
        folder / f"{flowgraph.stem}.py",
        source,
        count,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Traceback" not in result.stderr, result.stderr
    report = json.loads(result.stdout.splitlines()[-1], object_hook=_with_complex)
    assert report["count"] >= count, result.stdout[:2000] + result.stderr
    return report
