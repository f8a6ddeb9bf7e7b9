"""A place that samples come from or go to, and its settings."""

from __future__ import annotations

import os
from dataclasses import dataclass

from .. import _checks, limits
from .recordings.samples import RAW_FORMATS

DEFAULT_RATE = 1e6


@dataclass(frozen=True)
class Endpoint:
    """A recording, pipe, radio or sound card. Where the defaults will do, its name serves too.

    Args:
        name: a recording's path; "-" for a pipe; "uhd:ARGS", "soapy:ARGS" or "audio:DEVICE".
        format: of raw samples, such as "cs16". By default the extension says, and a pipe is "cf32".
        rate: samples a second. By default the recording's, or 1e6.
        freq: the centre frequency, in Hz. A radio needs it; for sound it is the preset's.
        gain: in dB. By default 0 to transmit, and 20 to receive, or the nearest that it has.
        antenna: a radio's port. By default the driver's.
        lo_offset: Hz by which a radio's oscillator is moved from the centre, with its leakage.
        signal_rate: the modem's own samples a second. By default the recording's, or `rate`.
        shift: Hz by which the signal lies above the centre. By default the recording's, or 0.
        real: whether the samples are real audio. The sound presets set this themselves.
        antennas: how many to receive with. By default all that a recording has, or else one.
    """

    name: str
    format: str | None = None
    rate: float | None = None
    freq: float | None = None
    gain: float | None = None
    antenna: str | None = None
    lo_offset: float = 0.0
    signal_rate: float | None = None
    shift: float | None = None
    real: bool = False
    antennas: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str | os.PathLike):
            raise ValueError(f"name must be a path or a radio's name, not {self.name!r}")
        object.__setattr__(self, "name", os.fspath(self.name))
        if self.format is not None:
            _checks.choice("format", self.format, RAW_FORMATS)
        if self.rate is not None:
            _checks.real("rate", self.rate, 1, 1e9)
        if self.signal_rate is not None:
            _checks.real("signal_rate", self.signal_rate, 1, 1e9)
        _checks.real("shift", self.shift or 0, -1e9, 1e9)
        _checks.real("lo_offset", self.lo_offset, -1e9, 1e9)
        if self.gain is not None:
            _checks.real("gain", self.gain, -1e3, 1e3)
        if self.antennas is not None:
            _checks.whole("antennas", self.antennas, 1, limits.MAX_ANTENNAS)
        if self.freq is not None:
            _checks.real("freq", self.freq, 0, 1e12)

    @property
    def is_radio(self) -> bool:
        return self.name.startswith(("uhd:", "soapy:"))

    @property
    def is_audio(self) -> bool:
        return self.name.startswith("audio:")

    @property
    def is_live(self) -> bool:
        return self.is_radio or self.is_audio

    @property
    def sample_rate(self) -> float:
        """`rate`, or its default where no recording gives one."""
        if self.rate or not self.signal_rate:
            return self.rate or DEFAULT_RATE
        return self.signal_rate + 2 * abs(self.shift or 0)


Place = str | os.PathLike[str] | Endpoint


def is_endless(endpoint: Endpoint) -> bool:
    """Whether its stream can go on for ever, as no recording's can."""
    return endpoint.is_live or endpoint.name == "-"


def endpoint_of(place: Place) -> Endpoint:
    return place if isinstance(place, Endpoint) else Endpoint(place)  # type: ignore[arg-type]
