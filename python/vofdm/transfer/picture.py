"""The channel of a link, packet by packet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..reference.chain.transform import frequency_response
from ..reference.common.arrays import Array


def plot_channel_history(
    history: Sequence[tuple[int, tuple[Array, Array, Array]]], sample_rate: float | None
) -> Figure:
    """From each packet's number, and its delays, gains and Doppler shifts."""
    numbers, paths = zip(*history, strict=True)
    figure = Figure(figsize=(12, 4.6), dpi=110, constrained_layout=True)
    by_delay, by_frequency, plane = figure.subplots(1, 3)
    by_delay.sharey(by_frequency)
    rows = np.concatenate([np.full(each[0].size, row) for row, each in enumerate(paths)])
    delays, gains, dopplers = (np.concatenate(part) for part in zip(*paths, strict=True))
    responses = np.fft.fftshift(
        [frequency_response(each[0], each[1], 160) for each in paths], axes=1
    )[:, 16:-16]
    levels = 20 * np.log10(np.abs(responses) + 1e-12)
    scale: dict[str, Any] = {"vmin": levels.max() - 35, "vmax": levels.max()}
    strengths = 20 * np.log10(np.abs(gains) + 1e-12)
    by_delay.scatter(delays, rows, c=strengths, s=10, **scale)
    order = np.argsort(strengths)  # the strongest on top
    shifts = dopplers * (sample_rate or 1e6)
    plane.scatter(delays[order], shifts[order], c=strengths[order], s=14, **scale)
    unit = "Hz" if sample_rate else "millionths of the sample rate"
    plane.set(xlabel="delay (samples)", ylabel=f"Doppler shift ({unit})", title="Delay and Doppler")
    by_delay.set(xlabel="delay after the first path (samples)", ylabel="packet", title="Paths")
    image = by_frequency.imshow(
        levels,
        aspect="auto",
        interpolation="nearest",
        extent=(-0.4, 0.4, len(paths) - 0.5, -0.5),
        **scale,
    )
    by_frequency.set(xlabel="frequency / sample rate", title="Frequency response")
    ticks = range(0, len(numbers), len(numbers) // 8 + 1)
    by_delay.set_yticks(ticks, [numbers[tick] for tick in ticks])
    figure.colorbar(image, ax=plane, label="gain (dB)")
    return figure
