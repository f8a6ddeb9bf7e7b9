"""One end of a two-way link."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, limits
from ..modem.numerology import Numerology
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.common.arrays import Array
from .frames import check_name
from .protocol import Protocol
from .settings import DEFAULT_BUFFER, checked_settings
from .states import PUBLIC_NAMES
from .status import StationStatus

# Within a burst, it looks up after at most so many symbols: a new header may have cut it short.
_LONGEST_STEP = 16
# The channel is called busy once a turn has waited for this share of the timeout.
_BUSY_SHARE = 0.15


class Station:
    """One end of a reliable half-duplex link, which finds its own mode.

    It has no thread, clock or I/O. Time passes only in `exchange`, and the result is the same
    however the samples are cut. Nothing is encrypted or authenticated.

    Args:
        name: its own, such as a call sign; up to 32 bytes.
        peer: the name that it calls. With None, it answers the first station that calls it.
        preset: a name in `PRESETS`, or a `Numerology`. Both ends need the same.
        sample_rate: turns the seconds below into samples. By default the preset's, or 1e6.
        turn_round: the seconds that it waits before it answers, for the peer's radio to start
            listening. A longer time is learned. By default 0, and 0.8 on the sound presets.
        lead_in: the seconds of signal before each turn, for a transmitter that is slow to key.
        longest_turn: the seconds of data that a turn may hold; at most a third of `timeout`.
        timeout: the seconds without a word from the peer after which the link is lost. By default
            60, or 400 symbols if that is longer.
        buffer_size: the bytes that it holds for each direction. The default grows, up to 16 times,
            where a slow turn-round or a lead-in needs long turns.
        datagram_mode: the modulation and code rate of `send_datagram`.
        full_power: as in `encode_packet`, with the peaks lowered as far as each mode allows.
        seed: fixes its random waits, for a test. A station that restarts needs another.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """

    def __init__(
        self,
        name: str,
        peer: str | None = None,
        preset: str | Numerology = "default",
        *,
        sample_rate: float | None = None,
        turn_round: float | None = None,
        lead_in: float = 0.0,
        longest_turn: float = 30.0,
        timeout: float | None = None,
        buffer_size: int = DEFAULT_BUFFER,
        datagram_mode: tuple[str, str] = ("qpsk", "ldpc-1/2"),
        full_power: bool = False,
        seed: int | None = None,
        backend: str = "auto",
    ) -> None:
        check_name("name", name)
        if peer is not None and check_name("peer", peer) == name:
            raise ValueError(f"`name` and `peer` are both {name!r}; give each station its own")
        times = (turn_round, lead_in, longest_turn, timeout)
        self._settings = checked_settings(
            preset, sample_rate, *times, buffer_size, datagram_mode, full_power, seed
        )
        self._protocol = Protocol(name, peer, self._settings, backend)
        # In samples: the present, the next decision, and the end of the turn that it last began.
        self._now = self._decide_at = self._sent_at = 0
        self._in_burst = False
        self._unsent: Array = np.zeros(0, np.complex64)

    @property
    def state(self) -> str:
        """One of "listening", "calling", "open", "closed" (both streams have ended) or "lost"."""
        return PUBLIC_NAMES[self._protocol.session.state]

    @property
    def reason(self) -> str | None:
        """Why the link was lost. A lost station carries no more bytes: make a new one."""
        return self._protocol.session.reason

    @property
    def peer_closed(self) -> bool:
        """Whether the peer's stream has ended, and all of it is here to be read."""
        return self._protocol.peer_finished

    @property
    def has_ended(self) -> bool:
        """Whether the link is closed or lost, and the peer has had its chance to learn so."""
        return self._now >= self._sent_at and self._protocol.has_ended(self._now)

    def write(self, data: bytes | memoryview) -> int:
        """Take as much of `data` as there is room for, and return the count. Once lost, it is 0."""
        view = _checks.byte_view("data", data)
        if view.ndim != 1 or not view.contiguous:
            raise ValueError("data must be one row of bytes, without gaps; pass bytes(data)")
        if self._protocol.is_closing:
            raise ValueError("the station is closed for writing; make a new one")
        return 0 if self.state == "lost" else self._protocol.outgoing.write(view)

    def read(self, size: int | None = None) -> bytes:
        """The bytes that have arrived, or up to `size`. While they wait, the peer is held back."""
        if size is not None:
            _checks.whole("size", size, 0, 2**63)
        return self._protocol.incoming.read(size)

    def close(self) -> None:
        """End the stream after what has been written. The peer's goes on until it does the same."""
        self._protocol.close()

    def send_datagram(self, data: bytes) -> bool:
        """Send `data`, up to 2048 bytes, once to whoever listens. False if there is no room."""
        view = _checks.byte_view("data", data)
        _checks.whole("the length of data", view.nbytes, 1, limits.MAX_DATAGRAM_BYTES)
        has_room = len(self._protocol.datagrams_out) < limits.MAX_DATAGRAMS
        if has_room:
            self._protocol.datagrams_out.append(bytes(view))
        return has_room

    def read_datagrams(self) -> list[bytes]:
        """Those that were heard since the last call; at most the latest 64."""
        datagrams = list(self._protocol.datagrams_in)
        self._protocol.datagrams_in.clear()
        return datagrams

    def exchange(self, heard: ArrayLike) -> Array:
        """Take the next samples `heard`, and return as many to send: exactly 0 in silence."""
        samples = _checks.complex_array("heard", heard, "(n,)")
        sent = np.zeros(samples.size, np.complex64)
        for first, turn in [(0, self._unsent), *self._advance(samples)]:
            if turn.size:
                sent[first : first + turn.size] = turn[: sent.size - first]
                self._unsent = turn[sent.size - first :]
        return sent

    def exchange_turns(self, heard: ArrayLike) -> list[Array]:
        """Take `heard` as `exchange` does, but return each turn whole as it begins, as a burst."""
        return [turn for _, turn in self._advance(_checks.complex_array("heard", heard, "(n,)"))]

    def status(self) -> StationStatus:
        """The link's counts, mode and SNR."""
        protocol, outgoing = self._protocol, self._protocol.outgoing
        modulation, bits = protocol.rate.choice()
        forecast = protocol.rate.forecast
        return StationStatus(
            state=self.state,
            peer=protocol.session.peer,
            seconds=self._now / self._settings.sample_rate,
            acknowledged=outgoing.acknowledged,
            unacknowledged=outgoing.unacknowledged,
            received=protocol.incoming.received,
            modulation=modulation,
            code_rate=bits / BITS_PER_POINT[modulation],
            bits_a_second=bits * protocol.rate.points_a_sample * self._settings.sample_rate,
            snr_db=protocol.snr_db,
            peer_snr_db=forecast.snr_db if forecast.is_known else None,
            frames_sent=outgoing.frames_sent,
            frames_mended=outgoing.harq_bursts,
            frames_lost=outgoing.frames_lost,
            reply_seconds=protocol.turns.reply_time / self._settings.sample_rate,
            is_busy=protocol.turns.waited(self._now) > self._settings.timeout * _BUSY_SHARE,
        )

    def _advance(self, samples: Array) -> list[tuple[int, Array]]:
        """Returns the turns that begin within `samples`, and where."""
        transceiver, turns, done = self._protocol.transceiver, [], 0
        while done < samples.size:
            if self._now == self._decide_at and (turn := self._decide()) is not None:
                turns.append((done, turn))
            piece = samples[done : done + self._decide_at - self._now]
            if self._now < self._sent_at:
                transceiver.listen(np.zeros(piece.size, np.complex64), sense=False)
            else:
                transceiver.listen(piece, sense=not self._in_burst)
            done, self._now = done + piece.size, self._now + piece.size
        return turns

    def _decide(self) -> Array | None:
        """Act on what has been heard, and set the next decision. Returns a turn that begins now."""
        protocol, now = self._protocol, self._now
        transceiver, turns = protocol.transceiver, protocol.turns
        for packet in transceiver.take_packets():
            protocol.hear(packet, now)
        protocol.check_timeout(now)

        symbol, awaited = transceiver.symbol_samples, transceiver.samples_awaited()
        self._in_burst = awaited > 0
        if self._in_burst:
            self._decide_at = now + min(max(awaited, symbol // 16), _LONGEST_STEP * symbol)
            turns.channel_in_use(now)
            if protocol.has_something_to_say(now):
                turns.start_waiting(now)
            return None
        if self._may_talk():
            turn = protocol.take_turn(now)
            self._decide_at = self._sent_at = now + turn.size
            return turn
        self._decide_at = now + min(turns.answer_in(now) or symbol, symbol)
        return None

    def _may_talk(self) -> bool:
        protocol, turns, now = self._protocol, self._protocol.turns, self._now
        if turns.must_answer:
            return turns.answer_in(now) == 0
        if not protocol.has_something_to_say(now):
            return False
        if not protocol.transceiver.is_clear():
            turns.sensed(now)
            turns.start_waiting(now)
        return turns.may_contend(now)
