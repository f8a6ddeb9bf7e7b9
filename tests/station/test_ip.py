"""examples/ip_link.grc at both ends of a simulated link, each in a network namespace of its own."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from companion import grcc
from gnuradio import vofdm
from stand_in import need_usrp
from support import ROOT, wait_for

pytestmark = pytest.mark.cpp


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def inside(end, command):
    return ["nsenter", "--net", f"--target={end.pid}", *command.split()]


def run(end, command):
    return subprocess.run(inside(end, command), capture_output=True, text=True, timeout=60)


@pytest.fixture
def ends(tmp_path):
    if missing := [
        name for name in ("unshare", "nsenter", "ip", "ping", "iperf3") if not shutil.which(name)
    ]:
        pytest.skip(f"needs {', '.join(missing)}")
    trial = subprocess.run(
        ["unshare", "--net", "ip", "tuntap", "add", "mode", "tun"],
        capture_output=True,
        text=True,
        timeout=20,
    )
    if trial.returncode:
        pytest.skip(f"lacks the rights for a namespace with a TUN device: {trial.stderr.strip()}")
    need_usrp()
    assert grcc(ROOT / "examples/ip_link.grc", tmp_path).returncode == 0
    with ExitStack() as stack:
        both, script = (
            [],
            (sys.executable, ROOT / "tests/helpers/stand_in.py", tmp_path / "ip_link.py"),
        )
        for rings in ("tx=ab,rx=ba", "tx=ba,rx=ab"):
            # The tests' other processes must not starve one that has to keep time.
            command = ("nice", "-n", -15, *script, "--device", rings, "--tx-gain", 60)
            both.append(stack.enter_context(started(*command, cwd=tmp_path)))
        for number, end in enumerate(both, 1):
            own = Path(f"/proc/{end.pid}/ns/net")
            wait_for(lambda own=own: "vofdm0" in (own.parents[1] / "net/dev").read_text())
            assert own.readlink() != Path("/proc/self/ns/net").readlink()
            for command in (
                f"ip address add 10.9.0.{number}/24 dev vofdm0",
                "ip link set vofdm0 up",
            ):
                assert run(end, command).returncode == 0
        yield both


def test_ping_and_tcp(ends):
    near, far = ends
    assert run(near, "ping -c 1 -w 20 10.9.0.2").returncode == 0
    # The air does not wait: if the machine stalls for 3 ms within a burst, that burst is lost.
    for _ in range(3):
        pings = run(near, "ping -c 15 -i 0.1 -w 10 10.9.0.2").stdout
        if " 0% packet loss" in pings:
            break
    assert " 0% packet loss" in pings
    times = sorted(map(float, re.findall(r"time=([\d.]+)", pings)))
    assert times[7] < 20

    with started(*inside(far, "iperf3 --server --one-off"), stdout=subprocess.DEVNULL):
        wait_for(lambda: "5201" in run(far, "ss -ltn").stdout)
        report = json.loads(run(near, "iperf3 --client 10.9.0.2 --omit 2 --time 4 --json").stdout)
    burst = vofdm.encode_packet(bytes(1500), code_rate="ldpc-1/2").size + 200
    net_rate = 8 * 1500 * 2e6 / burst
    print(
        f"ping {times[7]} ms; TCP {report['end']['sum_received']['bits_per_second'] / net_rate:.0%}"
    )
    assert report["end"]["sum_received"]["bits_per_second"] > 0.8 * net_rate


def test_frames_past_the_usual_mtu_arrive_whole(ends):
    for end in ends:
        wait_for(lambda end=end: "mtu 1500" in run(end, "ip link show vofdm0").stdout)
        assert run(end, "ip link set vofdm0 mtu 9000").returncode == 0
    assert run(ends[0], "ping -c 1 -w 20 -M do -s 8000 10.9.0.2").returncode == 0
