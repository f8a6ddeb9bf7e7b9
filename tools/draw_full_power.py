"""Draws docs/images/full-power.png: ./run python tools/draw_full_power.py FILE"""

import sys

import numpy as np
from gnuradio import vofdm
from gnuradio.vofdm._figures import new_figure, saved
from scipy.signal import resample, welch

CURVES = {
    "any mode, as it is": ("qpsk", "ldpc-1/2", False),
    "full power, 64-QAM ldpc-5/6": ("64qam", "ldpc-5/6", True),
    "full power, 16-QAM ldpc-3/4": ("16qam", "ldpc-3/4", True),
    "full power, QPSK ldpc-1/2": ("qpsk", "ldpc-1/2", True),
}

figure, rng = new_figure(10, 3.8), np.random.default_rng(0)
peaks, spectrum = figure.subplots(1, 2)
for name, (modulation, code_rate, full_power) in CURVES.items():
    bursts = [
        vofdm.encode_packet(
            rng.bytes(1000), "default", modulation, code_rate, full_power=full_power
        )
        for _ in range(60)
    ]
    powers = np.concatenate([abs(resample(x, 4 * x.size) / x.std()) ** 2 for x in bursts])
    levels_db = np.arange(0, 12, 0.1)
    passed = 1 - np.searchsorted(np.sort(powers), 10 ** (levels_db / 10)) / powers.size
    peaks.semilogy(levels_db, np.maximum(passed, 1e-9), label=name)
    spaced = np.concatenate([np.pad(x, 100) for x in bursts])
    frequencies, levels = welch(spaced, nperseg=512, detrend=False, return_onesided=False)
    spectrum.plot(frequencies[:256], 10 * np.log10(levels[:256] / levels[10:180].mean()))
peaks.set(xlabel="envelope over its mean (dB)", ylabel="share of the time above", ylim=(1e-5, 1))
spectrum.set(xlabel="frequency (of the sample rate)", ylabel="level (dB)", xlim=(0.3, 0.5))
spectrum.axvline(0.44, color="0.5", linestyle=":")
peaks.legend(fontsize=8, loc="upper right")
for axes in (peaks, spectrum):
    axes.grid(alpha=0.25)
saved(figure, sys.argv[1])
