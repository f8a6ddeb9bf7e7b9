"""The air between two stations, in real time, as a stand-in for a radio."""

import time

import numpy as np

from ..reference.common.arrays import Array, phasor
from ..reference.modem.format.resource_grid import RMS
from ..station.station import Station
from ..streams.radios.keying import Key

# Three paths of unit power together, which fit in every preset's prefix.
_TAPS = np.array([0.8, 0, -0.45j, 0, 0, 0.4], np.complex64)
_CFO = 2e-4
_PIECE_SECONDS = 0.004


class _Path:
    """One direction. What is put in is heard in the next piece."""

    def __init__(self, snr_db: float, seed: int) -> None:
        self._deviation = RMS * 10 ** (-snr_db / 20) / 2**0.5
        self._rng = np.random.default_rng(seed)
        self._queued: Array = np.zeros(0, np.complex64)
        self._position = 0

    def put(self, turn: Array) -> None:
        echoed = np.convolve(turn, _TAPS) * phasor(
            _CFO * (self._position + np.arange(turn.size + _TAPS.size - 1))
        )
        self._queued = np.append(self._queued, echoed.astype(np.complex64))

    @property
    def is_empty(self) -> bool:
        return not self._queued.size

    def take(self, count: int) -> Array:
        heard = self._deviation * self._rng.standard_normal(2 * count, np.float32).view(
            np.complex64
        )
        signal, self._queued = np.split(self._queued, [count])
        heard[: signal.size] += signal
        self._position += count
        return heard


class SimulatedAir:
    """It has the calls of `TwoWayRadio`, and runs the `far` station itself."""

    def __init__(self, far: Station, sample_rate: float, snr_db: float, key: Key) -> None:
        self._far, self._key = far, key
        self._forth, self._back = _Path(snr_db, 0), _Path(snr_db, 1)
        self._piece = max(round(_PIECE_SECONDS * sample_rate), 32)
        self._piece_seconds = self._piece / sample_rate
        self._due = time.monotonic()

    def hear(self) -> Array:
        # A processor that falls behind slows the air down.
        self._due = max(self._due + self._piece_seconds, time.monotonic() - 0.1)
        time.sleep(max(self._due - time.monotonic(), 0))
        heard = self._back.take(self._piece)
        for turn in self._far.exchange_turns(self._forth.take(self._piece)):
            self._back.put(turn)
        self._key.check()
        if self._forth.is_empty:
            self._key.release()
        return heard

    def send(self, turn: Array) -> None:
        self._key.press()
        self._forth.put(turn)

    def low_gains(self) -> list[str]:
        return []
