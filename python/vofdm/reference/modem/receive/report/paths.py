"""The strongest paths: by matching pursuit if they are still, or as delay-Doppler peaks."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....chain.paths import find_paths
from ....common.arrays import Array, phasor, power
from ...format.resource_grid import ResourceGrid
from ..reestimate.doppler_grid import DopplerGrid

# More paths describe the channel better, and take longer to fit.
_MAX_PATHS = 8
# The least share of the power that a still path has. Less takes longer, for paths of no effect.
_WEAKEST_STILL = 0.003
# The least power of a moving one, over the strongest. Less would list the window's sidelobes.
_WEAKEST_MOVING = 0.01


class Paths(NamedTuple):
    """By rising delay, in samples. Gains are those in mid-burst; shifts are in cycles a symbol."""

    delays: Array
    gains: Array
    shifts: Array


def still_paths(resources: ResourceGrid, response: Array) -> Paths:
    """From H on the preamble's bins: (N/4,)."""
    oversampling = resources.numerology.fft_size / resources.numerology.symbol_size
    delays, gains = find_paths(
        np.fft.ifftshift(response),
        np.fft.ifftshift(power(resources.preamble)),
        _MAX_PATHS,
        resources.numerology.cp_len / oversampling,
        _WEAKEST_STILL,
    )
    return Paths(delays * oversampling, gains, np.zeros(delays.size))


def moving_paths(grid: DopplerGrid, gains: Array) -> Paths:
    """The local maxima of the Hann-windowed grid, placed between its cells by parabolas."""
    mid_burst = gains * phasor(grid.shifts * (grid.num_symbols - 1) / 2)[:, None]
    plane = _hann_smoothed(mid_burst, grid.num_symbols / grid.period)
    plane = _hann_smoothed(plane.T, 0.8).T  # the bins fill that share of the band
    levels = np.log(power(plane) + 1e-30)
    rows, columns = _strongest_peaks(levels)

    steps = np.array([[-1], [0], [1]])
    row_offsets, row_rises = _vertices(*levels[rows + steps, columns])
    column_offsets, column_rises = _vertices(*levels[rows, columns + steps])
    delays = grid.delays[columns] + column_offsets
    peak_gains = plane[rows, columns] * np.exp((row_rises + column_rises) / 2)
    shifts = grid.shifts[rows] + row_offsets / grid.period
    order = np.argsort(delays)
    return Paths(delays[order], peak_gains[order], shifts[order])


def _hann_smoothed(gains: Array, spacing: float) -> Array:
    """Convolved down the columns with a Hann window's transform. Rows are `spacing` cells apart."""
    reach = int(3 / spacing)
    offsets = np.arange(-reach, reach + 1) * spacing
    kernel = np.sinc(offsets) + (np.sinc(offsets - 1) + np.sinc(offsets + 1)) / 2
    padded = np.pad(gains, ((reach, reach), (0, 0)))
    return sliding_window_view(padded, kernel.size, axis=0) @ kernel


def _strongest_peaks(levels: Array) -> tuple[Array, Array]:
    """Their rows and columns, from the logarithm of the power."""
    inner = levels[1:-1, 1:-1]
    is_peak = inner == sliding_window_view(levels, (3, 3)).max(axis=(2, 3))
    is_peak &= inner > inner.max() + np.log(_WEAKEST_MOVING)
    strongest = np.argsort(-inner[is_peak], kind="stable")[:_MAX_PATHS]
    rows, columns = np.nonzero(is_peak)
    return rows[strongest] + 1, columns[strongest] + 1


def _vertices(before: Array, middle: Array, after: Array) -> tuple[Array, Array]:
    """Where a parabola through three values peaks, and how far above the middle one."""
    offsets = (after - before) / (2 * (2 * middle - before - after) + 1e-9)
    return offsets, (after - before) * offsets / 4
