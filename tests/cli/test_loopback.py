import os
import subprocess

import pytest
from support import VOFDM, assert_refused, vofdm_command


@pytest.fixture
def files(tmp_path, rng):
    def make(size):
        (tmp_path / "in").write_bytes(rng.bytes(size))
        return tmp_path / "in", tmp_path / "out"

    return make


@pytest.mark.parametrize("size", [0, 1, 240, 20_001])
def test_a_file_comes_back_whole(backend, files, size):
    source, copy = files(size)
    result = vofdm_command("loopback", source, copy, "--backend", backend)
    assert result.returncode == 0, result.stderr
    assert copy.read_bytes() == source.read_bytes()
    for text in ("true taps", "κ = ", f"0 of {8 * size}", "Mbit/s", f"{backend} back end"):
        assert text in result.stdout


def test_bit_errors_are_counted_and_fail_the_run(files):
    source, copy = files(5000)
    result = vofdm_command("loopback", source, copy, "--snr-db", 0)
    errors = sum(
        (a ^ b).bit_count() for a, b in zip(source.read_bytes(), copy.read_bytes(), strict=True)
    )
    assert result.returncode == 1
    assert errors > 0
    assert f" {errors} of 40000" in result.stdout


@pytest.mark.parametrize(
    "options",
    [
        "--taps 0:1,2.5:0.4j --modulation 16qam --detector ep --pilot-kind flat --snr-db 35",
        "--profile EVA --sample-rate 20e6 --doppler 0.001 --detector auto --redraw-every 3",
        "-L 1 -M 256 -P 0 --cp-len 9 -D 9 --estimator known --detector mmse",
    ],
)
def test_options(files, options):
    assert vofdm_command("loopback", *files(3000), *options.split()).returncode == 0


@pytest.mark.cpp
def test_the_size_of_figure_10_uses_sifft_in_under_2_gb(files):
    arguments = ["loopback", *files(2_000_000), "-L", "131072", "-M", "8", "-P", "8192"]
    with subprocess.Popen([*VOFDM, *arguments], stdout=subprocess.PIPE, text=True) as process:
        report = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    assert "by approx" in report
    assert usage.ru_maxrss < 2e6


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_out_being_in_destroys_nothing(files, link):
    source, alias = files(100)
    before = source.read_bytes()
    if link:
        link(source, alias)
    assert_refused(vofdm_command("loopback", source, alias if link else source), "same file")
    assert source.read_bytes() == before


def test_mistakes_leave_an_old_output_alone(files, tmp_path):
    source, copy = files(100_000)
    copy.write_text("old")
    assert_refused(vofdm_command("loopback", source, copy, "-P", 7), "--num-pilots")
    assert_refused(vofdm_command("loopback", tmp_path / "none", copy), "none")
    assert_refused(vofdm_command("loopback", source, tmp_path), "folder")
    assert_refused(vofdm_command("loopback", source, tmp_path / "no/out"), "folder")
    assert copy.read_text() == "old"


def test_a_full_disk_leaves_nothing_behind(files, tmp_path):
    source, copy = files(3_000_000)
    limit = 2_500_000  # GNU Radio's buffers are files too, and must fit
    result = vofdm_command(
        "loopback",
        source,
        copy,
        "--detector",
        "mmse",
        "--modulation",
        "16qam",
        max_file_size=limit,
    )
    assert_refused(result, str(copy))
    assert list(tmp_path.iterdir()) == [source]
