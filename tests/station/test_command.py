"""vofdm link, with its ports and its radios."""

import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from stand_in import need_usrp
from support import ROOT, VOFDM, assert_refused, comes_true, radio_command, vofdm_command

pytestmark = pytest.mark.cpp
HELPERS = ROOT / "tests/helpers"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def started(*command, **options):
    with subprocess.Popen([*map(str, command)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def serving(*arguments):
    """A simulated link, and the port that it chose."""
    with started(*VOFDM, "link", "sim:28", *arguments, stderr=subprocess.PIPE, text=True) as link:
        address, port = link.stderr.readline().split()[-1].rstrip(".").split(":")
        assert address == "127.0.0.1"
        yield link, int(port)


def both_ways(rng, sizes, commands, seconds, environments=(None, None)):
    """Two processes, each with a file for the other."""
    with ExitStack() as stack:
        ends = []
        for end, names in enumerate((["A", "--peer", "B"], ["B"])):
            Path(f"in{end}").write_bytes(rng.bytes(sizes[end]))
            files = {
                "stdin": stack.enter_context(Path(f"in{end}").open("rb")),
                "stdout": stack.enter_context(Path(f"out{end}").open("wb")),
                "env": environments[end],
            }
            ends.append(stack.enter_context(started(*commands[end], "--name", *names, **files)))
        assert [each.wait(seconds) for each in ends] == [0, 0]
    assert all(Path(f"in{n}").read_bytes() == Path(f"out{1 - n}").read_bytes() for n in range(2))


def test_like_netcat(rng):
    data = rng.bytes(1_200_000)
    result = vofdm_command("link", "sim:30", "--name", "A", "--peer", "B", input=data, text=False)
    assert (result.returncode, result.stdout) == (0, data)
    assert b"1200000 bytes were acknowledged;" in result.stderr
    assert b"256qam at 0.8" in result.stderr


def test_the_status_says_when_bytes_were_not_acknowledged():
    result = vofdm_command("link", "sim:-20", "--timeout", 0.5, input="hello")
    assert (result.returncode, result.stdout) == (1, "")
    assert "B has not answered in 0.5 s" in result.stderr
    assert "and 5 not" in result.stderr


def test_the_stream_on_tcp(rng):
    data = rng.bytes(50_000)
    with serving("--port", 0) as (link, port):
        assert_refused(vofdm_command("link", "sim:", "--port", port), "cannot listen", "--port")
        with socket.create_connection(("127.0.0.1", port), 30) as client:
            client.sendall(data)
            client.shutdown(socket.SHUT_WR)
            assert client.makefile("rb").read() == data
        assert link.wait(30) == 0


@pytest.mark.skipif(not shutil.which("kissutil"), reason="direwolf is not installed")
def test_kiss_with_kissutil():
    Path("heard").mkdir()
    line = "N0CALL-1>APRS,WIDE1-1:>hello <0xc0><0xdb> there"

    def heard():
        return b"".join(each.read_bytes() for each in Path("heard").iterdir())

    with serving("--kiss", 0) as (_, port):
        command = ["kissutil", "-h", "127.0.0.1", "-p", port, "-o", "heard"]
        with started(*command, stdin=subprocess.PIPE, text=True) as client:
            for _ in range(30):  # it drops what comes before it has connected
                print("d 30", line, sep="\n", file=client.stdin, flush=True)
                if comes_true(heard, 1):
                    break
    assert b"N0CALL-1>APRS,WIDE1-1:>hello \xc0\xdb there" in heard()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("air.cf32 --name A", "cannot both send and listen"),
        ("audio:", "--name"),
        ("sim:loud", "sim:12"),
        ("sim: --port 70000", "--port"),
        ("sim: --ptt 4532", "HOST:PORT"),
    ],
)
def test_refused(arguments, words):
    assert_refused(vofdm_command("link", *arguments.split(), input=""), words)


def test_between_two_usrps(rng, capfd):
    """Only their receivers have the port RX2."""
    need_usrp()
    command = [sys.executable, HELPERS / "stand_in.py", "link", "--freq", 433.9e6, "--rate", 250e3]
    radios = [
        ["uhd:tx=ab,rx=ba", "--gain", 60, "--antenna", "RX2", "--full-power"],
        ["uhd:tx=ba,rx=ab,board=sbx", "--rx-antenna", "TX/RX", "--tx-antenna", "TX/RX"],
    ]
    both_ways(rng, (60_000, 5000), [[*command, *radio] for radio in radios], 60)
    said = capfd.readouterr().err
    assert (said.count("on port RX2"), said.count("on port TX/RX")) == (1, 3)


def test_a_call_at_a_low_gain_says_so():
    result = radio_command("link uhd:tx=ab,rx=ba --freq 1e9 --name A --peer B --timeout 0.3")
    assert "to send, a gain of 0 dB is low in a range of 0 to 89.75" in result.stderr


@pytest.mark.time_limit(660)
def test_between_a_hackrf_and_a_full_duplex_radio(rng):
    """A turn that a busy machine misses costs such a radio many seconds, so the limit is long."""
    command = [sys.executable, HELPERS / "stand_in.py", "link", "--freq", 433.9e6]
    radios = ["soapy:driver=two_way,tx=ab,rx=ba,half=1", "soapy:driver=two_way,tx=ba,rx=ab"]
    both_ways(rng, (60_000, 5000), [[*command, radio] for radio in radios], 300)


def test_between_two_sound_cards(rng, sound_server):
    """Each plays into a null sink, and records the other's."""
    command = [*VOFDM, "link", "audio:", "--preset", "hf", "--signal-rate", 11_200, "--freq", 8000]
    settings = [
        sound_server | {"PULSE_SINK": own, "PULSE_SOURCE": f"{other}.monitor"}
        for own, other in (("null", "second"), ("second", "null"))
    ]
    both_ways(rng, (6000, 500), [command] * 2, 90, settings)
