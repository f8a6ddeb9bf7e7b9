"""An option either takes effect or draws a warning."""

import csv

import pytest
from support import assert_refused, vofdm_command

BER = "ber --snr-db 5 --max-trials 3 --workers 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(bytes(100))
    (tmp_path / "h.csv").write_text("delay,real,imag\n100,0.003,0\n103,0,0.004\n")


@pytest.mark.parametrize(
    ("command", "idle"),
    [
        (BER, "--code-rates=1/2 --preset=default --payload=9 --sample-rate=1e6 --trim --normalise"),
        (
            f"{BER} --packets --payload 9",
            "--block-size=8 --num-blocks=64 --estimator=auto --refit --radius=1 --cp-len=9",
        ),
        (
            f"{BER} --taps 0:1 --detectors mmse --estimator known",
            "--num-taps=2 --max-delay=9 --max-taps=3 --on-empty=erase",
        ),
        (
            "loopback in out --taps 0:1 --radius 1 -M 2 -P 64",
            "--redraw-every=2 --radius-rule=paper --pilot-kind=bpsk",
        ),
        ("tx in x.cf32", "--count=3 --gain=9 --antenna=A --lo-offset=1e5 --freq=1e9"),
        ("tx --test --count 1 x.sigmf --freq 1e9", "--repeat=2"),
        (
            "rx --test in --format cs8 --backend python",
            "--max-size=9 --threads=2 --gain=9 --freq=1e9",
        ),
        ("figures table-1", "--quick --seed=3"),
    ],
)
def test_options_without_effect_are_named(command, idle):
    result = vofdm_command(*command.split(), *idle.split())
    assert result.returncode < 2, result.stderr
    warnings = [
        line.split(" no effect")[0] for line in result.stderr.splitlines() if "warning" in line
    ]
    named = {word.strip(",") for line in warnings for word in line.split() if word[:2] == "--"}
    assert named == {option.split("=")[0] for option in idle.split()}


@pytest.mark.parametrize(
    "source", ["--taps 0:3", "--profile EVA --sample-rate 1e6", "--channel-file h.csv --trim"]
)
def test_power_scales_every_kind_of_channel(source):
    bounds = []
    for options in ("--power 10", "--normalise --snr-db 15"):
        result = vofdm_command(*f"{BER} {source} {options}".split())
        assert "warning" not in result.stderr
        with open("ber.csv") as file:
            bounds += [
                float(row["rate"]) for row in csv.DictReader(file) if row["curve"] == "bound"
            ]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-3, abs=0)


def test_a_measured_response_is_offered_the_cures():
    result = vofdm_command(*BER.split(), "--channel-file", "h.csv", "--cp-len", 64)
    assert "a gain of -46 dB" in result.stderr
    assert_refused(result, "trim the response")
