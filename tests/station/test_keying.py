"""Push to talk, against Hamlib's own rigctld and its dummy rig."""

import shutil
import signal
import subprocess

import numpy as np
import pytest
from gnuradio import vofdm
from rig import dummy_rig, free_port, stubborn_rig
from support import VOFDM, assert_refused, vofdm_command, wait_for

pytestmark = pytest.mark.skipif(not shutil.which("rigctld"), reason="Hamlib is not installed")


@pytest.fixture
def rig():
    with dummy_rig() as started:
        yield started


def endless(rig, *more):
    """It is stuck in a write to a pipe that nobody reads, with the key down."""
    command = [*VOFDM, "tx", "--test", "-", "--count", "0", "--ptt", rig.address, *more]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


@pytest.mark.parametrize("number", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", None])
def test_released_on_every_way_out(rig, number):
    with endless(rig) as sender:
        try:
            assert rig.becomes("1")
            if number:
                sender.send_signal(getattr(signal, number))
            sender.stdout.close()
            sender.wait(30)
        finally:
            sender.kill()
    assert rig.becomes("0")


def test_released_after_the_longest_time_even_while_stuck(rig):
    with endless(rig, "--ptt-limit", "1") as sender:
        try:
            assert rig.becomes("1")
            assert rig.becomes("0")
            assert sender.poll() is None
            assert b"released after 1 s on the air" in sender.communicate(timeout=30)[1]
        finally:
            sender.kill()
    assert sender.returncode == 2


def test_a_lead_in_goes_first(rig, tmp_path):
    arguments = ("tx", "--test", tmp_path / "air.cf32", "--count", 3, "--ptt", rig.address)
    assert vofdm_command(*arguments).returncode == 0
    assert rig.state() == "0"
    samples = np.fromfile(tmp_path / "air.cf32", np.complex64)
    assert [packet.offset // 1000 for packet in vofdm.decode_packets(samples)] == [250, 265, 280]
    levels = np.sqrt(np.mean(abs(samples[:250_000].reshape(25, -1)) ** 2, axis=1))
    assert levels == pytest.approx(0.25, rel=0.1)


@pytest.mark.cpp
def test_a_link_keys_each_turn(rig):
    command = [*VOFDM, "link", "sim:", "--ptt", rig.address, "--lead-in", "0.5"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as link:
        try:
            assert all(rig.becomes(state) for state in "1010")
            assert link.communicate(b"hello", timeout=60)[0] == b"hello"
        finally:
            link.kill()
    wait_for(lambda: rig.state() == "0", 5)
    assert (link.returncode, rig.state()) == (0, "0")


def test_nothing_is_sent_without_rigctld(tmp_path):
    arguments = ("tx", "--test", tmp_path / "air.cf32", "--ptt", f"127.0.0.1:{free_port()}")
    assert_refused(vofdm_command(*arguments), "rigctld", "does not answer")
    assert not list(tmp_path.iterdir())


def test_a_refused_release_is_tried_again(tmp_path):
    with stubborn_rig(2) as (address, orders):
        result = vofdm_command(
            "tx", "--test", tmp_path / "air.cf32", "--count=1", "--ptt", address, "--ptt-data"
        )
    assert (result.returncode, orders) == (0, ["T 0", "T 3", "T 0", "T 0", "T 0"])


@pytest.mark.long
def test_a_release_that_is_always_refused_is_loud(tmp_path):
    with stubborn_rig(999) as (address, _):
        result = vofdm_command("tx", "--test", tmp_path / "air.cf32", "--count=1", "--ptt", address)
    assert_refused(result, "may still be keyed")


def test_a_rigctld_that_has_died_is_not_called_a_release(rig):
    with endless(rig, "--ptt-limit", "1") as sender:
        try:
            assert rig.becomes("1")
            rig.server.kill()
            assert any(b"MAY STILL BE KEYED" in line for line in sender.stderr)
            said = sender.communicate(timeout=30)[1]
        finally:
            sender.kill()
    assert (sender.returncode, b"released" in said) == (2, False)


def test_hamlib_takes_the_key_for_data(rig):
    with endless(rig, "--ptt-data") as sender:
        try:
            wait_for(lambda: rig.state() in ("1", "3"), 30)
        finally:
            sender.kill()
    assert rig.becomes("0")
