"""A Python caller reads an argument's name, and a command's user its flag."""

import ast
import re

import pytest
from gnuradio import vofdm
from gnuradio.vofdm import cli
from support import ROOT, assert_refused, vofdm_command

PACKAGE = ROOT / "python/vofdm"


def test_only_the_commands_name_flags():
    """A whole command, such as vofdm rx --test, is good advice to anyone."""
    found = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        if path.parent.name != "cli"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant)
        and re.search(r"(?<!vofdm [tr]x )--[a-z]", str(node.value))
    ]
    assert found == []


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ({"payload_size": 5}, "--payload"),
        ({"pad_multiple": 0}, "--pad-multiple"),
        ({"parity": -1}, "--parity"),
    ],
)
def test_each_caller_reads_its_own_word(tmp_path, arguments, flag):
    ((name, value),) = arguments.items()
    files = (ROOT / "LICENSE", tmp_path / "x.cf32")
    with pytest.raises(ValueError, match=f"^{name} is {value}; choose"):
        vofdm.send_file(*files, **arguments)
    assert_refused(vofdm_command("tx", *files, flag, value), f"vofdm tx: {flag} is {value}")


def test_a_receivers_advice_is_in_the_callers_words(tmp_path):
    vofdm.send_file(ROOT / "CITATION.cff", tmp_path / "x.cf32", "short")
    files = (tmp_path / "x.cf32", tmp_path / "out")
    assert 'use `preset="short"`' in vofdm.receive_file(*files).report
    assert "use --preset short" in vofdm_command("rx", *files).stdout


def test_a_file_keeps_its_name():
    message = "max_taps.csv, a/cp_len and 'num_taps' differ in cp_len."
    assert cli.worded("ber", message) == message.replace("in cp_len", "in --cp-len")


def test_a_name_without_a_flag_stays_a_name():
    message = "lower block_size or `delays`, and send with `parity=0`"
    assert cli.worded("ber", message) == "lower --block-size or delays, and send with parity 0"
    assert cli.worded("rx", message) == "lower block_size or delays, and send with --parity 0"
