"""The process that talks to rigctld: keying_guard.py HOST PORT SECONDS

It takes "1" and "0" on stdin, and answers "ok", or ends with a line that says what failed. It
releases the transmitter when stdin closes, and after SECONDS. As a process of its own, it does so
even when the modem is killed, stopped or stuck.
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


class RigError(Exception):
    pass


class Rig:
    def __init__(self, host: str, port: int) -> None:
        self._address, self._name = (host, port), f"rigctld at {host}:{port}"
        self._socket: socket.socket | None = None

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

    def _ask(self, state: int) -> str:
        self._socket = self._socket or socket.create_connection(self._address, _SOCKET_SECONDS)
        self._socket.sendall(b"T %d\n" % state)
        with self._socket.makefile("rb", buffering=0) as lines:
            if not (reply := lines.readline(80)):
                raise ConnectionError("it closed the connection")
        return reply.decode(errors="replace").strip()


def serve(rig: Rig, longest: float) -> None:
    order, deadline = b"0", math.inf
    while order:
        deadline = min(deadline, time.monotonic() + longest) if order == b"1" else math.inf
        rig.set_ptt(int(order))
        os.write(1, b"ok\n")
        patience = max(deadline - time.monotonic(), 0) if order == b"1" else None
        if not select.select([0], [], [], patience)[0]:
            raise RigError(
                f"the transmitter was released after {longest:g} s on the air; "
                "raise `longest`, or send less at a time"
            )
        order = os.read(0, 1)


def main(host: str, port: str, longest: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_IGN)
    rig, failure = Rig(host, int(port)), None
    try:
        serve(rig, float(longest))
    except (RigError, BrokenPipeError) as error:
        failure = error
    try:
        rig.set_ptt(0)
    except RigError as error:
        if failure is None:
            print(f"The transmitter may still be keyed: {error}", file=sys.stderr)
    with suppress(BrokenPipeError):
        os.write(1, f"{failure or ''}\n".encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
