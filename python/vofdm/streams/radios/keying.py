"""Keys a transceiver through Hamlib's rigctld (push to talk, PTT)."""

import select
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ... import _checks
from .keying_guard import STILL_KEYED

# Longer than the guard waits for rigctld, in all its tries.
_REPLY_SECONDS = 40
# Hamlib's numbers for plain keying, and for keying with the data port as the source.
_PTT, _PTT_DATA = 1, 3


@dataclass(frozen=True)
class Keying:
    """`address` is rigctld's HOST:PORT, and `longest` the seconds for which a key may last."""

    address: str
    longest: float
    for_data: bool = False

    def __post_init__(self) -> None:
        host, _, port = self.address.rpartition(":")
        if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
            raise ValueError(
                f"`address` is {self.address!r}; write HOST:PORT, such as localhost:4532"
            )
        _checks.real("longest", self.longest, 0.1, 86_400)


class Key:
    """Without a guard there is no transceiver, and it does nothing."""

    def __init__(self, guard: "subprocess.Popen[bytes] | None" = None) -> None:
        self._guard = guard
        self.is_real, self.is_down = guard is not None, False

    def press(self) -> None:
        self._set(True)

    def release(self) -> None:
        if self.is_down:
            self._set(False)

    def check(self) -> None:
        """Raises if the guard has released the transmitter by itself."""
        self.await_reply(0, needed=False)

    def await_reply(self, seconds: float = _REPLY_SECONDS, needed: bool = True) -> None:
        if self._guard is None or self._guard.stdout is None:
            return
        if select.select([self._guard.stdout], [], [], seconds)[0]:
            reply = self._guard.stdout.readline().decode().strip()
            if reply != "ok":
                raise ValueError(reply or "the process that keys the transmitter has ended")
        elif needed:
            raise ValueError("the process that keys the transmitter does not answer")

    def _set(self, is_down: bool) -> None:
        self.is_down = is_down
        if self._guard and self._guard.stdin:
            with suppress(BrokenPipeError):  # its last words say why
                self._guard.stdin.write(b"1" if is_down else b"0")
            self.await_reply()


@contextmanager
def opened(keying: Keying | None) -> Iterator[Key]:
    """The transmitter is released when the block ends, and also if this process is killed."""
    if keying is None:
        yield Key()
        return
    host, _, port = keying.address.rpartition(":")
    script = Path(__file__).with_name("keying_guard.py")
    ptt = _PTT_DATA if keying.for_data else _PTT
    with subprocess.Popen(
        [sys.executable, "-I", "-S", script, host.strip("[]"), port, str(keying.longest), str(ptt)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # beyond the terminal's signals
    ) as guard:
        key = Key(guard)
        try:
            key.await_reply()
            yield key
            key.release()
        finally:
            if guard.stdin:
                guard.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                guard.wait(_REPLY_SECONDS)
            if guard.returncode == STILL_KEYED:  # which matters more than why we end
                raise ValueError("the transmitter may still be keyed; switch it off")
