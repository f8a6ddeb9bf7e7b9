"""The set-up steps of ./run, with stand-ins for the package tools."""

import subprocess

import pytest
from support import ROOT

STAND_INS = """
dpkg-query() { printf 'installed clang\\nnot-installed libclang-rt-dev\\n'; }
apt-get() { echo "apt-get $*"; }
env() { shift; "$@"; }
sudo() { echo -n "sudo "; "$@"; }
"""


def shell(script):
    prologue = f'set -euo pipefail; root="{ROOT}"; source "$root/tools/setup.sh"\n'
    return subprocess.run(["bash", "-c", prologue + script], capture_output=True, text=True)


@pytest.mark.parametrize(("user", "prefix"), [(0, "\n"), (1000, "\nsudo ")])
def test_only_missing_packages_are_named_and_installed(user, prefix):
    result = shell(f"{STAND_INS} id() {{ echo {user}; }}; need_packages fuzz")
    assert result.stdout == ""
    assert "missing system packages: libclang-rt-dev\n" in result.stderr
    assert result.stderr.endswith(
        f"{prefix}apt-get install -qy --no-install-recommends libclang-rt-dev\n"
    )


def test_without_apt_the_needs_are_listed(tmp_path):
    result = shell(f'build="{tmp_path}"; cat() {{ /bin/cat; }}; rm() {{ :; }}; PATH=; refresh')
    assert result.returncode == 1
    assert "GNU Radio 3.10" in result.stderr


def test_run_keeps_the_folder_and_adds_no_output(tmp_path):
    script = "import os; from gnuradio import vofdm; print(os.getcwd())"
    result = subprocess.run(
        [ROOT / "run", "python", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (result.stdout, result.stderr) == (f"{tmp_path}\n", "")


def test_within_conda_nothing_is_installed(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/gnuradio-config-info").touch(0o755)
    result = shell(f'{STAND_INS} CONDA_PREFIX="{tmp_path}"; need_packages build')
    assert (result.returncode, result.stderr) == (0, "")
