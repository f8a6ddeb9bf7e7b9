"""Progress on stderr: redrawn in place on a terminal, and seldom elsewhere."""

import sys
import time
from collections.abc import Callable

from tqdm import tqdm


def _interval() -> float:
    return 0.2 if sys.stderr.isatty() else 5


class Progress(tqdm):
    """A bar on stderr: of bytes or another unit, or with `total=1.0` of a share."""

    monitor_interval = 0  # no thread, since sweeps fork

    def __init__(
        self, label: str, total: float | None, shown: bool = True, unit: str = "B"
    ) -> None:
        share = "{l_bar}{bar}| {elapsed}" if isinstance(total, float) else None
        super().__init__(
            desc=label,
            total=total,
            unit=unit,
            unit_scale=unit == "B",
            bar_format=share,
            miniters=0,
            disable=not shown,
            mininterval=_interval(),
        )

    def __del__(self) -> None:
        """Its `with` block closes it. tqdm's own fails if Ctrl-C fell in the constructor."""

    def reach(self, done: float, total: int = 0) -> None:
        if total:
            self.total = total
        self.update(done - self.n)


class StatusLine:
    def __init__(self) -> None:
        self._shown_at = time.monotonic()
        self._clear = "\r\x1b[K" if sys.stderr.isatty() else ""

    def update(self, status: Callable[[], str]) -> None:
        if time.monotonic() - self._shown_at > _interval():
            self._shown_at = time.monotonic()
            print(
                self._clear + status(), end="" if self._clear else "\n", file=sys.stderr, flush=True
            )

    def clear(self) -> None:
        print(self._clear, end="", file=sys.stderr, flush=True)

    def note(self, text: str) -> None:
        """Print a line that stays."""
        print(self._clear + text, file=sys.stderr, flush=True)
