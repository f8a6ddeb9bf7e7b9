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
from .transceiver import Transceiver, Turn
from .turns import Turns

# An idle link is checked so many times within its timeout.
_CHECKS_A_TIMEOUT = 6
# When both streams have ended, the peer is told so up to this many times.
_MAX_FINS = 5
# A station that has ended stays for so many exchanges: until its last turn has left the radio, and
# if it has failed, until a peer that missed the news has asked again.
_STAY_CLOSED, _STAY_FAILED = 1, 4


class Protocol:
    def __init__(self, name: str, peer: str | None, settings: Settings, backend: str) -> None:
        resources, rng = settings.resources, settings.rng
        self._settings = settings
        self.transceiver = Transceiver(settings, rng.getrandbits(16), backend)
        detection = self.transceiver.preamble_samples + 2 * self.transceiver.symbol_samples
        self.turns = Turns(settings.turn_round, detection, settings.timeout, rng)
        self.session = Session(name, peer, rng.randrange(1, 2**32))
        self.rate = RateControl(resources)
        self.outgoing = Outgoing(self.transceiver, self.rate, settings.buffer_size)
        self.incoming = Incoming(settings.buffer_size)
        self.datagrams_out = collections.deque[bytes]()
        self.datagrams_in = collections.deque[bytes](maxlen=limits.MAX_DATAGRAMS)
        self.is_closing = self.peer_finished = self._peer_saw_finish = False
        self._fins_sent = 0
        # Of the peer's latest turn: its session and number, when it was heard, and how well.
        self._heard_source = self._heard_turn = self._heard_at = 0
        self._effective_snr_db: float | None = None
        self.snr_db: float | None = None
        self._peer_missed_us = False
        # A station that has failed tells whoever still takes it for linked.
        self._reset_target = 0

    @property
    def is_finished(self) -> bool:
        return self.is_closing and self.session.is_linked and not self.outgoing.unacknowledged

    @property
    def is_closed(self) -> bool:
        return self.is_finished and self.peer_finished

    def has_ended(self, now: int) -> bool:
        """Whether nothing more needs saying."""
        if not (self.is_closed or self.session.failure) or self.turns.must_answer:
            return False
        stay = _STAY_CLOSED if self.is_closed else _STAY_FAILED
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
            self.session.is_linked = True
            self._heard_at, self.snr_db = now, packet["snr_db"]
            if self.incoming.add(frame):
                self.incoming.note(report)
        elif frame is None or frame.source != self.session.number:  # or else it is our own echo
            self.turns.heard_others(now)
            if isinstance(frame, Datagram):
                self.datagrams_in.append(frame.data)

    def check_timeout(self, now: int) -> None:
        is_live = self.session.peer and not (self.session.failure or self.is_closed)
        if is_live and now - self._heard_at > self._settings.timeout:
            self.session.time_out(self._settings.timeout / self._settings.sample_rate)

    def has_something_to_say(self, now: int) -> bool:
        return bool(self.datagrams_out) or self._has_data() or self._wants_answer(now)

    def take_turn(self, now: int) -> Array:
        turns, session = self.turns, self.session
        length = turns.length(self.rate.forecast.is_steady)
        turn = Turn(self.transceiver, min(length, self._settings.longest_turn))
        sends_control = turns.must_answer or self._has_data() or self._wants_answer(now)
        may_send_data = not turns.must_answer or turns.may_keep_channel(now)
        turns.number += sends_control
        if may_send_data:
            self._add_datagrams(turn)
        # Until the peer answers, a turn only asks for that.
        has_data = may_send_data and self._has_data() and not turns.is_unanswered
        if has_data:
            self.outgoing.fill(turn, turns.number, session.number, session.peer_number)
        wants_answer = self._wants_answer(now)
        if sends_control:
            payload = self._control(turn.size, wants_answer).pack()
            is_failing = self._peer_missed_us or turns.is_unanswered
            turn.add(payload, self.rate.control_mode(len(payload), is_failing))
            self._fins_sent += self.is_closed
        turns.took_turn(now + turn.size, has_data, wants_answer, session.is_linked)
        return turn.samples()

    def _hear_control(self, control: Control, packet: dict[str, Any], now: int) -> None:
        is_stale = control.source == self._heard_source and control.turn <= self._heard_turn
        if is_stale:
            return
        if self.is_closed and control.source != self.session.peer_number:
            return  # the next link's call, which is for the next station
        if not self.session.accept(control):
            if control.kind is not Kind.RESET:
                self._reset_target = control.source
                self.turns.heard_peer(now, answer=True)
            return
        self._heard_source, self._heard_turn, self._heard_at = control.source, control.turn, now
        self._effective_snr_db, self.snr_db = packet["effective_snr_db"], packet["snr_db"]
        if control.target == self.session.number:
            self._take_news(control, began=packet["offset"] - control.elapsed)
        else:
            self._peer_missed_us = self.turns.number > 0
            self.turns.note_ack(was_heard=False)
        goes_on = self._has_data() and self.turns.may_keep_channel(now)
        asked = Flag.WANTS_ANSWER in control.flags
        self.turns.heard_peer(now, answer=asked or goes_on or self._must_say_finished())

    def _take_news(self, control: Control, began: int) -> None:
        if Flag.IS_ANSWER in control.flags:
            self.turns.heard_answer(control.heard_turn, began)
        self._peer_missed_us = control.heard_turn < self.turns.number
        heard_start = self.outgoing.acknowledge(control)
        self.turns.note_ack(heard_start and not self._peer_missed_us)
        self.incoming.forget_reports(control.heard_turn)
        self.peer_finished |= Flag.FINISHED in control.flags
        self._peer_saw_finish |= Flag.SAW_FINISHED in control.flags

    def _has_data(self) -> bool:
        return self.session.kind is Kind.TURN and self.outgoing.has_bursts

    def _must_say_finished(self) -> bool:
        return self.is_finished and not self._peer_saw_finish and self._fins_sent < _MAX_FINS

    def _wants_answer(self, now: int) -> bool:
        if self.session.failure or not self.session.peer:
            return False
        if self.is_closed:
            return self._must_say_finished()
        is_silent = now - self._heard_at > self._settings.timeout / _CHECKS_A_TIMEOUT
        return (
            not self.session.is_linked
            or self.turns.is_unanswered
            or self.outgoing.awaits_reports
            or self.incoming.has_reopened
            or self._must_say_finished()
            or is_silent
        )

    def _control(self, elapsed: int, wants_answer: bool) -> Control:
        session = self.session
        flags = {
            Flag.WANTS_ANSWER: wants_answer,
            Flag.IS_ANSWER: self.turns.must_answer,
            Flag.FINISHED: self.is_finished,
            Flag.SAW_FINISHED: self.peer_finished,
        }
        return Control(
            kind=session.kind,
            source=session.number,
            target=self._reset_target if session.failure else session.peer_number,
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
