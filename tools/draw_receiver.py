"""Draws the pictures of docs/receiver.md: ./run python tools/draw_receiver.py [FOLDER]

One burst goes through the reference's own steps, called as `receiver.py` calls them.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import vofdm
from gnuradio.vofdm.reference.common.arrays import Array, phasor, power
from gnuradio.vofdm.reference.modem.format.header import Header
from gnuradio.vofdm.reference.modem.format.layout import layout_of, num_symbols
from gnuradio.vofdm.reference.modem.format.resource_grid import RMS, ResourceGrid
from gnuradio.vofdm.reference.modem.receive import plan
from gnuradio.vofdm.reference.modem.receive.acquire import carrier_offset, preamble_search, timing
from gnuradio.vofdm.reference.modem.receive.acquire.scanner import Acquisition, Scanner
from gnuradio.vofdm.reference.modem.receive.clean.stream import Stream
from gnuradio.vofdm.reference.modem.receive.decode.decoder import Decoder
from gnuradio.vofdm.reference.modem.receive.decode.payload_code import PayloadCode
from gnuradio.vofdm.reference.modem.receive.decode.turbo import Turbo, TurboResult
from gnuradio.vofdm.reference.modem.receive.track.array_tracker import ArrayTracker
from gnuradio.vofdm.reference.modem.receive.track.received_burst import ReceivedBurst
from matplotlib.figure import Figure
from scipy import signal

RESOURCES = ResourceGrid(vofdm.Numerology())
SIZES = RESOURCES.numerology
LEAD = 4000
DELAYS = np.array([0, 6.4, 23.7])
GAINS = np.array([0.75, -0.5j, 0.43])
# In cycles a symbol.
SHIFTS = np.array([0.08, -0.1, 0.02])
CFO, SNR_DB = 0.013, 14
TONE, TONE_DB = 0.21, 15


def on_the_air() -> Array:
    rng = np.random.default_rng(1)
    sent = np.pad(vofdm.encode_packet(rng.bytes(4000), "default", "16qam", "ldpc-3/4"), LEAD)
    time, spectrum = np.arange(sent.size), np.fft.fft(sent)
    received = np.zeros(sent.size, complex)
    for delay, gain, shift in zip(DELAYS, GAINS, SHIFTS, strict=True):
        delayed = np.fft.ifft(spectrum * phasor(-np.fft.fftfreq(sent.size) * delay))
        received += gain * delayed * phasor((CFO + shift / SIZES.symbol_samples) * time)
    noise = rng.standard_normal(2 * sent.size).view(complex) / 2**0.5
    return received + RMS * (
        10 ** (-SNR_DB / 20) * noise + 10 ** (TONE_DB / 20) * phasor(TONE * time)
    )


def cleaned(samples: Array) -> Stream:
    """A stream that keeps all of them."""
    stream = Stream(SIZES.fft_size, samples.size, 0)
    while stream.received < samples.size:
        stream.feed(samples[stream.received :])
    return stream


def acquired(samples: Array) -> Acquisition:
    scanner = Scanner(RESOURCES)
    while samples.size:
        samples = samples[scanner.feed(samples) :]
        if scanner.next_candidate < np.inf and (
            found := scanner.acquire(RESOURCES, scanner.take_candidate())
        ):
            return found
    raise SystemExit("the burst was not found")


def tracked(stream: Stream, acquisition: Acquisition) -> tuple[Header, ReceivedBurst]:
    tracker, decoder = (
        ArrayTracker(RESOURCES, [stream], [acquisition], None),
        Decoder(RESOURCES, "auto"),
    )
    header = None
    while header is None or tracker.burst.num_symbols < num_symbols(RESOURCES, header):
        tracker.read_symbol()
        header = header or decoder.decode_header(tracker.burst)
    return header, tracker.burst


def iterations(header: Header, burst: ReceivedBurst) -> Iterator[TurboResult]:
    """The result after one iteration, after two, and so on until the CRC holds."""
    for count in range(1, 13):
        first = plan.attempts(RESOURCES, header, burst, None, count, is_iterative=True)
        code = PayloadCode(header, layout_of(RESOURCES, header))
        result = Turbo(RESOURCES, burst).decode(header, code, next(first)[1])
        yield result
        if result.payload.crc_ok:
            return
    raise SystemExit("the burst did not decode")


def db(levels: Array) -> Array:
    return 10 * np.log10(levels + 1e-12)


def panels(count: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, 2.9), dpi=90, constrained_layout=True)
    return figure, figure.subplots(1, count)


def draw_clean(raw: Array, clean: Array) -> Figure:
    figure, (by_time, by_frequency) = panels(2)
    for name, samples in (("received", raw), ("cleaned", clean)):
        by_time.plot(db(np.convolve(power(samples), np.ones(100) / 100, "valid")), label=name)
        frequencies, levels = signal.welch(samples, nperseg=512, return_onesided=False)
        by_frequency.plot(np.fft.fftshift(frequencies), db(np.fft.fftshift(levels)))
    by_time.set(xlabel="sample", ylabel="power (dB)")
    by_time.legend(loc="lower center")
    by_frequency.set(xlabel="frequency / sample rate", ylabel="power density (dB)")
    return figure


def draw_acquire(clean: Array, acquisition: Acquisition) -> Figure:
    figure, (search, delays) = panels(2)
    size = SIZES.period // preamble_search.SLICES
    slices = clean[: clean.size // size * size].reshape(-1, size)
    scores = preamble_search.window_scores(preamble_search.slice_correlations(slices))
    search.plot(np.arange(scores.size) * size + 5 * SIZES.period, scores)
    search.set(xlabel="sample", ylabel="score of the search")
    periods = clean[acquisition.start :][: SIZES.fft_size]
    response = carrier_offset.estimate_offset(RESOURCES, periods, 1).response
    profile = power(timing.impulse_response(RESOURCES, response))
    delays.plot(np.arange(profile.size) - 100, db(np.roll(profile, 100) / profile.max()))
    delays.axvspan(0, SIZES.cp_len, alpha=0.15, label="the prefix")
    delays.set(xlabel="delay (samples)", ylabel="delay profile (dB)", ylim=(-50, 3))
    delays.legend()
    return figure


def draw_track(burst: ReceivedBurst) -> Figure:
    figure, (trained, followed) = panels(2)
    branch = burst.best
    measured = db(power(branch.training.least_squares))
    trained.plot(RESOURCES.preamble_bins.frequencies, measured, ".", ms=3, label="least squares")
    trained.plot(RESOURCES.all_bins.frequencies, db(power(branch.preamble.response)), label="LMMSE")
    trained.set(xlabel="frequency / sample rate", ylabel="|H|² in the preamble (dB)", ylim=(-30, 8))
    trained.legend(loc="lower left", ncol=2)
    draw_responses(followed, np.array([symbol.response for symbol in branch.symbols]))
    return figure


def draw_responses(axes: Any, responses: Array) -> None:
    extent = (-0.4, 0.4, len(responses) + 0.5, 0.5)
    image = axes.imshow(
        db(power(responses)),
        aspect="auto",
        extent=extent,
        vmin=-25,
        vmax=5,
        interpolation="nearest",
    )
    axes.set(xlabel="frequency / sample rate", ylabel="symbol")
    axes.figure.colorbar(image, ax=axes, label="|H|² (dB)")


def draw_decode(results: list[TurboResult], slots: Array) -> Figure:
    figure, all_axes = panels(3)
    for axes, index in zip(all_axes, (0, len(results) // 2, len(results) - 1), strict=True):
        points = results[index].equalized.means[slots].ravel()
        axes.plot(points.real, points.imag, ".", ms=1, alpha=0.4)
        verdict = "holds" if results[index].payload.crc_ok else "fails"
        axes.set(title=f"iteration {index + 1}: the CRC {verdict}", xlabel="I", ylabel="Q")
        axes.set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), aspect="equal")
    return figure


def draw_reestimate(result: TurboResult) -> Figure:
    figure, (plane, responses) = panels(2)
    grid, levels = result.estimators[0].grid, power(result.estimators[0].gains)
    image = plane.pcolormesh(grid.delays, grid.shifts, db(levels / levels.max()), vmin=-35)
    plane.set(xlabel="delay (samples)", ylabel="Doppler shift (cycles a symbol)")
    figure.colorbar(image, ax=plane, label="|g|² (dB)")
    draw_responses(responses, result.estimators[0].responses[1:, 0])
    return figure


def draw_report(packet: vofdm.Packet) -> Figure:
    figure, (levels, shifts) = panels(2)
    true = {"marker": "o", "ls": "", "mfc": "none", "ms": 10, "label": "true"}
    levels.plot(DELAYS, db(power(GAINS)), **true)
    levels.plot(packet.delays, db(power(packet.gains)), "x", label="reported")
    levels.set(xlabel="delay after the first path (samples)", ylabel="gain (dB)", ylim=(-20, 0))
    levels.legend(loc="lower left")
    shifts.plot(DELAYS, SHIFTS, **true)
    shifts.plot(packet.delays, (packet.dopplers + packet.cfo - CFO) * SIZES.symbol_samples, "x")
    shifts.set(xlabel="delay after the first path (samples)", ylim=(-0.2, 0.2))
    shifts.set(ylabel="Doppler shift (cycles a symbol)")
    return figure


def main(folder: Path) -> None:
    samples = on_the_air()
    stream, acquisition = cleaned(samples), acquired(samples)
    clean = stream.take(0, stream.end)
    header, burst = tracked(stream, acquisition)
    results = list(iterations(header, burst))
    (packet,) = vofdm.decode_packets(samples, backend="python")
    figures = {
        "clean": draw_clean(samples, clean),
        "acquire": draw_acquire(clean, acquisition),
        "track": draw_track(burst),
        "decode": draw_decode(results, layout_of(RESOURCES, header).slots),
        "reestimate": draw_reestimate(results[-1]),
        "report": draw_report(packet),
    }
    for step, figure in figures.items():
        figure.savefig(folder / f"receiver-{step}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs/images")
