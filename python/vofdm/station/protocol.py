"""What a station makes of each packet that it hears, and what it puts in each turn."""

import collections
from typing import Any

from .. import limits
from ..reference.common.arrays import Array
from .frames import Control, Data, Datagram, Flag, Kind, Report, parse
from .incoming import Incoming
from .outgoing import Outgoing
from .rate import RateControl
from .session import Session
from .settings import Settings
from .states import ENDED, Event, State
from .transceiver import Transceiver, Turn
from .turns import Turns

# An idle link is checked so many times within its timeout.
_CHECKS_A_TIMEOUT = 6
# Two turns in the fastest mode, for each sample that an exchange takes.
_BYTES_AN_EXCHANGE_SAMPLE = 8
# When both streams have ended, the peer is told so up to this many times.
_MAX_FINS = 5
# A station that has ended stays for so many exchanges: until its last turn has left the radio, and
# if it is lost, until a peer that missed the news has asked again.
_STAY_CLOSED, _STAY_LOST = 1, 4


class Protocol:
    def __init__(self, name: str, peer: str | None, settings: Settings, backend: str) -> None:
        resources, rng = settings.resources, settings.rng
        self._settings = settings
        self.transceiver = Transceiver(settings, rng.getrandbits(16), backend)
        detection = self.transceiver.preamble_samples + 2 * self.transceiver.symbol_samples
        self.turns = Turns(settings, detection)
        self.session = Session(name, peer, rng.randrange(1, 2**32))
        self.rate = RateControl(resources)
        self.outgoing = Outgoing(self.transceiver, self.rate, settings.buffer_size)
        self.incoming = Incoming(settings.buffer_size)
        self.datagrams_out = collections.deque[bytes]()
        self.datagrams_in = collections.deque[bytes](maxlen=limits.MAX_DATAGRAMS)
        # Whether the user has closed our stream, and whether all of the peer's has come.
        self.is_closing = self.peer_finished = False
        self._fins_left = _MAX_FINS
        # Of the peer's latest turn: its session and number, when it was heard, and how well.
        self._heard_source = self._heard_turn = self._heard_at = 0
        self._effective_snr_db: float | None = None
        self.snr_db: float | None = None
        self._peer_missed_us = False
        # A station that is lost tells whoever still takes it for linked.
        self._reset_target = 0

    def close(self) -> None:
        self.is_closing |= self.session.state is not State.LOST
        self._check_fin()

    def has_ended(self, now: int) -> bool:
        """Whether nothing more needs saying."""
        if self.session.state not in ENDED or self.turns.must_answer:
            return False
        stay = _STAY_CLOSED if self.session.state is State.CLOSED else _STAY_LOST
        return not self._wants_answer(now) and self.turns.quiet_for(now) > stay

    def hear(self, packet: dict[str, Any], now: int) -> None:
        self.turns.channel_in_use(now)
        report = Report(packet["sequence"], packet["crc_ok"], packet["effective_snr_db"])
        frame = parse(packet["payload"]) if packet["crc_ok"] else None
        if not packet["crc_ok"]:
            if packet["payload"]:  # a burst that was cut short leaves no soft bits
                self.incoming.note(report)
        elif isinstance(frame, Control) and self.session.is_addressed(frame):
            self._hear_control(frame, packet, now)
        elif isinstance(frame, Data) and self.session.owns(frame):
            self.session.on(Event.LINKED)
            self.turns.stop_waiting()
            self._heard_at, self.snr_db = now, packet["snr_db"]
            if self.incoming.add(frame):
                self.incoming.note(report)
        elif frame is None or frame.source != self.session.number:  # or else it is our own echo
            self.turns.heard_others(now)
            if isinstance(frame, Datagram):
                self.datagrams_in.append(frame.data)
        self._check_fin()

    def check_timeout(self, now: int) -> None:
        timeout = self._settings.timeout
        if now - self._heard_at > timeout:
            is_busy = self.turns.waited(now) > timeout / 2
            self.session.time_out(timeout / self._settings.sample_rate, is_busy)

    def has_something_to_say(self, now: int) -> bool:
        return bool(self.datagrams_out) or self._has_word_for_peer(now)

    def take_turn(self, now: int) -> Array:
        """Datagrams, then data, and last the control frame that has our ACKs and NACKs."""
        turns = self.turns
        length = min(turns.length(self.rate.forecast.is_steady), self._settings.longest_turn)
        turn = Turn(self.transceiver, length)
        is_for_peer = turns.must_answer or self._has_word_for_peer(now)
        turns.number += is_for_peer
        has_data = turns.may_fill(now) and self._fill(turn)
        wants_answer = self._wants_answer(now)
        if is_for_peer:
            self._add_control(turn, wants_answer)
        turns.took_turn(now + turn.size, has_data, wants_answer, self.session.is_linked)
        return turn.samples()

    def _fill(self, turn: Turn) -> bool:
        """Says whether the turn has data. Until the peer answers, a turn only asks for that."""
        self._add_datagrams(turn)
        has_data = self._has_data() and not self.turns.is_unanswered
        if has_data:
            session = self.session
            self.outgoing.fill(turn, self.turns.number, session.number, session.peer_number)
        return has_data

    def _add_control(self, turn: Turn, wants_answer: bool) -> None:
        payload = self._control(turn.size, wants_answer).pack()
        is_failing = self._peer_missed_us or self.turns.is_unanswered
        turn.add(payload, self.rate.control_mode(len(payload), is_failing))
        self._fins_left -= self.session.state is State.CLOSED

    def _hear_control(self, control: Control, packet: dict[str, Any], now: int) -> None:
        is_stale = control.source == self._heard_source and control.turn <= self._heard_turn
        if is_stale:
            return
        if self.session.state is State.CLOSED and control.source != self.session.peer_number:
            return  # the next link's call, which is for the next station
        if not self.session.accept(control):
            if control.kind is not Kind.RESET:
                self._reset_target = control.source
                self.turns.heard_peer(now, answer=True)
            return
        self.turns.heard_lead(control.elapsed, is_first=control.source != self._heard_source)
        self._heard_source, self._heard_turn, self._heard_at = control.source, control.turn, now
        self._effective_snr_db, self.snr_db = packet["effective_snr_db"], packet["snr_db"]
        if control.target == self.session.number:
            self._take_news(control, began=packet["offset"] - control.elapsed)
        else:
            self._peer_missed_us = self.turns.number > 0
            self.turns.note_ack(was_heard=False)
        self._size_buffers()
        self._check_fin()
        goes_on = self._has_data() and self.turns.may_keep_channel(now)
        asked = Flag.WANTS_ANSWER in control.flags
        self.turns.heard_peer(now, answer=asked or goes_on or self._must_send_fin())

    def _take_news(self, control: Control, began: int) -> None:
        if Flag.IS_ANSWER in control.flags:
            self.turns.heard_answer(control.heard_turn, began)
        self._peer_missed_us = control.heard_turn < self.turns.number
        heard_start = self.outgoing.acknowledge(control)
        self.turns.note_ack(heard_start and not self._peer_missed_us)
        self.incoming.forget_reports(control.heard_turn)
        if Flag.FIN in control.flags:
            self.peer_finished = True
            self.session.on(Event.PEER_FIN)
        if Flag.FIN_ACK in control.flags:
            self._fins_left = 0

    def _size_buffers(self) -> None:
        """A slow exchange needs long turns, and all of a turn is held until its ACK."""
        settings = self._settings
        wanted = round(_BYTES_AN_EXCHANGE_SAMPLE * self.turns.exchange_time)
        size = min(
            max(wanted, settings.buffer_size, self.outgoing.capacity), settings.largest_buffer
        )
        self.outgoing.capacity = self.incoming.capacity = size

    def _check_fin(self) -> None:
        if self.is_closing and not self.outgoing.unacknowledged:
            self.session.on(Event.OWN_FIN)

    def _has_word_for_peer(self, now: int) -> bool:
        return self._has_data() or self._wants_answer(now)

    def _has_data(self) -> bool:
        return self.session.kind is Kind.TURN and self.outgoing.has_bursts

    def _has_finished(self) -> bool:
        return self.session.state in (State.FIN_SENT, State.CLOSED)

    def _must_send_fin(self) -> bool:
        return self._has_finished() and self._fins_left > 0

    def _wants_answer(self, now: int) -> bool:
        if self.session.state in (State.CALLING, State.CALLED):
            return True
        if self.session.state in (State.LISTENING, *ENDED):
            return self._must_send_fin()
        is_silent = now - self._heard_at > self._settings.timeout / _CHECKS_A_TIMEOUT
        return (
            self.turns.is_unanswered
            or self.outgoing.awaits_reports
            or self.incoming.has_reopened
            or self._must_send_fin()
            or is_silent
        )

    def _control(self, elapsed: int, wants_answer: bool) -> Control:
        session = self.session
        flags = {
            Flag.WANTS_ANSWER: wants_answer,
            Flag.IS_ANSWER: self.turns.must_answer,
            Flag.FIN: self._has_finished(),
            Flag.FIN_ACK: self.peer_finished,
        }
        return Control(
            kind=session.kind,
            source=session.number,
            target=self._reset_target if session.state is State.LOST else session.peer_number,
            source_name=session.name,
            target_name=session.peer or session.name,
            flags=Flag(sum(flag for flag, is_set in flags.items() if is_set)),
            turn=self.turns.number,
            heard_turn=self._heard_turn,
            elapsed=elapsed,
            received=self.incoming.received,
            room=self.incoming.room,
            snr_db=self._effective_snr_db,
            reports=self.incoming.reports_for(self.turns.number),
        )

    def _add_datagrams(self, turn: Turn) -> None:
        while self.datagrams_out:
            payload = Datagram(self.session.number, self.datagrams_out[0]).pack()
            mode = self.rate.fixed_mode(len(payload), *self._settings.datagram_mode)
            if mode.num_symbols > turn.symbols_left and not turn.is_empty:
                return
            turn.add(payload, mode)
            self.datagrams_out.popleft()
