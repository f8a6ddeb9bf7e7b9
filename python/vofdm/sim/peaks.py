"""The peaks and the spectrum of each waveform, as an amplifier meets them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, limits
from ..chain.config import Config
from ..reference.chain.constellation import Constellation
from ..reference.chain.moving.waveforms import WAVEFORMS, waveform_named
from ..reference.chain.pilots import PilotLayout, design_pilots
from ..reference.common.arrays import Array, power
from ..reference.common.random import Random
from .amplifier import OVERSAMPLING, oversampled, rapp

_SPECTRUM_POINTS = 256
# Where the neighbouring channel starts, in cycles a sample. The band ends at ½.
_NEIGHBOUR = 0.6


@dataclass(frozen=True)
class Peaks:
    """What `measure_peaks` found. `print` shows a summary.

    Attributes:
        peaks_db: for each waveform, each symbol's peak power over the mean.
        spectra_db: for each waveform, the power at `frequencies`, over that in the band.
        frequencies: in cycles a sample, from −2 to 2. The band is from −½ to ½.
        title: for the plot.
    """

    peaks_db: dict[str, Array]
    spectra_db: dict[str, Array]
    frequencies: Array
    title: str = ""

    def __repr__(self) -> str:
        lines = [f"{'':16}{'peak over mean, dB':>22}{'neighbour, dB':>16}"]
        lines.append(f"{'waveform':16}{'median':>11}{'1 in 100':>11}{f'{_NEIGHBOUR} to 1.5':>16}")
        beside = (abs(self.frequencies) >= _NEIGHBOUR) & (abs(self.frequencies) <= 1.5)
        for name, peaks in self.peaks_db.items():
            spill = 10 * np.log10(np.mean(10 ** (self.spectra_db[name][beside] / 10)))
            median, rare = np.percentile(peaks, (50, 99))
            lines.append(f"{name:16}{median:>11.1f}{rare:>11.1f}{spill:>16.1f}")
        return "\n".join(lines)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the peaks' distribution and the spectra, and return the Matplotlib figure.

        Args:
            path: a picture to save it as.
        """
        from .._figures import saved  # late, as Matplotlib is slow to load
        from .plots import plot_peaks

        return saved(plot_peaks(self.title, self.peaks_db, self.frequencies, self.spectra_db), path)


def measure_peaks(
    config: Config,
    waveforms: Iterable[str] = WAVEFORMS,
    symbols: int = 2000,
    *,
    back_off_db: float | None = None,
    seed: int = 0,
) -> Peaks:
    """The `Peaks` of symbols of random data, oversampled four times.

    Args:
        config: the symbol. Its pilots count for V-OFDM, and the rivals are all data.
        waveforms: of "vofdm", "ofdm", "single-carrier" and "afdm".
        symbols: how many.
        back_off_db: take the spectra after a Rapp amplifier that saturates so far over the mean
            power. The peaks are those before it.
        seed: of the data.
    """
    from scipy.signal import welch  # late, as it is slow to load

    size = _checks.instance("config", config, Config).symbol_size
    _checks.whole("num_blocks * block_size", size, 1, limits.MAX_WHOLE_SYMBOL_SIZE)
    _checks.whole("symbols", symbols, 1, limits.MAX_PEAK_POINTS // size)
    if back_off_db is not None:
        _checks.real("back_off_db", back_off_db, -20, 100)
    listed = [waveforms] if isinstance(waveforms, str) else list(waveforms)
    if not (names := [_checks.choice("waveform", name, WAVEFORMS) for name in listed]):
        raise ValueError("`waveforms` is empty")

    peaks, spectra = {}, {}
    frequencies = OVERSAMPLING * np.fft.fftfreq(_SPECTRUM_POINTS)
    for name in names:
        levels, density, random = [], np.zeros(_SPECTRUM_POINTS), Random(_checks.seed(seed))
        for count in _batches(symbols, size):
            bodies = oversampled(_bodies(config, name, count, random))
            levels.append(power(bodies).max(axis=1))
            stream = np.hstack([bodies[:, OVERSAMPLING * (size - config.cp_len) :], bodies]).ravel()
            stream = stream if back_off_db is None else rapp(stream, back_off_db)
            stream = np.pad(stream, (0, max(_SPECTRUM_POINTS - stream.size, 0)))
            options = {"nperseg": _SPECTRUM_POINTS, "detrend": False, "return_onesided": False}
            density += count * welch(stream, window="blackmanharris", **options)[1]
        peaks[name] = 10 * np.log10(np.concatenate(levels))
        relative = density / density[abs(frequencies) < 0.45].mean()
        spectra[name] = 10 * np.log10(np.fft.fftshift(relative) + 1e-20)
    title = f"{config.modulation.upper()}, L = {config.num_blocks}, M = {config.block_size}"
    amplifier = "" if back_off_db is None else f", back-off {back_off_db:g} dB"
    return Peaks(peaks, spectra, np.fft.fftshift(frequencies), title + amplifier)


def _batches(symbols: int, size: int) -> list[int]:
    most = max(2**18 // size, 1)
    return [min(most, symbols - first) for first in range(0, symbols, most)]


def _bodies(config: Config, name: str, count: int, random: Random) -> Array:
    """(count, N) samples of unit mean power."""
    points, shape = Constellation(config.modulation).points, (config.num_blocks, config.block_size)
    blocks = points[random.words(count * config.symbol_size) % points.size].reshape(count, *shape)
    if name == "vofdm":
        layout = PilotLayout(config, design_pilots)
        blocks = np.where(layout.is_data, blocks, layout.pilots)
    waveform = waveform_named(name, *shape, 0)
    return np.array([waveform.to_samples(each.reshape(waveform.shape)) for each in blocks])
