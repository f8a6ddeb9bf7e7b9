"""Signals at another rate, or off centre, in recordings."""

import gc
import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from air import THREE_PATHS, multipath, noisy, payloads_in, shifted
from gnuradio import blocks, gr, vofdm
from gnuradio.vofdm.streams.conversion import Conversion
from scipy.signal import resample_poly
from support import assert_refused, run_graph, vofdm_command

CASES = [(2.4e6, 1e6, 0), (2.048e6, 250e3, -600e3), (1e6, 1e6, 90e3), (48e3, 2e3, 12e3)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(rng.bytes(2000))
    return tmp_path


def recorded(rng, rate, signal_rate, shift, preset="default"):
    """By SciPy's resampler."""
    vofdm.send_file("in", "plain.cf32", preset, "16qam", gap=4000)
    samples = multipath(np.fromfile("plain.cf32", np.complex64), *THREE_PATHS)
    samples = resample_poly(
        samples, *Fraction(int(rate), int(signal_rate)).as_integer_ratio(), window=("kaiser", 7)
    )
    return noisy(rng, shifted(samples, shift / rate), 22).astype(np.complex64)


@pytest.mark.parametrize(("rate", "signal_rate", "shift"), CASES)
def test_what_scipy_converted_is_received(rng, rate, signal_rate, shift):
    recorded(rng, rate, signal_rate, shift).tofile("x.cf32")
    place = vofdm.Endpoint("x.cf32", rate=rate, signal_rate=signal_rate, shift=shift)
    assert vofdm.receive_file(place, "out").success


@pytest.mark.parametrize(("rate", "signal_rate", "shift"), CASES)
def test_what_we_convert_lies_where_it_says(folder, rate, signal_rate, shift):
    place = vofdm.Endpoint("x.sigmf-meta", rate=rate, signal_rate=signal_rate, shift=shift)
    vofdm.send_file("in", place, modulation="64qam", code_rate="none", gap=0)
    fields = json.loads((folder / "x.sigmf-meta").read_text())["global"]
    assert (fields["vofdm:signal_rate"], fields["vofdm:shift"]) == (signal_rate, shift)
    centred = shifted(np.fromfile("x.sigmf-data", np.complex64), -shift / rate)
    power = abs(np.fft.fft(centred)) ** 2
    assert (
        power[abs(np.fft.fftfreq(power.size, 1 / rate)) > 0.6 * signal_rate].sum()
        < 1e-5 * power.sum()
    )
    ratio = Fraction(int(signal_rate), int(rate)).as_integer_ratio()
    assert len(payloads_in(resample_poly(centred, *ratio, window=("kaiser", 7)))) == 3
    assert vofdm.receive_file("x.sigmf-meta", "out").success


@pytest.mark.parametrize(
    ("rate", "signal_rate", "shift", "preset"),
    [
        (2.4e6, 1e6, 0, "default"),
        (2.048e6, 250e3, -600e3, "default"),
        (2e6, 1.25e6, 3e5, "long-echo"),
    ],
)
def test_the_diagnosis_finds_them_and_its_advice_works(rng, rate, signal_rate, shift, preset):
    recorded(rng, rate, signal_rate, shift, preset).tofile(
        name := f"gqrx_20261220_101500_433900000_{rate:.0f}_fc.raw"
    )
    report = vofdm_command("rx", name, "out").stdout
    advice = re.search(r"but one with ([^;]*)[;.]", report)[1].split()
    assert [float(advice[1]), float(advice[3])] == pytest.approx([signal_rate, shift], rel=2e-3)
    assert vofdm_command("rx", name, "out", *advice).returncode == 0


def test_mistakes():
    assert_refused(vofdm_command("tx", "in", "x.cf32", "--shift", 3e5), "raise --rate to 1.4e+06")
    assert_refused(
        vofdm_command("rx", "in", "out", "--format", "cs8", "--signal-rate", 1e5), "--rate"
    )


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sink_recording(rng, detached):
    samples = rng.standard_normal(5000).astype(np.float32).view(np.complex64)
    sink = blocks.file_meta_sink(
        8, "x.dat", 2e6, 1, blocks.GR_FILE_FLOAT, True, 999, detached_header=detached
    )
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples), sink)
    run_graph(graph)
    sink.close()
    recording = vofdm.read_recording("x.dat")
    np.testing.assert_array_equal(recording.samples, samples)
    assert recording.sample_rate == 2e6


def test_a_flowgraph_that_has_run_gives_its_buffers_back():
    """The system has only some thousands, and a diagnosis runs dozens of flowgraphs."""

    def mappings_after(count):
        for _ in range(count):
            list(Conversion(2, 1, 0.1).read(iter([np.ones(100, np.complex64)])))
        gc.collect()
        return Path("/proc/self/maps").read_text().count("\n")

    before = mappings_after(3)
    assert mappings_after(20) < before + 40
