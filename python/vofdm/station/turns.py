"""When to talk. All times are in samples.

A station *answers* a turn after a short pause. Any other turn *contends*: it waits until the
channel has been quiet for longer than an answer takes, and then for a random time, as in CSMA/CA.
"""

from .settings import Settings

# A turn lasts so many times what an exchange costs. Longer wastes less, but adapts later, and holds
# more bytes up behind a frame that fails. So where the turn-round is slow, it is nearer the least.
_TRIAL_TURN, _LEAST_TURN, _CHANGING_TURN, _STEADY_TURN = 2, 7, 12, 26
# The random wait grows by this share of the time that has passed without an answer. While calling,
# more finds a slow turn-round sooner. Later, less resumes sooner after an outage.
_GROWTH_CALLING, _GROWTH_LINKED = 0.8, 0.25
# The ends of so many of our turns are kept, for answers that come late.
_KEPT_TURNS = 64
# The pause is tried shorter after so many answers, and so many times later if that fails.
_TRIAL_BACKOFF = 6
# After so many turns of data in a row, others get a chance at the channel.
_TURNS_IN_A_ROW = 10
# A signal without a preamble of ours holds a turn back for so many symbols. Then it is noise.
_PATIENCE = 128


class Pause:
    """The wait before an answer, which lets the peer's radio turn round.

    It grows while the starts of our answers go unheard, and is tried shorter now and then.
    """

    def __init__(self, least: int, step: int, most: int) -> None:
        self._least, self._step, self._most = least, step, max(most, least)
        self.length = self._last_heard = least
        self._is_proven = False
        self._trial_every = self._until_trial = 1

    @property
    def is_on_trial(self) -> bool:
        return self.length != self._last_heard

    def heard(self) -> None:
        if self.length < self._last_heard:
            self._trial_every = self._until_trial = 1
        self._is_proven, self._last_heard = True, self.length
        self._until_trial -= 1
        if self._until_trial <= 0:
            self.length = max(self.length // 2, self._least)
            self._until_trial = self._trial_every

    def missed(self, hint: float) -> None:
        """`hint` is what the peer takes to answer, whose radio may well be like ours."""
        if self.length < self._last_heard:
            self.length = self._last_heard
            self._trial_every = self._until_trial = min(_TRIAL_BACKOFF * self._trial_every, 256)
        elif self._is_proven:
            self._is_proven = False  # one miss may be a fade
        else:
            self.length = min(max(2 * self.length + self._step, round(hint)), self._most)
            self._trial_every = self._until_trial = _TRIAL_BACKOFF


class Turns:
    """`detection` is how long a burst takes to be noticed."""

    def __init__(self, settings: Settings, detection: int) -> None:
        turn_round, timeout, rng = settings.turn_round, settings.timeout, settings.rng
        self._detection, self._timeout, self._rng = detection, timeout, rng
        # Until the peer has been heard, its lead-in is taken to be like ours.
        self._lead = self._peer_lead = settings.lead_in
        self.pause = Pause(turn_round, detection, timeout // 16)
        # From the end of our turn to the start of its answer.
        self.reply_time = 3.0 * turn_round + detection
        self.number = 0
        self._awaits_ack = self._answer_had_data = False
        self._ends: dict[int, int] = {}
        self._quiet_since = 0
        self._answer_at: int | None = None
        self._unanswered_since: int | None = None
        # The first turn waits only to listen, since no answer is on its way.
        self._backoff = rng.uniform(1, 5) * detection - self._time_for_an_answer
        self._in_a_row = 0
        self._others_until = 0
        self._waiting_since: int | None = None
        # The symbols in which a signal was sensed: in all, and up to the last turn.
        self._refusals = self._earlier_refusals = 0

    @property
    def is_unanswered(self) -> bool:
        return self._unanswered_since is not None

    @property
    def must_answer(self) -> bool:
        return self._answer_at is not None

    def may_keep_channel(self, now: int) -> bool:
        """Whether an answer may carry data, or must leave that to contention."""
        return self._in_a_row < _TURNS_IN_A_ROW and now >= self._others_until

    def may_fill(self, now: int) -> bool:
        return not self.must_answer or self.may_keep_channel(now)

    def length(self, is_steady: bool) -> int:
        """That of a turn of data, on a channel that is steady or not."""
        if self.pause.is_on_trial:
            return round(_TRIAL_TURN * self.exchange_time)
        quick = min(self.exchange_time, 3 * self._detection)
        beyond = (_STEADY_TURN if is_steady else _CHANGING_TURN) - _LEAST_TURN
        return round(_LEAST_TURN * self.exchange_time + beyond * quick)

    def quiet_for(self, now: int) -> float:
        """The time since the channel was last in use, in exchanges."""
        return (now - self._quiet_since) / self.exchange_time

    def answer_in(self, now: int) -> int | None:
        return None if self._answer_at is None else max(self._answer_at - now, 0)

    def may_contend(self, now: int) -> bool:
        return now - self._quiet_since >= self._time_for_an_answer + self._backoff

    def channel_in_use(self, now: int) -> None:
        self._quiet_since = max(self._quiet_since, now)
        if self._answer_at is not None:  # another burst may follow this one at once
            self._answer_at = max(self._answer_at, now + self._detection)

    def sensed(self, now: int) -> None:
        """A signal is on the air, when we have something to say."""
        self._refusals += 1
        if self._refusals <= _PATIENCE:
            self.channel_in_use(now)

    def start_waiting(self, now: int) -> None:
        if self._waiting_since is None:
            self._waiting_since = now

    def stop_waiting(self) -> None:
        self._waiting_since = None

    def waited(self, now: int) -> int:
        """For how long others have kept a turn of ours off the air."""
        return 0 if self._waiting_since is None else now - self._waiting_since

    def heard_lead(self, elapsed: int, is_first: bool) -> None:
        """A turn without data has nothing else before its control frame, and the first has none."""
        self._peer_lead = elapsed if is_first else min(self._peer_lead, elapsed)

    def heard_others(self, now: int) -> None:
        self._others_until = now + _TURNS_IN_A_ROW * self.length(is_steady=True)

    def heard_answer(self, turn: int, began: int) -> None:
        """To our turn of that number."""
        if turn in self._ends:
            delay = max(began - self._ends[turn], 0)
            self.reply_time = max(delay, (self.reply_time + delay) / 2)

    def note_ack(self, was_heard: bool) -> None:
        """Of the start of our last answer, if there was one since the peer last spoke."""
        if self._awaits_ack and was_heard:
            self.pause.heard()
        elif self._awaits_ack:
            self.pause.missed(self.reply_time)
        self._awaits_ack = False

    def heard_peer(self, now: int, answer: bool) -> None:
        self._quiet_since, self._unanswered_since = now, None
        self.stop_waiting()
        self._answer_at = now + self.pause.length if answer else None
        self._backoff = self._rng.uniform(0, 2 * self.exchange_time)

    def took_turn(self, end: int, has_data: bool, wants_answer: bool, is_linked: bool) -> None:
        self.stop_waiting()
        if self.must_answer:
            self._awaits_ack, self._answer_had_data = True, has_data
        else:
            self._renew_patience()
            # Only a report could tell which turn the peer heard.
            self._awaits_ack &= self._answer_had_data
        self._in_a_row = self._in_a_row + has_data if self.must_answer else 0
        self._answer_at = None
        self._ends[self.number] = self._quiet_since = end
        self._ends.pop(self.number - _KEPT_TURNS, None)
        if wants_answer and self._unanswered_since is None:
            self._unanswered_since = end
        waited = 0 if self._unanswered_since is None else end - self._unanswered_since
        growth = min(waited * (_GROWTH_LINKED if is_linked else _GROWTH_CALLING), self._timeout / 8)
        self._backoff = growth / 2 + self._rng.uniform(0, 2 * self.exchange_time + growth / 2)

    def _renew_patience(self) -> None:
        """Unless the signal that used it up is still there."""
        if self._refusals <= _PATIENCE or self._refusals == self._earlier_refusals:
            self._refusals = 0
        self._earlier_refusals = self._refusals

    @property
    def _time_for_an_answer(self) -> float:
        return max(1.25 * self.reply_time + self._detection, self.pause.length) + self._peer_lead

    @property
    def exchange_time(self) -> float:
        """What a turn costs beside its data: a turn-round, a lead-in and a short burst each way."""
        leads = self._lead + self._peer_lead
        return self.reply_time + self.pause.length + leads + 1.5 * self._detection
