"""The channel of a link, packet by packet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..reference.chain.transform import frequency_response
from ..reference.common.arrays import Array


def plot_channel_history(numbers: Sequence[int], paths: Sequence[tuple[Array, Array]]) -> Figure:
    """The delays and gains of successive packets, and the frequency responses that they give."""
    figure = Figure(figsize=(9, 4.6), dpi=110, constrained_layout=True)
    by_delay, by_frequency = figure.subplots(1, 2, sharey=True)
    rows = np.concatenate([np.full(delays.size, row) for row, (delays, _) in enumerate(paths)])
    delays, gains = (np.concatenate(part) for part in zip(*paths, strict=True))
    responses = np.fft.fftshift([frequency_response(*each, 160) for each in paths], axes=1)[
        :, 16:-16
    ]
    levels = 20 * np.log10(np.abs(responses) + 1e-12)
    scale: dict[str, Any] = {"vmin": levels.max() - 35, "vmax": levels.max()}
    by_delay.scatter(delays, rows, c=20 * np.log10(np.abs(gains) + 1e-12), s=10, **scale)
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
    figure.colorbar(image, label="gain (dB)")
    return figure
