"""Every way to install, tried from outside the checkout. Run by ./run test-install."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from rig import dummy_rig
from support import ROOT

VERSION = re.search(r"^version: (.*)", (ROOT / "CITATION.cff").read_text(), re.M)[1]
JOBS = str(min(os.cpu_count(), 4))
pytestmark = pytest.mark.time_limit(1800)  # without ccache, each compiles all of the C++
OPTIONS = os.environ.get("VOFDM_CMAKE_ARGS", "")


@pytest.fixture(autouse=True)
def system():
    """A lock that the tests share, and that one takes for itself to install into the system."""
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_SH)
        yield lock


@pytest.fixture
def call(tmp_path):
    """Runs a command as a user who has none of the checkout's settings."""
    clean = {
        key: value
        for key, value in os.environ.items()
        if key not in ("PYTHONPATH", "GRC_BLOCKS_PATH", "PYTHONDONTWRITEBYTECODE")
    }
    clean |= {
        "GR_PREFS_PATH": str(tmp_path / "settings"),
        "XDG_CACHE_HOME": str(tmp_path),
        "CMAKE_BUILD_PARALLEL_LEVEL": JOBS,
        # With each build in build/ of its source, and these, ccache knows the checkout's objects.
        "CCACHE_BASEDIR": str(tmp_path),
        "CMAKE_ARGS": OPTIONS,
        "CMAKE_GENERATOR": "Unix Makefiles",
        "CXX": os.environ.get("CXX", "c++"),
        "SKBUILD_BUILD_DIR": "build",
        "TMPDIR": str(tmp_path),
    }

    def run(*command, text_in=None, **settings):
        result = subprocess.run(
            command,
            cwd=tmp_path,
            env={key: value for key, value in (clean | settings).items() if value is not None},
            input=text_in,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, (result.stdout + result.stderr)[-4000:]
        return result.stdout

    return run


@pytest.fixture
def source(tmp_path):
    ignored = shutil.ignore_patterns("build", "build-deb", "dist", ".git", "__pycache__")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)


def assert_works(call, prefix, python=sys.executable, backend="cpp", **settings):
    vofdm = prefix / "bin/vofdm"
    assert f"{backend} back end" in call(vofdm, "loopback", ROOT / "LICENSE", "copy")
    assert f"gr-vofdm {VERSION} in {prefix}" in call(vofdm, "doctor", **settings)
    for name in ("loopback", "two_antennas", "two_way_link"):
        example = prefix / f"share/gnuradio/examples/vofdm/{name}.grc"
        call(python, shutil.which("grcc"), "-o", ".", example, **settings)
    call(vofdm, "probe", "probe.cf32", "--count", "2")
    assert "4 bursts, 0 lost" in call(vofdm, "measure", "probe.cf32", "--snr-db", "10")
    with dummy_rig() as rig:  # the keying runs a file of the package as a program
        link = (vofdm, "link", "sim:25", "--preset", "short", "--ptt", rig.address)
        assert call(*link, text_in="hello") == "hello"


def assert_sigmf_works(call, prefix):
    call(prefix / "bin/vofdm", "tx", "--test", "--count", "3", "x.sigmf")
    assert "0 of 3 lost" in call(prefix / "bin/vofdm", "rx", "--test", "x.sigmf")


def install_with_cmake(call, source, prefix, *options, **settings):
    build = source / "build"
    call(
        "cmake", "-S", source, "-B", build, f"-DCMAKE_INSTALL_PREFIX={prefix}", *options, **settings
    )
    call("cmake", "--build", build)
    call("cmake", "--install", build)
    found = {"PYTHONPATH": next(prefix.glob("lib/python*/site-packages"))}
    call(prefix / "bin/vofdm", "doctor", "--register", **found)
    return found


def test_cmake_install_link_and_uninstall(call, tmp_path, source):
    prefix = tmp_path / "prefix"
    settings = install_with_cmake(call, source, prefix, *OPTIONS.split())
    source.rename(tmp_path / "away")  # nothing may still point into it
    assert_works(call, prefix, **settings)
    call(
        "cmake",
        "-S",
        prefix / "share/gnuradio/examples/vofdm/cpp",
        "-B",
        "hello",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    call("cmake", "--build", "hello")
    assert call("hello/hello") == "hello, V-OFDM\n"
    (tmp_path / "away").rename(source)
    call("cmake", "--build", source / "build", "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if path.is_file() or "vofdm" in path.name] == []


def test_python_alone_needs_no_compiler(call, tmp_path, source):
    settings = install_with_cmake(
        call, source, tmp_path / "prefix", "-DENABLE_CPP=OFF", CC="false", CXX="false"
    )
    assert_works(call, tmp_path / "prefix", backend="python", **settings)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_pip(call, tmp_path, source, route):
    venv = tmp_path / "venv"
    python = venv / "bin/python"
    call(sys.executable, "-m", "venv", "--system-site-packages", venv)
    if route == "wheel":
        call(python, "-m", "pip", "wheel", "--no-deps", source)
    elif not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    call(python, "-m", "pip", "install", next(tmp_path.glob("*.whl"), f"git+file://{ROOT}"))
    assert not list(venv.glob("lib/*/site-packages/numpy*")) + list(
        venv.glob("lib/*/site-packages/gnuradio/__init__.py")
    )
    call(venv / "bin/vofdm", "doctor", "--register")
    assert_works(call, venv, python)
    assert_sigmf_works(call, venv)


ON_ARRAYS = """
import numpy as np
from gnuradio import vofdm
stop = vofdm.Stop(max_trials=3)
table = vofdm.sweep_bits(vofdm.Config(), vofdm.Channel.random(), 4, stop=stop, code_rate=0.5)
table.plot("plot.png")
assert vofdm.decode_packets(vofdm.encode_packet(b"x"))[0].payload == b"x"
for call in (lambda: vofdm.vb_mapper(vofdm.Config()), lambda: vofdm.link_station("A")):
    try:
        call()
    except ImportError as error:
        print(error)
"""


def test_pip_with_neither_gnu_radio_nor_a_compiler(call, tmp_path, source):
    call(sys.executable, "-m", "venv", "venv")
    bare = {"CC": "false", "CXX": "false", "PATH": tmp_path / "venv/bin", "CMAKE_GENERATOR": None}
    call("venv/bin/pip", "install", source, **bare)
    assert call("venv/bin/python", "-c", ON_ARRAYS).count("apt install gnuradio") == 2
    call("venv/bin/vofdm", "nmse", "--max-trials", "2")
    call("venv/bin/vofdm", "tx", "--test", "--count", "1", "x.sigmf")
    assert "0 of 1 lost" in call("venv/bin/vofdm", "rx", "--test", "x.sigmf")


def test_deb(call, tmp_path, system):
    call(ROOT / "run", "deb", tmp_path)
    (package,) = tmp_path.glob("*.deb")
    needs = call("dpkg-deb", "--field", package, "Depends")
    assert all(
        name in needs
        for name in ("libgnuradio-runtime", "libfftw3", "python3-numpy", "python3 (<< ")
    )
    if os.geteuid() or not os.environ.get("CI"):
        pytest.skip("installing changes the system, so it is done only as root with CI set")
    fcntl.flock(system, fcntl.LOCK_EX)
    call("dpkg", "--install", package)
    try:
        assert_works(call, Path("/usr"))
        assert_sigmf_works(call, Path("/usr"))
    finally:
        call("dpkg", "--purge", "gr-vofdm")
    assert not os.path.exists("/usr/lib/python3/dist-packages/gnuradio/vofdm")
