"""Check the installation, and say how to mend what is wrong."""

import argparse
import importlib.util
import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from .. import __version__, _backend
from ..modem.arrays import decode_packets, encode_packet
from ..streams.radios import drivers
from ..streams.recordings import sigmf_files
from . import _companion_path as companion

_PACKAGE = Path(__file__).parents[1]
_REBUILD = "rebuild and reinstall gr-vofdm"


class _Fault(Exception):
    def __init__(self, problem: str, mend: str) -> None:
        super().__init__(f"{problem}\n{'mend':>17}  {mend}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--register", action="store_true", help="make Companion find this installation's blocks"
    )
    parser.add_argument(
        "--radio", metavar="NAME", help="also search for uhd:ARGS or soapy:ARGS, and open it"
    )


def run(args: argparse.Namespace) -> int:
    if not _report("Python", _python):
        return 1
    if args.register:
        print(f"Registered the blocks in {companion.register()}")
    checks = {
        "module": _module,
        "C++": _extension,
        "Companion": _companion,
        "libraries": _libraries,
    }
    passed = [_report(name, check) for name, check in checks.items()]
    _note_drivers()
    if args.radio:
        passed.append(_report("radio", lambda: _radio(args.radio)))
    return 0 if all(passed) else 1


def _report(name: str, check: Callable[[], str]) -> bool:
    try:
        print(f"ok     {name:11} {check()}")
    except _Fault as fault:
        print(f"FAULT  {name:11} {fault}")
        return False
    return True


def _note_drivers() -> None:
    """What is missing here is no fault, since not everyone has a radio."""
    found = {
        "uhd:": "has its tools, rules and images",
        "soapy:": ", ".join(drivers.soapy_modules()),
    }
    for name, kind in (("USRPs", "uhd:"), ("SoapySDR", "soapy:")):
        missing = drivers.missing_for(kind)
        for line in missing or [found[kind]]:
            print(f"{'note' if missing else 'ok':7}{name:11} {line}")


def _radio(name: str) -> str:
    from ..streams.radios.running import inspect  # late, since it needs GNU Radio

    if not name.startswith(("uhd:", "soapy:")):
        raise _Fault(f"{name} is not a radio", "write uhd:ARGS or soapy:ARGS")
    try:
        return f"{name} {inspect(name)}"
    except ValueError as error:
        problem, _, mend = str(error).rpartition("); ")
        raise _Fault(
            f"{problem})" if problem else mend, mend if problem else "check its arguments"
        ) from None


def _output(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout.strip()
    except (OSError, subprocess.TimeoutExpired):
        return ""


def _python() -> str:
    try:
        from gnuradio import gr
    except ImportError as error:
        problem = f"{sys.executable} cannot import GNU Radio ({error})"
        if "numpy" in str(error).lower():
            raise _Fault(
                problem, "pip has replaced the system's NumPy; run 'pip uninstall numpy'"
            ) from None
        probe = "from gnuradio import gr; print(gr.version())"
        for other in filter(None, ("/usr/bin/python3", shutil.which("python3"))):
            if _output(other, "-I", "-c", probe):
                mend = f"use {other}, or install into '{other} -m venv --system-site-packages'"
                raise _Fault(problem, mend) from None
        raise _Fault(problem, "install GNU Radio 3.10 (apt-get install gnuradio)") from None
    return f"{sys.executable}, with GNU Radio {gr.version()}"


def _module() -> str:
    import gnuradio

    copies = {Path(folder, "vofdm").resolve() for folder in gnuradio.__path__}
    if others := sorted(str(each) for each in copies - {_PACKAGE.resolve()} if each.is_dir()):
        raise _Fault(
            f"{_PACKAGE} is in use, but there is another copy in {', '.join(others)}",
            "uninstall the stale one",
        )
    if not _output(sys.executable, "-c", "from gnuradio.vofdm import __version__; print(1)"):
        raise _Fault(
            f"flowgraphs cannot import {_PACKAGE}", f"add {_PACKAGE.parents[1]} to PYTHONPATH"
        )
    return f"gr-vofdm {__version__} in {_PACKAGE}"


def _extension() -> str:
    if not _backend.is_built():
        return "not built, so the Python back end runs"
    if not importlib.util.find_spec("gnuradio.vofdm._native"):
        name = next(_PACKAGE.glob("_native*.so")).name
        raise _Fault(
            f"{name} was built for another Python",
            f"{_REBUILD} with -DPython_EXECUTABLE={shlex.quote(sys.executable)}",
        )
    record = _PACKAGE / "_built_with.json"
    built = json.loads(record.read_text()) if record.exists() else {}
    for name, option, digits in (("pybind11", "--pybind", 2), ("gnuradio", "--version", 3)):
        ours, theirs = built.get(name), _output("gnuradio-config-info", option).lstrip("v")
        if ours and theirs and ours.split(".")[:digits] != theirs.split(".")[:digits]:
            mend = f"{_REBUILD}, with the system's pybind11 and none from pip"
            raise _Fault(f"built with {name} {ours}, but GNU Radio here has {theirs}", mend)
    try:
        packets = decode_packets(encode_packet(b"doctor", backend="python"), backend="cpp")
    except ImportError as error:
        cause = "a pybind11 mismatch" if "unknown base type" in str(error) else "a stale install"
        raise _Fault(
            f"it does not load, which means {cause}: {error.__cause__}", _REBUILD
        ) from None
    if [packet.payload for packet in packets] != [b"doctor"]:
        raise _Fault("it does not decode the Python back end's packet: a stale install", _REBUILD)
    instructions = importlib.import_module("gnuradio.vofdm._native").vector_instructions()
    return f"loads, and decodes a packet; its vector instructions are {instructions}"


def _companion() -> str:
    ours = companion.our_blocks()
    found = companion.visible_blocks()
    if stale := [
        folder for folder in found if companion.contents(folder) != companion.contents(ours)
    ]:
        raise _Fault(
            f"Companion finds stale blocks in {stale[0]}", "delete the vofdm_* files there"
        )
    if not found:
        raise _Fault(f"Companion cannot see the blocks in {ours}", "run 'vofdm doctor --register'")
    if sys.prefix != sys.base_prefix and (program := shutil.which("gnuradio-companion")):
        command = shlex.join([sys.executable, program])
        return f"finds the blocks; so that they import, start it as: {command}"
    return f"finds the blocks in {os.pathsep.join(map(str, found))}"


def _libraries() -> str:
    if missing := [
        name
        for name in ("scipy", "matplotlib", "tqdm", "cloudpickle", "zfec")
        if not importlib.util.find_spec(name)
    ]:
        packages = " ".join(f"python3-{name}" for name in missing)
        raise _Fault(f"missing: {', '.join(missing)}", f"install the system's {packages}")
    try:
        return f"SciPy, Matplotlib, tqdm and sigmf {sigmf_files.library().__version__}"
    except ImportError as error:
        return f"SciPy, Matplotlib and tqdm. {error}"
