"""Link adaptation: the mode and the length of each frame, for one direction.

A point of a constellation of Q bits carries C_Q(γ·ρ) bits, where ρ is the effective SNR that the
peer reports, and γ ≤ 1 the receiver's gap to capacity. A frame of K bits decodes once its points
have carried K + c·√K. The frames that fail and those that pass move γ, as in the outer loop of LTE.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.modem.format.header import CRC_BYTES, HEADER_BITS, HEADER_POINTS
from ..reference.modem.format.layout import link_points
from ..reference.modem.format.modes import CODE_RATES
from ..reference.modem.format.resource_grid import ResourceGrid
from ..reference.modem.receive.report.advice import constellation_capacity

# γ of each modulation, as measured on still channels. QPSK at half the code rate replaces BPSK.
_GAPS_DB = {"qpsk": -0.8, "16qam": -1.22, "64qam": -1.95, "256qam": -2.55}
# What is learned is an offset to those: at the start, and its bounds. Each 0.3 dB under the
# threshold costs 1 to 4% of the goodput, and saves the receiver about a third of its time.
_FIRST_OFFSET_DB, _LEAST_OFFSET_DB, _MOST_OFFSET_DB = -0.3, -12.0, 3.0
# On a steady channel the threshold is sharp, and all frames of a turn fail together. So the offset
# creeps up with each frame, and falls by a step that doubles until one passes.
_CREEP_DB, _STEP_DB = 0.002, 0.3
# After a bad spell, each turn that passes regains this share of the way up to that offset.
_REGAINED_SHARE, _REGAIN_UNTIL_DB = 0.2, -1.0
# On a channel that changes, parity is cheaper than a margin. The offset takes the mean of these for
# a turn's frames: for one that passes, for one that fails, and for each share that it had spare.
_PASS_DB, _FAILURE_DB, _SPARE_DB = 0.5, -0.3, -6
# A frame says something about γ only if it carried within this share of what it needed.
_TELLING_SHARE = 0.06
# c, for the finite length of a frame.
_DISPERSION = 4
# Above this code rate, the code has too few checks to help the equaliser. Bits count half there.
_GOOD_CODE_RATE = 0.8
# What is assumed where nothing is known. Below it, a preamble is seldom found.
_LEAST_SNR_DB = -6.0
# Lower reports are of a burst that an outage cut short, and say nothing of the time after it.
OUTAGE_DB = -10
# A lost acknowledgement costs a whole exchange, and a longer one little.
_CONTROL_MARGIN_DB = 4
# The SNR of a header's bit. More lets headers outlast a fade, so that HARQ can save their frames.
_HEADER_BIT_SNR = 8
# Longer frames spend less on preambles, and lose more with each header that is missed.
_SHORTEST_POINTS, _FIRST_POINTS, _LONGEST_POINTS = 2000, 40_000, 72_000
# On a channel that changes, shorter ones report it more often.
_LONGEST_SYMBOLS, _CHANGING_SYMBOLS = 80, 48


class Mode(NamedTuple):
    """How one burst is sent."""

    modulation: str
    # That of its header.
    level: int
    num_symbols: int
    # Those a point for which full power leaves room.
    bits: float = 0


class Forecast:
    """The next turn's SNR: the latest if the channel changes slowly, and otherwise the mean."""

    # The weight of a new turn. More follows a change sooner, and is less steady.
    _WEIGHT = 0.25
    # Reports of a still channel differ by less.
    _SCATTER_DB = 0.8

    def __init__(self) -> None:
        self._count = 0
        self._latest = self._mean = _LEAST_SNR_DB
        # The mean squared errors of those two forecasts.
        self._latest_error = self._mean_error = 0.0

    @property
    def is_known(self) -> bool:
        return self._count > 0

    @property
    def changes(self) -> bool:
        return self._mean_error > self._SCATTER_DB**2

    @property
    def is_steady(self) -> bool:
        return self._count > 2 and not self.changes

    @property
    def snr_db(self) -> float:
        has_moved = abs(self._latest - self._mean) > self._SCATTER_DB
        is_slow = self._latest_error < 1.1 * self._mean_error
        return self._latest if has_moved and is_slow else self._mean

    def add(self, snrs_db: list[float]) -> None:
        """Those of one turn's bursts, in their order."""
        snrs_db = [each for each in snrs_db if each > OUTAGE_DB]
        if not snrs_db:
            return
        mean = sum(snrs_db) / len(snrs_db)
        is_steady = all(abs(each - self._latest) < self._SCATTER_DB for each in snrs_db)
        if not self._count or (is_steady and abs(mean - self._mean) > 2 * self._SCATTER_DB):
            self._count = 0  # it has jumped, and stayed
            self._latest_error = self._mean_error = 0
        else:
            self._latest_error += self._WEIGHT * ((mean - self._latest) ** 2 - self._latest_error)
            self._mean_error += self._WEIGHT * ((mean - self._mean) ** 2 - self._mean_error)
        self._count += len(snrs_db)
        self._mean += max(self._WEIGHT, len(snrs_db) / self._count) * (mean - self._mean)
        self._latest = snrs_db[-1]


