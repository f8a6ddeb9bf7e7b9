"""Descriptions of multipath channels, for the channel block and the simulator."""

from __future__ import annotations

import json
import math
import os
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import _backend, _checks, limits
from ..reference.chain.config import Config
from ..reference.channels.channel import DOPPLER_SPECTRA, Draw, through_paths
from ..reference.common.arrays import Array
from ..reference.common.random import Random
from .response_file import Choice, read_response
from .snapshots import Snapshots

_PROFILES = json.loads((Path(__file__).parent / "profiles.json").read_text())
PROFILES = tuple(_PROFILES)
_DEFAULT_SYMBOL_SAMPLES = 1360
# Silence that keeps the tails of a fractional delay from wrapping round.
_TAILS = 1000


def _most_doppler(num_blocks: int) -> float:
    return limits.MAX_DOPPLER_PERCENT / 100 * max(num_blocks / 4, 1)


@dataclass(frozen=True)
class Channel:
    """Paths, and how they change. See `fixed`, `random`, `profile`, `from_file` and `replay`.

    Attributes:
        delays: in samples. Without any, they are drawn.
        gains: complex; or the RMS of each path, where it fades or is replayed.
        fading: whether the paths are Rayleigh.
        max_delay: the largest delay that is drawn.
        redraw_every: symbols between draws; 0 holds the first.
        doppler: the largest shift, as a fraction of the symbol rate.
        snapshots: what `replay` plays.
        dopplers: a given shift for each path, in cycles a sample, in place of `doppler`.
        doppler_spectrum: of a fading path: "clarke", or "single" for one shift.
    """

    delays: tuple[float, ...]
    gains: tuple[complex, ...]
    fading: bool = False
    max_delay: int = 0
    redraw_every: int = 0
    doppler: float = 0.0
    snapshots: Snapshots | None = field(default=None, repr=False)
    dopplers: tuple[float, ...] = field(default=(), repr=False)
    doppler_spectrum: str = field(default="clarke", repr=False)

    def __post_init__(self) -> None:
        count = _checks.whole("the number of taps", np.size(self.gains), 1, limits.MAX_TAPS)
        given = np.size(self.delays) > 0
        delays, gains = _checks.paths(self.delays if given else np.zeros(count), self.gains)
        _checks.whole("max_delay", self.max_delay, 0, limits.MAX_SYMBOL_SIZE)
        _checks.whole("redraw_every", self.redraw_every, 0, 2**31 - 1)
        _checks.real("doppler", self.doppler, 0, _most_doppler(limits.MAX_SYMBOL_SIZE))
        _checks.choice("doppler_spectrum", self.doppler_spectrum, DOPPLER_SPECTRA)
        shifts = _checks.dopplers(self.dopplers if np.size(self.dopplers) else None, count)
        if shifts.any() and (self.doppler or self.snapshots or not given):
            raise ValueError("paths with given shifts need given delays, and no `doppler`")
        if self.snapshots is not None and (
            not isinstance(self.snapshots, Snapshots) or self.snapshots.gains.shape[1] != count
        ):
            raise ValueError("snapshots do not match the paths; use Channel.replay")
        if self.snapshots and self.doppler:
            raise ValueError("a replayed channel moves by itself; leave out `doppler`")
        if delays.min() < 0:
            raise ValueError(f"delays hold {delays.min():g}; shift them to start at 0 or later")
        if not given and count > self.max_delay + 1:
            raise ValueError(
                f"num_taps {count} do not fit in delays 0 to {self.max_delay}; "
                "raise max_delay or lower num_taps"
            )
        object.__setattr__(self, "delays", tuple(delays.tolist()) if given else ())
        object.__setattr__(self, "gains", tuple(gains.tolist()))
        object.__setattr__(self, "dopplers", tuple(shifts.tolist()) if shifts.any() else ())

    @classmethod
    def fixed(
        cls,
        delays: ArrayLike,
        gains: ArrayLike,
        dopplers: ArrayLike | None = None,
        *,
        fading: bool = False,
    ) -> Channel:
        """These paths, as they are.

        Args:
            delays: in samples; they may be fractional.
            gains: a complex gain for each.
            dopplers: a shift for each, in cycles a sample. Sample n after the first prefix is
                Σ gain · exp(j2π · doppler · n) · x[n − delay].
            fading: make each path Rayleigh, with its gain as the RMS.
        """
        where, weights = _checks.paths(delays, gains)
        shifts = tuple(_checks.dopplers(dopplers, where.size))
        return cls(tuple(where), tuple(weights), _checks.flag("fading", fading), dopplers=shifts)

    @classmethod
    def random(cls, num_taps: int = 4, max_delay: int = 64, power: float = 1.0) -> Channel:
        """Rayleigh taps at distinct whole delays.

        Args:
            num_taps: K.
            max_delay: D, the largest delay.
            power: the mean total power, which the taps share.
        """
        _checks.whole("num_taps", num_taps, 1, limits.MAX_TAPS)
        level = (_checks.real("power", power, 0) / num_taps) ** 0.5
        return cls((), (level,) * num_taps, fading=True, max_delay=max_delay)

    @classmethod
    def profile(cls, name: str, sample_rate: float) -> Channel:
        """A published profile: Rayleigh paths of unit mean total power.

        Args:
            name: one of `PROFILES`.
            sample_rate: turns its delays into samples.
        """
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
        snapshot_rate: float | None = None,
    ) -> Channel:
        """An impulse response from a file, as docs/channels.md describes.

        Args:
            path: a CSV, .npy, .npz or .mat file; or the JSON Lines of `vofdm rx`.
            sample_rate: turns delays in seconds into samples.
            variable: names an array of a .npz or .mat file.
            row: takes one response of a matrix, or one packet.
            normalise: scale the taps to unit power.
            trim_db: drop the taps at either end that are this far below the strongest, and start
                the rest at delay 0.
            snapshot_rate: `replay` the rows of a matrix, this many a second.
        """
        if sample_rate is not None:
            _checks.real("sample_rate", sample_rate, 1, 1e12)
        if row is not None:
            _checks.whole("row", row, 0, 2**31)
        if snapshot_rate is not None and (sample_rate is None or row is not None):
            raise ValueError("to replay snapshots, give sample_rate, and no `row`")
        choice = Choice(sample_rate, variable, row, snapshot_rate is not None)
        delays, rows = read_response(Path(path), choice)
        if trim_db is not None:
            levels = np.linalg.norm(rows, axis=0)
            strong = delays[
                levels >= levels.max() * 10 ** (-_checks.real("trim_db", trim_db, 0) / 20)
            ]
            kept = (strong.min() <= delays) & (delays <= strong.max())
            delays, rows = np.round(delays[kept] - strong.min(), 9), rows[:, kept]
        if snapshot_rate is None or sample_rate is None:
            channel = cls.fixed(delays, rows[0])
        else:
            channel = cls.replay(rows, snapshot_rate, sample_rate, delays)
        return channel.with_power(1) if _checks.flag("normalise", normalise) else channel

    @classmethod
    def replay(
        cls,
        snapshots: ArrayLike,
        snapshot_rate: float,
        sample_rate: float,
        delays: ArrayLike | None = None,
    ) -> Channel:
        """A measured channel that changes with time. It plays forward, then backward, and so on.

        Gains move linearly between snapshots. Each trial of a sweep starts at a random time.

        Args:
            snapshots: complex gains, of shape (snapshots, taps).
            snapshot_rate: snapshots a second.
            sample_rate: samples a second.
            delays: of the taps, in samples. By default 0, 1, 2 and so on.
        """
        rows = _checks.complex_array("snapshots", snapshots, "(snapshots, taps)")
        if not rows.size or not (abs(rows) < 1e30).all():
            raise ValueError("snapshots must hold finite gains")
        rate = _checks.real("sample_rate", sample_rate, 1, 1e12)
        per_sample = _checks.real("snapshot_rate", snapshot_rate, 1e-9, rate) / rate
        levels = np.linalg.norm(rows.astype(complex), axis=0) / len(rows) ** 0.5
        still = cls.fixed(range(levels.size) if delays is None else delays, levels)
        return replace(still, snapshots=Snapshots(rows, per_sample))

    def draw(self, seed: int = 0, config: Config | None = None) -> Channel:
        """One draw of the paths. Its `delays`, `gains` and `dopplers` are the truth.

        Args:
            seed: `apply` and `sparse_channel` start from the same draw with the same seed.
            config: for its symbols, the draw moves as it does in them, with a path for each ray.
                Without it, the paths stand still, unless their shifts were given.
        """
        random = Random(_checks.seed(seed), 0)
        if config is None:
            return self.fixed(*Draw(replace(self, doppler=0), random, 1).rays(0))
        prefix = _checks.instance("config", config, Config).cp_len
        return self.fixed(*Draw(self, random, config.symbol_samples, prefix).rays(prefix))

    def apply(
        self,
        samples: ArrayLike,
        snr_db: float = math.inf,
        seed: int = 0,
        *,
        config: Config | None = None,
        backend: str = "auto",
    ) -> Array:
        """The samples as they are received, in the same shape.

        Args:
            samples: a stream, or rows of one that follow each other.
            snr_db: 1 over the variance of the noise that is added.
            seed: of the paths and the noise.
            config: for symbols of the paper's chain, which then go as through `sparse_channel`.
                Without it, delays are those of a band-limited signal, the channel is not redrawn,
                and Doppler is over the symbol rate of the modem's default preset.
            backend: for symbols, "cpp", "python", or "auto" for C++ where it is built.
        """
        sent = _checks.complex_array("samples", samples, "(..., n)")
        snr_db, seed = _checks.snr_db(snr_db), _checks.seed(seed)
        if config is None:
            self.check_doppler()
            paths = Draw(self, Random(seed, 0), _DEFAULT_SYMBOL_SAMPLES)
            padded = np.pad(
                sent.ravel(),
                (
                    0,
                    _TAILS
                    + int(_checks.real("the largest delay", self.span, 0, limits.MAX_SYMBOL_SIZE)),
                ),
            )
            received = through_paths(padded, paths)[: sent.size]
            received += 10 ** (-snr_db / 20) * Random(seed, 1).normal(sent.size)
        else:
            if sent.size % config.symbol_samples:
                raise ValueError(
                    f"{sent.size} samples are not whole symbols of {config.symbol_samples}"
                )
            self.check_fits(replace(config, num_pilots=0))
            kernel = _backend.kernels(backend).SparseChannel(config, self, snr_db, seed)
            received = np.array(
                [kernel.apply(row) for row in sent.reshape(-1, config.symbol_samples)]
            )
        return received.reshape(sent.shape).astype(sent.dtype, copy=False)

    def with_power(self, power: float) -> Channel:
        """The same channel, scaled.

        Args:
            power: the total that its paths are to have.
        """
        if not self.power:
            raise ValueError("the channel's gains are all zero, so it cannot be scaled")
        scale = (_checks.real("power", power, 0) / self.power) ** 0.5
        moving = self.snapshots and Snapshots(
            scale * self.snapshots.gains, self.snapshots.per_sample
        )
        return replace(self, gains=tuple(scale * gain for gain in self.gains), snapshots=moving)

    def rounded(self, whether: bool = True) -> Channel:
        """The same channel, with each delay at the nearest whole sample.

        Args:
            whether: false leaves it as it is.
        """
        whole = replace(self, delays=tuple(np.rint(self.delays)))
        return whole if _checks.flag("whether", whether) else self

    def varying(
        self, redraw_every: int = 0, doppler: float = 0.0, doppler_spectrum: str | None = None
    ) -> Channel:
        """The same channel, changing with time.

        Args:
            redraw_every: symbols between draws; 0 holds the first.
            doppler: the largest shift, as a fraction of the symbol rate. The paper's chain takes
                up to L/4, and the modem up to 1.
            doppler_spectrum: of a fading path: "clarke", or "single" for one shift.
        """
        spectrum = self.doppler_spectrum if doppler_spectrum is None else doppler_spectrum
        return replace(self, redraw_every=redraw_every, doppler=doppler, doppler_spectrum=spectrum)

    @property
    def has_shifts(self) -> bool:
        """Whether its paths have Doppler shifts, drawn or given."""
        return bool(self.doppler or self.dopplers)

    @property
    def power(self) -> float:
        """The total power of the paths; when they fade, its mean."""
        return sum(abs(gain) ** 2 for gain in self.gains)

    @property
    def span(self) -> float:
        """The largest delay that a draw can have."""
        return max(self.delays, default=self.max_delay)

    def check_doppler(self, num_blocks: int = 1) -> None:
        """Refuse more Doppler than a symbol of `num_blocks` takes; by default, the modem's."""
        if self.doppler > (most := _most_doppler(num_blocks)):
            rule = f", a quarter of num_blocks {num_blocks}" * (most > _most_doppler(1))
            raise ValueError(f"doppler is {self.doppler}; choose a value from 0 to {most:g}{rule}")

    def past_guard(self, config: Config) -> str:
        """What there is to say if a delay can lie past the embedded pilot's guard in `config`."""
        if not config.is_embedded or self.span <= config.guard:
            return ""
        return (
            f"a delay of {self.span:g} is past the {config.guard} that the embedded pilot's guard "
            f"holds, which spoils the estimate; raise num_pilots to {2 * math.ceil(self.span) + 1}"
        )

    def check_fits(self, config: Config) -> None:
        """Refuse delays past the prefix of `config` or its pilots' reach, and too much Doppler."""
        self.check_doppler(config.num_blocks)
        name = "the largest delay" if self.delays else "max_delay"
        if self.span > config.cp_len:
            raise ValueError(
                f"{name} {self.span:g} is past the prefix, cp_len {config.cp_len}; "
                f"raise cp_len to {np.ceil(self.span):.0f}{self._trim_advice()}"
            )
        resolved = 0 if config.is_embedded else config.block_size * config.num_pilots
        if resolved and self.span > resolved - 1:
            raise ValueError(
                f"{name} {self.span:g} is past the {resolved - 1} that block_size * num_pilots "
                f"= {resolved} pilots resolve; raise num_pilots{self._trim_advice()}"
            )

    def _trim_advice(self) -> str:
        measured = not self.fading and (len(self.delays) > 16 or min(self.delays, default=0) > 0)
        return ", or trim the response" if measured else ""
