"""What a capture of a probe showed."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._files import atomic_file
from ..chain.config import Config
from ..chain.config_text import config_text
from ..chain.diversity import kappa, recommend_block_size
from ..channels.channel import Channel
from ..channels.response_file import PROBE_NOTE
from ..modem.stage_bursts import OVERSAMPLING
from ..sim.table import SweepTable

_PATHS_SHOWN = 12


@dataclass(frozen=True, repr=False, kw_only=True)
class Measurement(SweepTable):
    """A `SweepTable` of a real link, and the link itself. `print` shows both.

    Attributes:
        rows: as in `SweepTable`.
        axis: "snr_db".
        title: for the plot.
        counted: "bit".
        config: the probe's symbol.
        channel: the paths, at unit power. Delays are in samples of the stages, from the first.
        snr_db: the capture's own, as the mean over its bursts.
        cfo: the carrier offset, in cycles a sample of the signal.
        bursts: how many were measured, of V-OFDM and OFDM together.
        lost: how many were missing or damaged between those.
        left_out: how many were heard, but not as one linear channel and steady noise would give.
        sample_rate: of the signal, if it is known.
    """

    config: Config
    channel: Channel
    snr_db: float
    cfo: float
    bursts: int
    lost: int
    left_out: int = 0
    sample_rate: float | None

    def __repr__(self) -> str:
        rate, delays, size = self.sample_rate, self.channel.delays, self.config.block_size
        offset = f"{self.cfo * rate:+.0f} Hz" if rate else f"{self.cfo:+.3%} of the rate"
        left_out = f", {self.left_out} left out as damaged" if self.left_out else ""
        lines = [
            f"{self.bursts} bursts, {self.lost} lost{left_out}; "
            f"SNR {self.snr_db:.1f} dB, carrier offset {offset}",
            f"K = {len(delays)}, κ = {kappa(delays, size)} at M = {size}; "
            f"the best M is {recommend_block_size(delays).recommended}",
        ]
        shown = sorted(np.argsort(np.abs(self.channel.gains))[-_PATHS_SHOWN:])
        lines += [self._path_line(delays[k], self.channel.gains[k]) for k in shown]
        if len(delays) > len(shown):
            lines.append(f"  and {len(delays) - len(shown)} weaker")
        return "\n".join([*lines, "", super().__repr__()])

    def plot(self, path: str | os.PathLike[str] | None = None, axes: Any = None) -> Any:
        """Draw the curves with the paths beside them, and return the Matplotlib figure.

        Args:
            path: a picture to save it as.
            axes: Matplotlib axes, on which only the curves are drawn.
        """
        from ..sim import plots  # late, as Matplotlib is slow to load

        if axes is None:
            axes, for_paths = plots.two_panels()
            plots.plot_paths(for_paths, self.channel.delays, self.channel.gains, self.sample_rate)
        return super().plot(path, axes)

    def save_channel(self, path: str | os.PathLike[str]) -> None:
        """Save the paths for `Channel.from_file`, with the symbol's sizes for `vofdm ber`.

        Args:
            path: a .npz file.
        """
        check_channel_name(Path(path))
        arrays: dict[str, Any] = {
            "delays": self.channel.delays,
            "gains": self.channel.gains,
            PROBE_NOTE: config_text(self.config),
        }
        with atomic_file(Path(path)) as file:
            np.savez(file, **arrays)

    def _path_line(self, delay: float, gain: complex) -> str:
        on_air = OVERSAMPLING * delay
        time = f", {1e6 * on_air / self.sample_rate:.3f} µs" if self.sample_rate else ""
        degrees = round(math.degrees(np.angle(gain)))
        level = f"{round(20 * math.log10(abs(gain)), 1) + 0.0:5.1f} dB at {degrees:4d}°"
        return f"  {level}  delay {delay:5.2f} ({on_air:.2f} samples on the air{time})"


def check_channel_name(path: Path) -> None:
    if path.suffix.lower() != ".npz":
        raise ValueError(f"{path}: name a channel file that ends in .npz")
