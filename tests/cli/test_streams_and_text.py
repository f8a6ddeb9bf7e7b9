"""Stalled pipes, closed streams, an early Ctrl-C, and a user's text that must stay text."""

import csv
import os
import shlex
import signal
import subprocess
import sys

import pytest
from gnuradio import vofdm
from support import VOFDM, vofdm_command

NAMES = ["_mine", r"$\x$", "=1+1", "'=2", "-3 dB", "@home", "it's"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def table():
    return vofdm.sweep_bits(
        vofdm.Config(16, 2, 4, 4),
        vofdm.Channel.fixed([0], [1]),
        [0, 2],
        dict.fromkeys(NAMES, "mmse"),
        stop=vofdm.Stop(max_trials=8),
        baselines=False,
        workers=0,
    )


def test_names_and_titles_are_drawn_as_typed(table):
    [axes] = vofdm.SweepTable(table.rows, title=r"a $\y$ b").plot("a.png").axes
    shown = [text.get_text().replace(r"\$", "$") for text in axes.get_legend().get_texts()]
    assert [each.removesuffix(" (mmse)") for each in shown] == NAMES


def test_a_name_is_no_formula_and_comes_back(table):
    table.write_csv("a.csv")
    with open("a.csv") as file:
        assert not [row for row in csv.DictReader(file) if row["curve"][0] in "=+-@"]
    assert vofdm.read_sweep("a.csv").curves == NAMES


@pytest.mark.parametrize("command", ["rx NAME.cf32 out", "rx --test a.cf32 b NAME", "NAME"])
def test_control_characters_do_not_reach_the_terminal(command):
    result = vofdm_command(*command.replace("NAME", "a\x1b[2J\x07\x9b").split())
    assert r"a\x1b[2J\x07\x9b" in result.stderr


@pytest.mark.cpp
def test_the_replay_command_can_be_pasted():
    vofdm.send_probe("a.sigmf", vofdm.Config(64, 4, 16, 16), 1)
    name = "-it's a $x\x1b.npz"
    printed = vofdm_command("measure", "a.sigmf", "--snr-db=0", f"--save-channel={name}").stdout
    assert "\x1b" not in printed
    assert shlex.split(printed.splitlines()[-1])[-1] == "./" + name.replace("\x1b", r"\x1b")


@pytest.mark.parametrize("has_writer", [False, True])
def test_the_timeout_holds_on_a_stalled_pipe(has_writer):
    os.mkfifo("air.cf32")
    writer = os.open("air.cf32", os.O_RDWR) if has_writer else None
    assert vofdm_command("rx", "--test", "air.cf32", "--timeout=0.2", timeout=20).returncode == 1
    if writer:
        os.close(writer)


@pytest.mark.cpp
@pytest.mark.parametrize("redirect", ["2>&-", "2> >(true)"])
def test_a_link_needs_no_stderr(redirect):
    script = f"echo hello | {shlex.join(VOFDM)} link sim:25 {redirect}"
    result = subprocess.run(["bash", "-c", script], stdout=subprocess.PIPE, timeout=60)
    assert (result.returncode, result.stdout) == (0, b"hello\n")


@pytest.mark.parametrize("start", [["-m", "gnuradio.vofdm"], ["vofdm"]])
def test_ctrl_c_while_the_package_is_imported(tmp_path, start):
    """This NumPy sends the signal."""
    (tmp_path / "numpy.py").write_text(f"import os; os.kill(os.getpid(), {signal.SIGINT.value})")
    (tmp_path / "vofdm").write_text("from gnuradio.vofdm.cli import main")
    result = subprocess.run([sys.executable, *start, "rx"], capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (130, b"vofdm: interrupted\n")
