import os
import subprocess
import sys

import psutil
import pytest
from support import ROOT

HANGS = """
import subprocess, time, pytest

@pytest.mark.time_limit(1)
def test_hang():
    subprocess.run("sleep 600 & echo $! > orphan", shell=True)
    with subprocess.Popen(["sleep", "600"]) as child:
        open("child", "w").write(str(child.pid))
        %s
"""


@pytest.mark.parametrize("wait", ["time.sleep(600)", "sum(range(10**13))  # holds the GIL"])
def test_a_test_that_hangs_fails_and_its_children_end(tmp_path, wait):
    (tmp_path / "test_it.py").write_text(HANGS % wait)
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "time_limit", "test_it.py"],
        cwd=tmp_path,
        env=os.environ
        | {
            "PYTHONPATH": str(ROOT / "tests/helpers"),
            "VOFDM_TEST_GRACE": "1",
            "PYTEST_ADDOPTS": "",
        },
        capture_output=True,
        timeout=60,
    )
    assert result.returncode in (1, -9)
    for name in ("orphan", "child"):
        pid = int((tmp_path / name).read_text())
        assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
