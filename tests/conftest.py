import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio.vofdm import _backend
from gnuradio.vofdm.sim.workers import cores
from hypothesis import HealthCheck, settings
from support import most_failures, wait_for
from time_limit import pytest_runtest_protocol  # noqa: F401

WAITING = ("command", "docs", "examples", "ip", "keying", "radios", "sound", "time_limit")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the long sweeps too, at full size")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """More than the cores, since the tests of radios and sound spend their time waiting."""
    return cores() + 2


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--all"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    # Those that wait in real time go first, so that the others fill their pauses.
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") not in WAITING)
    for item in items:
        if item.get_closest_marker("cpp") and not _backend.is_built():
            item.add_marker(pytest.mark.skip("needs the C++ back end"))


@pytest.fixture(scope="session", params=["python", pytest.param("cpp", marks=pytest.mark.cpp)])
def backend(request):
    return request.param


@pytest.fixture
def rng():
    """Every test must pass with any VOFDM_TEST_SEED."""
    return np.random.default_rng(int(os.environ.get("VOFDM_TEST_SEED", 1)))


@pytest.fixture(scope="session")
def sized(request):
    """Chooses between a sweep's quick size and its full one."""
    return lambda quick, full: full if request.config.getoption("--all") else quick


@pytest.fixture(scope="session")
def assert_rare(sized):
    """Checks that `failures(trials)` fails with at most that `chance`, by the binomial bound.

    Without --all it is content if none of the `first` trials fails. A false alarm has a chance of
    under 1e-4, and three times the `chance` passes the full count about once in five.
    """

    def check(failures, chance, first):
        if sized(failures(first), True):
            trials = round(8 / chance)
            assert failures(trials) <= most_failures(trials, chance)

    return check


@pytest.fixture(scope="session")
def data_folder():
    if not os.environ.get("VOFDM_TEST_DATA"):
        pytest.skip("VOFDM_TEST_DATA names no folder of measured data")
    return Path(os.environ["VOFDM_TEST_DATA"])


@pytest.fixture(scope="session")
def measured_responses(data_folder):
    data = np.load(data_folder / "uwb_apartment.npz")
    return [h[int(first) - 8 :] for h, first in zip(data["h"], data["first_path"], strict=True)]


@pytest.fixture
def sound_server(tmp_path, monkeypatch):
    """PulseAudio with null sinks, whose monitors are the microphones. ALSA knows no other card."""
    if not shutil.which("pulseaudio"):
        pytest.skip("PulseAudio is not installed")
    with tempfile.TemporaryDirectory() as home:  # a socket's path must be short
        socket = Path(home, "socket")
        (tmp_path / "alsa.conf").write_text("pcm.default { type pulse }\n")
        for name in ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"):
            monkeypatch.setenv(name, home)
        monkeypatch.setenv("PULSE_SERVER", f"unix:{socket}")
        monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
        monkeypatch.setenv("GR_CONF_AUDIO_AUDIO_MODULE", "alsa")
        monkeypatch.setenv("PULSE_SINK", "null")
        monkeypatch.setenv("PULSE_SOURCE", "null.monitor")
        modules = [
            "module-null-sink rate=48000 norewinds=1",
            "module-null-sink rate=48000 norewinds=1 sink_name=second",
            f"module-native-protocol-unix auth-anonymous=1 socket={socket}",
        ]
        options = ["-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm=yes"]
        with subprocess.Popen(
            ["pulseaudio", *options, *(f"--load={each}" for each in modules)]
        ) as server:
            try:
                wait_for(socket.exists, 20)
                yield dict(os.environ)
            finally:
                server.kill()
