import json
import subprocess
import sys

import numpy as np
import pytest
import yaml
from companion import grcc, run_flowgraph, run_script
from gnuradio import vofdm
from support import ROOT, long_but

EXAMPLES = ROOT / "examples"


def edited(folder, name, **changes):
    """A copy of an example, with other parameters for some blocks."""
    graph = yaml.safe_load((EXAMPLES / name).read_text())
    for block in graph["blocks"]:
        block["parameters"] |= changes.get(block["name"], {})
    (folder / name).write_text(yaml.safe_dump(graph))
    return folder / name


def test_every_example_is_tested_and_has_a_note():
    tested = {
        "otfs",
        "loopback",
        "packet_loopback",
        "ofdm_comparison",
        "file_loopback",
        "first_chain",
    }
    tested |= {"moving_channel", "ip_link", "two_antennas", "b210_rx", "two_way_link"}
    tested |= {
        f"{kind}_{end}"
        for kind in ("usrp", "soapy", "stages_usrp", "audio")
        for end in ("tx", "rx")
    }
    assert {path.stem for path in EXAMPLES.glob("*.grc")} == tested
    assert all("id: note" in (EXAMPLES / f"{name}.grc").read_text() for name in tested)


def test_packet_loopback(tmp_path):
    packets = run_flowgraph(EXAMPLES / "packet_loopback.grc", tmp_path, "rx:pdus", 20)["messages"]
    assert [packet["sequence"] for packet in packets[:20]] == list(range(20))
    assert packets[5]["snr_db"] == pytest.approx(20, abs=1)
    assert packets[5]["cfo"] == pytest.approx(0.005, rel=0.01)
    assert packets[5]["delays"] == pytest.approx([0, 7, 23], abs=0.3)


def test_two_antennas(tmp_path):
    packets = run_flowgraph(EXAMPLES / "two_antennas.grc", tmp_path, "rx:pdus", 10)["messages"]
    assert [packet["sequence"] for packet in packets[:10]] == list(range(10))
    assert max(packets[5]["antenna_snrs_db"]) < -9
    assert packets[5]["snr_db"] > 10


def test_the_switch_for_the_second_antenna(tmp_path):
    changes = {"second": {"value": "0"}, "interferer_db": {"value": "-30"}}
    report = run_flowgraph(edited(tmp_path, "two_antennas.grc", **changes), tmp_path, "rx:pdus", 3)
    assert report["messages"][2]["antenna_snrs_db"] == pytest.approx([15, -30], abs=1)


def test_a_custom_numerology_in_companion(tmp_path):
    custom = {"preset": "custom", "sizes": "[512, 1, 64, 60]"}
    graph = edited(tmp_path, "packet_loopback.grc", tx=custom, rx=custom | {"backend": "python"})
    assert run_flowgraph(graph, tmp_path, "rx:pdus", 3)["messages"][0]["sequence"] == 0


def test_ofdm_comparison(tmp_path):
    report = run_flowgraph(EXAMPLES / "ofdm_comparison.grc", tmp_path, "rx:pdus", 100)
    assert 0 < report["ofdm"] < 0.8 * report["count"]


def test_moving_channel(tmp_path):
    report = run_flowgraph(EXAMPLES / "moving_channel.grc", tmp_path, "rx:plane", 25)
    assert report["ofdm"] < 0.8 * report["count"]
    # 100 km/h at 2.45 GHz is 227 Hz, and a path's shift is counted from their mean.
    assert 150 < 1e6 * max(np.abs(packet["dopplers"]).max() for packet in report["messages"]) < 750


def test_otfs(tmp_path):
    messages = run_flowgraph(EXAMPLES / "otfs.grc", tmp_path, "estimator:channel", 5)["messages"]
    for each in messages:
        assert each["method"] == "wiener"
        assert 1 < 1024 * max(map(abs, each["dopplers"])) < 5  # 500 km/h is 2 bins


def transmit(flowgraph, folder, bursts):
    gain = 60 if "usrp" in flowgraph.name else 0
    blocks = yaml.safe_load(flowgraph.read_text())["blocks"]
    assert [each["parameters"]["value"] for each in blocks if each["name"] == "gain"] == ["0"]
    if gain:
        flowgraph = edited(folder, flowgraph.name, gain={"value": str(gain)})
    run_flowgraph(flowgraph, folder, "radio", bursts)
    report = json.loads((folder / "air.cf32.tx").read_text())
    assert report["gain"] == gain
    return report


def listening(folder, name):
    return edited(folder, name, gain={"value": "40"})


def test_packets_between_the_usrp_flowgraphs(tmp_path):
    assert transmit(EXAMPLES / "usrp_tx.grc", tmp_path, 14)["lo_offset"] == 2.5e6
    packets = run_flowgraph(listening(tmp_path, "usrp_rx.grc"), tmp_path, "rx:pdus", 10)["messages"]
    assert packets[0]["cfo"] == pytest.approx(40e-6 * 2.45e9 / 2.5e6, rel=0.01)
    assert packets[9]["sequence"] <= 11  # the overflow costs up to two; the code can mend its end
    steps = np.diff([sum(packet["rx_time"]) for packet in packets]) / np.diff(
        [packet["sequence"] for packet in packets]
    )
    assert steps == pytest.approx(steps[0], abs=2e-6)
    both = run_flowgraph(listening(tmp_path, "b210_rx.grc"), tmp_path, "rx:pdus", 2)["messages"][0]
    assert both["snr_db"] > max(both["antenna_snrs_db"]) + 0.5