class RateControl:
    def __init__(self, resources: ResourceGrid) -> None:
        self._resources = resources
        self._points_a_symbol = resources.data_blocks.size * resources.numerology.block_size
        self.points_a_sample = self._points_a_symbol / resources.numerology.symbol_samples
        self.forecast = Forecast()
        self.offset_db = _FIRST_OFFSET_DB
        self._step_db = _STEP_DB
        self._passes_in_a_row = 0
        self._chosen_for, self._chosen = math.nan, ("", 0.0)
        self._frame_points = float(_FIRST_POINTS)

    def choice(self) -> tuple[str, float]:
        """The modulation for the next frame, and the bits that each of its points can carry."""
        snr_db = max(self.forecast.snr_db, _LEAST_SNR_DB) + self.offset_db
        if snr_db != self._chosen_for:
            bits, modulation = max((_capacity(snr_db, each), each) for each in _GAPS_DB)
            self._chosen_for, self._chosen = snr_db, (modulation, bits)
        return self._chosen

    def frame_bytes(self, most_symbols: int) -> int:
        """The payload that fills a frame of the present length, or of `most_symbols`."""
        longest = _CHANGING_SYMBOLS if self.forecast.changes else _LONGEST_SYMBOLS
        symbols = min(math.ceil(self._frame_points / self._points_a_symbol), longest, most_symbols)
        carried = (
            max(link_points(self._resources, self._data_level(), symbols), 0) * self.choice()[1]
        )
        bits = (math.sqrt(_DISPERSION**2 / 4 + carried) - _DISPERSION / 2) ** 2
        return min(int(bits) // 8 - CRC_BYTES, limits.MAX_PAYLOAD)

    def data_mode(self, information: float) -> Mode:
        """A burst that carries so many bits."""
        modulation, bits = self.choice()
        return self._fit(modulation, self._data_level(), information / bits, bits)

    def control_mode(self, num_bytes: int, sturdiest: bool) -> Mode:
        with_margin = self.forecast.snr_db - _CONTROL_MARGIN_DB
        snr_db = _LEAST_SNR_DB if sturdiest else max(with_margin, _LEAST_SNR_DB)
        bits = min(_capacity(snr_db + max(self.offset_db, -_CONTROL_MARGIN_DB), "qpsk"), 1)
        # The peer reports this frame's SNR, which must tell what data would get.
        room = bits if sturdiest else self.choice()[1]
        level = _header_level(2 * _linear(snr_db))
        return self._fit("qpsk", level, needed_for(num_bytes) / bits, room)

    def fixed_mode(self, num_bytes: int, modulation: str, code_rate: str) -> Mode:
        bits = float(BITS_PER_POINT[modulation] * CODE_RATES[code_rate])
        points = 8 * (num_bytes + CRC_BYTES) / bits
        return self._fit(modulation, _header_level(2 * bits), points, bits)

    def carried(self, mode: Mode, snr_db: float) -> float:
        """The bits of information that a burst brought, if it was heard at that SNR."""
        points = link_points(self._resources, mode.level, mode.num_symbols)
        return points * _capacity(snr_db + self.offset_db, mode.modulation)

    def learn(self, passed: list[float], failed: list[float], may_probe: bool = True) -> None:
        """From one turn's frames: what each had carried, over what it needed.

        Only those near 1 say anything: a fade or a margin explains the others. A turn that is too
        long for HARQ to save must not probe for a faster mode.
        """
        passed = [share for share in passed if share < 1 + _TELLING_SHARE]
        failed = [share for share in failed if share > 1 - _TELLING_SHARE]
        if self.forecast.changes and (passed or failed):
            self._follow(passed, failed)
        elif failed:
            self._step_down()
        elif passed:
            self._creep_up(len(passed) * may_probe)
        self.offset_db = min(max(self.offset_db, _LEAST_OFFSET_DB), _MOST_OFFSET_DB)

    def _follow(self, passed: list[float], failed: list[float]) -> None:
        """On a channel that changes: each frame has a vote."""
        steps = [_FAILURE_DB + _SPARE_DB * max(share - 1, 0) for share in failed]
        steps += [_PASS_DB] * len(passed)
        self.offset_db = min(self.offset_db + sum(steps) / len(steps), 0)

    def _step_down(self) -> None:
        """After a NACK on a steady channel: exponential backoff."""
        self.offset_db -= self._step_db
        self._step_db, self._passes_in_a_row = min(2 * self._step_db, 8 * _STEP_DB), 0

    def _creep_up(self, acks: int) -> None:
        """After ACKs alone: slowly, then faster while none fails, and quickly after a bad spell."""
        self._step_db = _STEP_DB
        self._passes_in_a_row += acks
        creep = _CREEP_DB * acks * max((self._passes_in_a_row / 20) ** 2, 1)
        regained = _REGAINED_SHARE * (_REGAIN_UNTIL_DB - self.offset_db)
        self.offset_db += max(min(creep, _STEP_DB), regained)

    def lengthen_frames(self) -> None:
        self._frame_points = min(1.4 * self._frame_points, _LONGEST_POINTS)

    def shorten_frames(self) -> None:
        most = _LONGEST_SYMBOLS * self._points_a_symbol
        self._frame_points = max(0.5 * min(self._frame_points, most), _SHORTEST_POINTS)

    def _data_level(self) -> int:
        return max(_header_level(_linear(self.forecast.snr_db)), 1)

    def _fit(self, modulation: str, level: int, points: float, bits: float) -> Mode:
        header = -link_points(self._resources, level, 0)
        symbols = math.ceil((header + max(points, 1)) / self._points_a_symbol - 1e-9)
        return Mode(modulation, level, min(symbols, limits.MAX_LINK_SYMBOLS), bits)


def needed_for(num_bytes: int) -> float:
    """The bits of information that decode a payload."""
    bits = 8 * (num_bytes + CRC_BYTES)
    return bits + _DISPERSION * math.sqrt(bits)


def _capacity(snr_db: float, modulation: str) -> float:
    """C_Q(γ·ρ)."""
    width = BITS_PER_POINT[modulation]
    bits = constellation_capacity(np.array(_linear(snr_db + _GAPS_DB[modulation])), width)
    return min(bits, (bits + _GOOD_CODE_RATE * width) / 2)


def _header_level(snr: float) -> int:
    wanted = _HEADER_BIT_SNR * HEADER_BITS[2] / snr
    return sum(points < wanted for points in HEADER_POINTS[:-1])


def _linear(snr_db: float) -> float:
    return float(10 ** (snr_db / 10))
