"""A station's settings, checked, and with their times in samples."""

import random
from dataclasses import dataclass

from .. import _checks, limits
from ..modem.numerology import Numerology, numerology_of
from ..modem.preset_defaults import defaults_of
from ..reference.modem.format.modes import RATES_OF_FORMAT, check_mode
from ..reference.modem.format.resource_grid import ResourceGrid

_RADIO_RATE = 1e6
# What a sound card and a transceiver take to turn round.
_SOUND_TURN_ROUND = 0.8
# The default timeout is the longer of these.
_TIMEOUT_SECONDS, _TIMEOUT_SYMBOLS = 60, 400
_DAY = 86_400
DEFAULT_BUFFER = 1 << 20
_LARGEST_BUFFER = 16 << 20


@dataclass(frozen=True)
class Settings:
    resources: ResourceGrid
    sample_rate: float
    turn_round: int
    lead_in: int
    longest_turn: int
    timeout: int
    buffer_size: int
    datagram_mode: tuple[str, str]
    full_power: bool
    peak_db: float | None
    rng: random.Random

    @property
    def largest_buffer(self) -> int:
        """Only the default grows."""
        return _LARGEST_BUFFER if self.buffer_size == DEFAULT_BUFFER else self.buffer_size


def checked_settings(
    preset: str | Numerology,
    sample_rate: float | None,
    turn_round: float | None,
    lead_in: float,
    longest_turn: float,
    timeout: float | None,
    buffer_size: int,
    datagram_mode: tuple[str, str],
    full_power: bool,
    seed: int | None,
) -> Settings:
    """The arguments are those of `Station`."""
    sizes, defaults = numerology_of(preset), defaults_of(preset)
    if sample_rate is None:
        sample_rate = defaults.signal_rate or _RADIO_RATE
    rate = _checks.real("sample_rate", sample_rate, 1, 1e9)
    if turn_round is None:
        turn_round = _SOUND_TURN_ROUND if defaults.signal_rate else 0
    if timeout is None:
        timeout = max(_TIMEOUT_SECONDS, _TIMEOUT_SYMBOLS * sizes.symbol_samples / rate)

    def samples(name: str, seconds: float, least: float, most: float) -> int:
        return round(_checks.real(name, seconds, least, most) * rate)

    if not isinstance(datagram_mode, tuple | list) or len(datagram_mode) != 2:
        raise ValueError(f"datagram_mode is {datagram_mode!r}; give a modulation and a code rate")
    _checks.choice("code_rate", datagram_mode[1], RATES_OF_FORMAT[2])
    check_mode(*datagram_mode)
    patience = samples("timeout", timeout, 0.001, 1000 * _DAY)
    return Settings(
        resources=ResourceGrid(sizes),
        sample_rate=rate,
        turn_round=samples("turn_round", turn_round, 0, 60),
        lead_in=samples("lead_in", lead_in, 0, limits.MAX_LEAD_IN / rate),
        # Nothing is heard during a turn, so one must not use the timeout up.
        longest_turn=min(samples("longest_turn", longest_turn, 0.001, _DAY), patience // 3),
        timeout=patience,
        buffer_size=_checks.whole("buffer_size", buffer_size, 256, 2**30),
        datagram_mode=(datagram_mode[0], datagram_mode[1]),
        full_power=_checks.flag("full_power", full_power),
        peak_db=defaults.peak_db,
        rng=random.Random(None if seed is None else _checks.seed(seed)),
    )