@pytest.mark.parametrize(
    ("sender", "recipient", "lo_offset"),
    long_but(
        [0, 1, 2],
        [
            ("plutosdr", "plutosdr", 0),
            ("hackrf", "rtlsdr", 0),
            ("lime", "hackrf", 1.5e6),
            ("hackrf", "lime", -1e6),
        ],
    ),
)
def test_packets_between_the_soapy_flowgraphs(tmp_path, sender, recipient, lo_offset):
    tx, rx = (
        edited(
            tmp_path,
            f"soapy_{end}.grc",
            driver={"value": repr(driver)},
            lo_offset={"value": str(lo_offset)},
        )
        for end, driver in (("tx", sender), ("rx", recipient))
    )
    assert transmit(tx, tmp_path, 7)["freq"] == 433.92e6 + lo_offset
    packets = run_flowgraph(rx, tmp_path, "rx:pdus", 4)["messages"]
    assert [packet["sequence"] for packet in packets[:4]] == [0, 1, 2, 3]
    assert packets[0]["cfo"] == pytest.approx(40e-6 * 433.92e6 / 2e6, rel=0.02)
    assert packets[0]["snr_db"] > 18


def test_the_stage_blocks_between_radios(tmp_path):
    transmit(EXAMPLES / "stages_usrp_tx.grc", tmp_path, 30)
    air = tmp_path / "air.cf32"
    air.write_bytes(air.read_bytes()[: 8 * 13480 * 28])
    report = run_flowgraph(
        listening(tmp_path, "stages_usrp_rx.grc"), tmp_path, "estimator:channel", 200
    )
    estimate = report["messages"][3]
    delays = [
        d for d, gain in zip(estimate["delays"], estimate["gains"], strict=True) if abs(gain) > 0.3
    ]
    assert [1.25 * (delay - delays[0]) for delay in delays] == pytest.approx(
        [0, 6.4, 23.7], abs=0.3
    )
    assert report["log_ber"][0] < -1.7  # the overflow spoils up to one burst in 28
    assert 15 < report["snr"] < 40
    recorded = np.fromfile(tmp_path / "stages.cf32", np.complex64)
    assert len(vofdm.sync_bursts(recorded, vofdm.Config(256, 4, 32, 64))) >= 24


def test_each_control_of_the_lab_has_its_effect(tmp_path):
    assert grcc(EXAMPLES / "loopback.grc", tmp_path).returncode == 0
    result = run_script(tmp_path, ROOT / "tests/helpers/lab_student.py", tmp_path / "loopback.py")
    assert (result.returncode, result.stdout.split()[-1:]) == (0, ["paths"]), result.stderr
    assert "stays as it was" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    "changes",
    [
        {
            "channel": {"source": "fixed", "backend": "python"},
            "decoder": {
                "channel": "fixed",
                "delays": "[0, 3]",
                "gains": "[0.8, 0.6j]",
                "method": "ml",
            },
        },
        {
            "channel": {"source": "profile", "doppler": "0.01"},
            "decoder": {"channel": "true", "method": "ep"},
            "estimator": {"method": "paths"},
        },
    ],
)
def test_other_choices_in_the_blocks(tmp_path, changes):
    report = run_flowgraph(
        edited(tmp_path, "loopback.grc", **changes), tmp_path, "estimator:channel", 8
    )
    bits, (errors, *_) = report["scores"]
    assert errors < 0.1 * bits


@pytest.mark.parametrize(
    ("name", "changes", "sentence"),
    [
        (
            "loopback",
            {"config": {"num_pilots": "10"}},
            "'Pilots (P)' 10 does not divide 'Blocks (L)' 4096; choose a divisor, such as 8",
        ),
        ("loopback", {"config": {"num_pilots": "8"}}, "pilots resolve; raise 'Pilots (P)'"),
        ("loopback", {"channel": {"max_delay": "65"}}, "raise 'Prefix' to 65"),
        ("loopback", {"channel": {"source": "file", "path": "none.csv"}}, "choose another file"),
        (
            "loopback",
            {"config": {"modulation": "64qam"}, "decoder": {"method": "ml"}},
            "lower 'Block size (M)'",
        ),
        ("loopback", {"mapper": {"config": "3"}}, "'Configuration' must be a vofdm.Config"),
        ("file_loopback", {"tx": {"payload_size": "0"}}, "'Bytes a packet' is 0; choose"),
        ("file_loopback", {"rx": {"preset": "custom", "sizes": "[1]"}}, "give four sizes"),
    ],
)
def test_a_wrong_value_gives_one_error_with_the_mend(tmp_path, name, changes, sentence):
    result = grcc(edited(tmp_path, f"{name}.grc", **changes), tmp_path)
    output = result.stdout + result.stderr
    assert result.returncode != 0
    assert sentence in output
    assert "1 errors from flowgraph" in output
    assert "Assertion" not in output
    assert "Failed to evaluate" not in output


def test_first_chain(tmp_path):
    report = run_flowgraph(EXAMPLES / "first_chain.grc", tmp_path, "rx:channel", 50)
    assert report["messages"][-1]["noise_var"] == pytest.approx(0.01, rel=0.5)


def test_file_loopback(tmp_path, rng):
    (tmp_path / "in.bin").write_bytes(data := rng.bytes(20_011))
    assert grcc(EXAMPLES / "file_loopback.grc", tmp_path).returncode == 0
    subprocess.run([sys.executable, "file_loopback.py"], cwd=tmp_path, check=True)
    assert (tmp_path / "out.bin").read_bytes() == data
