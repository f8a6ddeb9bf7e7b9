"""Descriptions of multipath channels, for the channel block and the simulator."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, limits
from .channels.response_file import read_response
from .config import Config

_PROFILES = json.loads((Path(__file__).parent / "profiles.json").read_text())
PROFILES = tuple(_PROFILES)


@dataclass(frozen=True)
class Channel:
    """Paths, and how they change. Make one with `fixed`, `random`, `profile` or `from_file`.

    Delays are in samples; without any, they are drawn from 0 to `max_delay`. When `fading`,
    each gain is the RMS of a Rayleigh path. `redraw_every` counts symbols, and 0 holds the
    draw. `doppler` is the largest shift, as a fraction of the symbol rate.
    """

    delays: tuple[float, ...]
    gains: tuple[complex, ...]
    fading: bool = False
    max_delay: int = 0
    redraw_every: int = 0
    doppler: float = 0.0

    def __post_init__(self) -> None:
        count = _checks.whole("the number of taps", np.size(self.gains), 1, limits.MAX_TAPS)
        given = np.size(self.delays) > 0
        delays, gains = _checks.paths(self.delays if given else np.zeros(count), self.gains)
        _checks.whole("max_delay", self.max_delay, 0, limits.MAX_SYMBOL_SIZE)
        _checks.whole("redraw_every", self.redraw_every, 0, 2**31 - 1)
        _checks.real("doppler", self.doppler, 0, limits.MAX_DOPPLER_PERCENT / 100)
        if delays.min() < 0:
            raise ValueError(f"delays hold {delays.min():g}; shift them to start at 0 or later")
        if not given and count > self.max_delay + 1:
            raise ValueError(
                f"num_taps {count} do not fit in delays 0 to {self.max_delay}; "
                "raise max_delay or lower num_taps"
            )
        object.__setattr__(self, "delays", tuple(delays.tolist()) if given else ())
        object.__setattr__(self, "gains", tuple(gains.tolist()))

    @classmethod
    def fixed(cls, delays: ArrayLike, gains: ArrayLike) -> "Channel":
        """These paths, as they are. Delays may be fractional."""
        where, weights = _checks.paths(delays, gains)
        return cls(tuple(where), tuple(weights))

    @classmethod
    def random(cls, num_taps: int = 4, max_delay: int = 64, power: float = 1.0) -> "Channel":
        """K Rayleigh taps at whole delays up to D, which share a mean total `power`."""
        _checks.whole("num_taps", num_taps, 1, limits.MAX_TAPS)
        level = (_checks.real("power", power, 0) / num_taps) ** 0.5
        return cls((), (level,) * num_taps, fading=True, max_delay=max_delay)

    @classmethod
    def profile(cls, name: str, sample_rate: float) -> "Channel":
        """A published profile from `PROFILES`: Rayleigh paths of unit mean total power."""
        names = {known.lower(): known for known in PROFILES}
        entry = _PROFILES[_checks.choice("profile", names.get(str(name).lower(), name), PROFILES)]
        seconds = (np.array(entry["delay_us"]) - min(entry["delay_us"])) * 1e-6
        delays = np.round(seconds * _checks.real("sample_rate", sample_rate, 1, 1e12), 9)
        powers = 10 ** (np.array(entry["power_db"]) / 10)
        return cls(tuple(delays), tuple(np.sqrt(powers / powers.sum())), fading=True)

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        *,
        sample_rate: float | None = None,
        variable: str | None = None,
        row: int | None = None,
        normalise: bool = False,
        trim_db: float | None = None,
    ) -> "Channel":
        """An impulse response from a CSV, .npy, .npz or .mat file, as docs/channels.md describes.

        `sample_rate` turns delays in seconds into samples. `variable` names an array of a .npz or
        .mat file, and `row` one response of a matrix. `trim_db` drops the taps at either end that
        are that far below the strongest, and starts the rest at delay 0. `normalise` then scales
        them to unit power.
        """
        if sample_rate is not None:
            _checks.real("sample_rate", sample_rate, 1, 1e12)
        if row is not None:
            _checks.whole("row", row, 0, 2**31)
        delays, gains = read_response(Path(path), sample_rate, variable, row)
        if trim_db is not None:
            floor = abs(gains).max() * 10 ** (-_checks.real("trim_db", trim_db, 0) / 20)
            strong = delays[abs(gains) >= floor]
            kept = (strong.min() <= delays) & (delays <= strong.max())
            delays, gains = np.round(delays[kept] - strong.min(), 9), gains[kept]
        channel = cls.fixed(delays, gains)
        return channel.with_power(1) if _checks.flag("normalise", normalise) else channel

    def with_power(self, power: float) -> "Channel":
        """The same channel, scaled to this total power."""
        if not self.power:
            raise ValueError("the channel's gains are all zero, so it cannot be scaled")
        scale = (_checks.real("power", power, 0) / self.power) ** 0.5
        return replace(self, gains=tuple(scale * gain for gain in self.gains))

    def varying(self, redraw_every: int = 0, doppler: float = 0.0) -> "Channel":
        """The same channel, changing with time."""
        return replace(self, redraw_every=redraw_every, doppler=doppler)

    @property
    def power(self) -> float:
        """The total power of the paths; when they fade, its mean."""
        return sum(abs(gain) ** 2 for gain in self.gains)

    @property
    def span(self) -> float:
        """The largest delay that a draw can have."""
        return max(self.delays, default=self.max_delay)

    def check_fits(self, config: Config) -> None:
        """Refuse delays that the prefix does not cover, or that the pilots cannot resolve."""
        name = "the largest delay" if self.delays else "max_delay"
        if self.span > config.cp_len:
            raise ValueError(
                f"{name} {self.span:g} is past the prefix, cp_len {config.cp_len}; "
                f"raise cp_len to {np.ceil(self.span):.0f}{self._trim_advice()}"
            )
        resolved = config.block_size * config.num_pilots
        if resolved and self.span > resolved - 1:
            raise ValueError(
                f"{name} {self.span:g} is past the {resolved - 1} that block_size * num_pilots "
                f"= {resolved} pilots resolve; raise num_pilots{self._trim_advice()}"
            )

    def _trim_advice(self) -> str:
        measured = not self.fading and (len(self.delays) > 16 or min(self.delays, default=0) > 0)
        return ", or trim the response" if measured else ""
