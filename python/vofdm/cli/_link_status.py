"""What `vofdm link` says on stderr: a live line, each change of state, and a summary."""

import collections

from ..station.kiss import KissPort
from ..station.ports import Ends
from ._progress import StatusLine

# The rate is the mean over so many updates of the line.
_RATE_UPDATES = 25


class LinkStatus:
    def __init__(
        self, ends: Ends, kiss: KissPort | None, has_stream: bool, low_gains: list[str]
    ) -> None:
        self._low_gains = low_gains
        self._station, self._kiss, self._has_stream = ends.writer, kiss, has_stream
        self._line = StatusLine()
        self._state, self._was_busy = "", False
        # The seconds, and the bytes of both directions by then.
        self._history = collections.deque([(0.0, 0)], maxlen=_RATE_UPDATES)

    def update(self) -> None:
        self._note_state()
        self._line.update(self._live)

    def _note_state(self) -> None:
        if self._has_stream and self._state != self._station.state:
            was_listening = self._state == "listening"
            self._state, peer = self._station.state, self._station.status().peer
            notes = {
                "listening": "Waiting for a call.",
                "calling": f"{peer} calls." if was_listening else f"Calling {peer}.",
                "open": f"Linked with {peer}.",
                "closed": "Both streams have ended.",
                "lost": f"The link is lost: {self._station.reason}.",
            }
            self._line.note(notes[self._state])

    def _note_busy(self) -> None:
        if (is_busy := self._station.status().is_busy) and not self._was_busy:
            self._line.note("The channel is busy.")
        self._was_busy = is_busy

    def close(self) -> None:
        self._note_state()
        status = self._station.status()
        if not self._has_stream:
            self._line.note(f"{self._frames()}.")
            return
        if status.snr_db is None and self._low_gains:
            self._line.note(f"Nothing was heard, and {'; '.join(self._low_gains)}.")
        doubt = f", and {status.unacknowledged} not" if status.unacknowledged else ""
        self._line.note(
            f"{status.acknowledged} bytes were acknowledged{doubt}; {status.received} were "
            f"received; in {status.seconds:.3g} s.{self._mode(' Last: ')}"
        )

    def _live(self) -> str:
        self._note_busy()
        if not self._has_stream:
            return self._frames()
        status = self._station.status()
        (then, before), total = self._history[0], status.acknowledged + status.received
        self._history.append((status.seconds, total))
        rate = 8e-3 * (total - before) / max(status.seconds - then, 1e-9)
        counts = f"{status.acknowledged} B out, {status.received} B in"
        return f"{counts}, {rate:.4g} kbit/s{self._mode(', ')}"

    def _mode(self, before: str) -> str:
        status = self._station.status()
        if status.snr_db is None:
            return ""
        return f"{before}{status.modulation} at {status.code_rate:.2f}, SNR {status.snr_db:.1f} dB"

    def _frames(self) -> str:
        sent, heard = (self._kiss.sent, self._kiss.heard) if self._kiss else (0, 0)
        return f"{sent} KISS frames sent, and {heard} heard"
