"""The process that talks to rigctld: keying_guard.py HOST PORT SECONDS PTT

It takes "1" and "0" on stdin, and answers "ok", or ends with a line that says what failed. It
releases the transmitter when stdin closes, and after SECONDS. As a process of its own, it does so
even when the modem is killed, stopped or stuck. If it cannot, it says so on stderr too, and ends
with the status STILL_KEYED.
"""

import math
import os
import select
import signal
import socket
import sys
import time
from contextlib import suppress

_SOCKET_SECONDS = 3
# A release is tried again, so often and for so long. The rig may be busy, or rigctld restarting.
_RETRY_SECONDS, _RELEASE_SECONDS = 0.25, 3
STILL_KEYED = 3


class RigError(Exception):
    pass


class Rig:
    def __init__(self, host: str, port: int) -> None:
        self._address, self._name = (host, port), f"rigctld at {host}:{port}"
        self._socket: socket.socket | None = None
        self.may_be_keyed = False

    def release(self) -> None:
        deadline = time.monotonic() + _RELEASE_SECONDS * self.may_be_keyed
        while True:
            try:
                return self.set_ptt(0)
            except RigError:
                if time.monotonic() >= deadline:
                    raise
            time.sleep(_RETRY_SECONDS)

    def set_ptt(self, state: int) -> None:
        """A connection that has dropped is made again, once."""
        try:
            try:
                reply = self._ask(state)
            except OSError:
                self._socket = None
                reply = self._ask(state)
        except OSError as error:
            self._socket = None
            raise RigError(
                f"{self._name} does not answer ({error.strerror or error}); see that it runs"
            ) from None
        if reply != "RPRT 0":
            raise RigError(
                f"{self._name} answered {reply!r} to 'T {state}'; check its rig and its type of PTT"
            )
        self.may_be_keyed = state != 0

    def _ask(self, state: int) -> str:
        self._socket = self._socket or socket.create_connection(self._address, _SOCKET_SECONDS)
        self.may_be_keyed |= state != 0
        self._socket.sendall(b"T %d\n" % state)
        with self._socket.makefile("rb", buffering=0) as lines:
            if not (reply := lines.readline(80)):
                raise ConnectionError("it closed the connection")
        return reply.decode(errors="replace").strip()


def serve(rig: Rig, longest: float, ptt: int) -> None:
    order, deadline = b"0", math.inf
    while order:
        if order == b"1":
            deadline = min(deadline, time.monotonic() + longest)
            rig.set_ptt(ptt)
        else:
            deadline = math.inf
            rig.release()
        os.write(1, b"ok\n")
        patience = max(deadline - time.monotonic(), 0) if order == b"1" else None
        if not select.select([0], [], [], patience)[0]:
            raise RigError(
                f"the transmitter was released after {longest:g} s on the air; "
                "raise `longest`, or send less at a time"
            )
        order = os.read(0, 1)


def main(host: str, port: str, longest: str, ptt: str) -> int:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_IGN)
    rig, last_words = Rig(host, int(port)), ""
    try:
        serve(rig, float(longest), int(ptt))
    except (RigError, BrokenPipeError) as error:
        last_words = str(error)
    try:
        if rig.may_be_keyed:
            rig.release()
    except RigError as error:
        last_words = f"THE TRANSMITTER MAY STILL BE KEYED, so switch it off: {error}"
        with suppress(OSError):  # the modem may be gone, or stuck
            os.write(2, f"\n{last_words}\n".encode())
    with suppress(BrokenPipeError):
        os.write(1, f"{last_words}\n".encode())
    return STILL_KEYED * rig.may_be_keyed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
