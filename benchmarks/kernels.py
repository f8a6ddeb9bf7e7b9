"""The paper's kernels beside FFTW and exhaustive search, through the public functions."""

import ctypes
from functools import partial
from typing import Any

import numpy as np
from gnuradio import vofdm
from harness import Report, check, cpu_seconds, noise, peer


def fftw_seconds(values: Any, rows: int, columns: int = 1, calls: int = 1) -> tuple[float, Any]:
    plan, result = ctypes.c_void_p(peer("fftw_make", rows, columns)), np.empty_like(values)
    size = rows * columns
    seconds = cpu_seconds(
        lambda: [
            peer("fftw_run", plan, values, result, size, values.size // size) for _ in range(calls)
        ]
    )
    return seconds / calls, result


def receive_blocks(rng: Any, sent: Any, delays: Any, gains: Any, noise_var: float) -> Any:
    samples = np.fft.fft(vofdm.modulate(sent, 0))
    samples = np.fft.ifft(samples * vofdm.frequency_response(delays, gains, samples.shape[-1]))
    received = vofdm.demodulate(samples, *sent.shape[-2:], 0)
    return (received + noise_var**0.5 * noise(rng, sent.size).reshape(sent.shape)).astype(
        np.complex64
    )


def pis(report: Report) -> None:
    rng, ours, theirs, channels, shape = np.random.default_rng(0), 0.0, 0.0, 100, (4, 256, 16)
    for _ in range(channels):
        delays, gains = (
            rng.choice(16, 4, replace=False) + 16 * rng.integers(4, size=4),
            noise(rng, 4) / 2,
        )
        received = receive_blocks(rng, rng.choice([-1.0, 1.0], shape), delays, gains, 0.01)
        decide = partial(vofdm.detect, received, delays, gains, 0.01, "bpsk", "pis")
        ours += cpu_seconds(decide, 3) / (shape[0] * shape[1])
        columns = receive_blocks(rng, np.repeat(np.eye(16)[:, None], 256, axis=1), delays, gains, 0)
        block = rng.integers(256)
        search = partial(peer, "exhaustive_search", columns[:, block].copy(), received[0, block])
        theirs += cpu_seconds(search, 3)
        check(np.array_equal(decide()[0, block], 1 - 2 * (search() >> np.arange(16) & 1)), "PIS")
    micros = 1e6 / channels
    report.ratio(
        "PIS, BPSK, M = 16, κ = 4, 20 dB, a block",
        f"{ours * micros:.2f} µs against {theirs * micros:.0f}",
        theirs / ours,
        150,
    )


def sifft_seconds(
    size: int, count: int, method: str, trials: int = 20, alike: bool = False
) -> float:
    """The mean over channels and seeds. Algorithm 1 has no noise, and the others 20 dB.

    The taps are Rayleigh, or `alike` within 6 dB.
    """
    rng, total, errors = np.random.default_rng(size), 0.0, []
    hiss = noise(rng, size) * (0 if method == "exact" else 0.1)
    for seed in range(trials):
        taps = np.zeros(size, complex)
        gains = noise(rng, count)
        taps[rng.choice(size, count, replace=False)] = (
            gains / abs(gains) * rng.uniform(0.5, 1, count) if alike else gains
        )
        taps /= np.linalg.norm(taps)
        estimate = partial(
            vofdm.sparse_ifft, np.fft.fft(taps).astype(np.complex64) + hiss, count, method, seed
        )
        total += cpu_seconds(estimate, 3)
        delays, gains = estimate()
        taps[delays] -= gains
        errors.append(np.linalg.norm(taps))
    check(
        np.quantile(errors, 0.9) < (1e-3 if method == "exact" else 0.01), f"sparse_ifft, {method}"
    )
    return total / trials


def sifft(report: Report) -> None:
    dense, _ = fftw_seconds(noise(np.random.default_rng(0), 2**20), 2**20)
    for method, target in (("exact", 50), ("approx", 10)):
        ours = sifft_seconds(2**20, 4, method)
        report.ratio(
            f"SIFFT, {method}, n = 2^20, K = 4",
            f"{ours * 1e6:.0f} µs against {dense * 1e6:.0f}",
            dense / ours,
            target,
        )


def sifft_by_taps(report: Report) -> None:
    for alike in (True, False):
        report.section(
            f"SIFFT at n = 2^20, over its time at K = 4: {'like' if alike else 'Rayleigh'} taps"
        )
        for method, targets in (("exact", {16: 6, 50: 6}), ("approx", {16: 5, 50: 20})):
            turns = [
                [sifft_seconds(2**20, count, method, 40, alike) for count in (4, *targets)]
                for _ in range(3)
            ]
            few, *more = np.min(turns, axis=0)
            for (count, target), seconds in zip(targets.items(), more, strict=True):
                times = f"{seconds * 1e6:.0f} µs against {few * 1e6:.0f}"
                report.ratio(f"{method}, K = {count}", times, seconds / few, target, at_most=True)


def vector_ifft(report: Report) -> None:
    blocks = noise(np.random.default_rng(0), 128 * 1024).reshape(-1, 64, 16)
    bare, expected = fftw_seconds(blocks, 64, 16, calls=100)
    ours = cpu_seconds(lambda: [vofdm.modulate(blocks, 64).size for _ in range(100)]) / 100
    check(
        np.allclose(vofdm.modulate(blocks, 64)[:, 64:].ravel(), expected.ravel() / 8, atol=1e-4),
        "modulate",
    )
    rates = f"{blocks.size / ours / 1e6:.0f} MS/s against {blocks.size / bare / 1e6:.0f}"
    report.ratio("vector IFFT with prefix, 64 × 16", rates, bare / ours, 0.6)


def against_peers(report: Report) -> None:
    report.section("Kernels, against exhaustive search and FFTW")
    pis(report)
    sifft(report)
    vector_ifft(report)


def crossover(report: Report) -> None:
    report.section("sparse_ifft at 20 dB: µs for approx, dense and auto")
    for count, orders in ((4, range(12, 17)), (16, range(14, 19)), (50, range(16, 20))):
        for order in orders:
            times = (
                sifft_seconds(2**order, count, method) for method in ("approx", "dense", "auto")
            )
            report.figure(
                f"K = {count}, n = 2^{order}", "".join(f"{time * 1e6:8.0f}" for time in times)
            )


def detectors(report: Report) -> None:
    report.section("Detectors on K Rayleigh taps: bit errors, and ns a point")
    rng, methods = np.random.default_rng(0), ("mmse", "ep", "pis", "ml", "auto")
    report.figure("", "".join(f"{method:>14}" for method in methods))
    cases = [
        ("bpsk", 10, 8, 2),
        ("bpsk", 10, 8, 4),
        ("bpsk", 10, 16, 8),
        ("qpsk", 14, 8, 2),
        ("qpsk", 14, 8, 4),
        ("qpsk", 14, 16, 4),
        ("16qam", 21, 4, 2),
        ("16qam", 21, 8, 2),
    ]
    for modulation, snr_db, size, count in cases:
        bits, noise_var = vofdm.Config(modulation=modulation).bits_per_point, 10 ** (-snr_db / 10)
        errors, seconds = dict.fromkeys(methods, 0), dict.fromkeys(methods, 0.0)
        for _ in range(100):
            flat = ([0], [1], 0.01, modulation, "zf")
            sent = vofdm.detect(noise(rng, 2048).reshape(-1, size), *flat)
            paths = (rng.choice(64, count, replace=False), noise(rng, count) / count**0.5)
            received = receive_blocks(rng, sent, *paths, noise_var)
            for method in methods:
                decide = partial(vofdm.detect, received, *paths, noise_var, modulation, method)
                seconds[method] += cpu_seconds(decide, 1)
                ours, truth = (vofdm.detect_soft(each, *flat) > 0 for each in (decide(), sent))
                errors[method] += int(np.sum(ours != truth))
        cells = "".join(f"{errors[m]:8}{seconds[m] / 204_800 * 1e9:6.0f}" for m in methods)
        report.figure(
            f"{modulation}, M = {size}, K = {count}, {snr_db} dB, {204_800 * bits} bits", cells
        )
        if count <= 4:
            report.ratio(
                "  PIS's time over ML's", "", seconds["pis"] / seconds["ml"], 2, at_most=True
            )
