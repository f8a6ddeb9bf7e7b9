"""The paths of a moving channel, as the peaks of its delay-Doppler plane."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, phasor, power
from .doppler_grid import DopplerGrid

_MAX_PATHS = 8
# Over the strongest peak, and well above the window's sidelobes.
_WEAKEST = 0.01


class Scatterers(NamedTuple):
    """By rising delay. Gains are those in mid-burst, and shifts are in cycles a symbol."""

    delays: Array
    gains: Array
    shifts: Array


def find_scatterers(grid: DopplerGrid, gains: Array) -> Scatterers:
    turned = gains * phasor(grid.shifts * (grid.num_symbols - 1) / 2)[:, None]
    plane = _tapered(_tapered(turned, grid.num_symbols / grid.period).T, 0.8).T
    level = np.log(power(plane) + 1e-30)
    around = np.lib.stride_tricks.sliding_window_view(level, (3, 3))
    middle = level[1:-1, 1:-1]
    is_peak = (middle == around.max(axis=(2, 3))) & (middle > middle.max() + np.log(_WEAKEST))
    peaks = np.argwhere(is_peak)[np.argsort(-middle[is_peak], kind="stable")[:_MAX_PATHS]]
    cells = around[peaks[:, 0], peaks[:, 1]]
    (along, lift), (across, more) = _summit(cells[:, :, 1]), _summit(cells[:, 1])
    rows, columns = peaks.T + 1
    delays = grid.delays[columns] + across
    order = np.argsort(delays)
    return Scatterers(
        delays[order],
        (plane[rows, columns] * np.exp((lift + more) / 2))[order],
        (grid.shifts[rows] + along / grid.period)[order],
    )


def _tapered(gains: Array, spacing: float) -> Array:
    """Down the columns, as a Hann window on their transform would leave them."""
    reach = int(3 / spacing)
    offsets = np.arange(-reach, reach + 1) * spacing
    kernel = np.sinc(offsets) + (np.sinc(offsets - 1) + np.sinc(offsets + 1)) / 2
    padded = np.pad(gains, ((reach, reach), (0, 0)))
    return np.lib.stride_tricks.sliding_window_view(padded, kernel.size, axis=0) @ kernel


def _summit(triples: Array) -> tuple[Array, Array]:
    """Where a parabola through each three peaks, and how far above the middle one."""
    before, middle, after = triples.T
    offset = (after - before) / (2 * (2 * middle - before - after) + 1e-9)
    return offset, (after - before) * offset / 4
