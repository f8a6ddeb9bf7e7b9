import os
import signal
from pathlib import Path

import numpy as np
import pytest
from gnuradio.vofdm import _backend
from hypothesis import HealthCheck, settings
from time_limit import pytest_runtest_protocol  # noqa: F401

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


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("cpp") and not _backend.is_built():
            item.add_marker(pytest.mark.skip("needs the C++ back end"))


@pytest.fixture(scope="session", params=["python", pytest.param("cpp", marks=pytest.mark.cpp)])
def backend(request):
    return request.param


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def data_folder():
    if not os.environ.get("VOFDM_TEST_DATA"):
        pytest.skip("VOFDM_TEST_DATA names no folder of measured data")
    return Path(os.environ["VOFDM_TEST_DATA"])


@pytest.fixture(scope="session")
def measured_responses(data_folder):
    data = np.load(data_folder / "uwb_apartment.npz")
    return [h[int(first) - 8 :] for h, first in zip(data["h"], data["first_path"], strict=True)]
