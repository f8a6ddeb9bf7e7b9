"""How far a live receiver is behind its radio, and so how much work a payload may take."""

import math
import time

# The most rounds that a payload gets.
FULL_EFFORT = 12
# Samples behind, between which the effort falls. A driver's buffers hold about as many as the last.
_AT_EASE, _HARD_PRESSED = 8192, 32768
# Further behind, the radio has dropped samples, which need no catching up with.
_OVERFLOWED = 4 * _HARD_PRESSED


class Pace:
    """`rate` is in samples a second. At 0 there is no hurry."""

    def __init__(self) -> None:
        self.rate = self._behind = self._since = 0.0

    def resume(self) -> None:
        """Work begins. Only the time from here on is counted, since the rest was spent waiting."""
        self._since = time.monotonic()

    def advance(self, samples: int) -> None:
        """Count the time worked, less that which `samples` more took on the air."""
        before, self._since = self._since, time.monotonic()
        behind = self._behind + (self._since - before) * self.rate - samples
        self._behind = min(max(behind, 0), _OVERFLOWED) if self.rate else 0

    @property
    def rounds(self) -> int:
        left = (_HARD_PRESSED - self._behind) / (_HARD_PRESSED - _AT_EASE)
        return min(max(math.ceil(FULL_EFFORT * left), 1), FULL_EFFORT)
