"""Joins a station's stream to files or to a TCP connection. Nothing here ever waits."""

import os
import select
import socket
from contextlib import suppress
from typing import NamedTuple

from .. import _checks
from .station import Station

_CHUNK = 65_536
# What is moved each way in one call, so that the radio is not kept waiting.
_MOST_AT_ONCE = 1_048_576


class Ends(NamedTuple):
    """The station that is written to, and the one that is read. A simulation has two."""

    writer: Station
    reader: Station


def listen_on(address: str, port: int, name: str) -> socket.socket:
    """`name` is what the caller calls the port."""
    _checks.whole(name, port, 0, 2**16 - 1)
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        return socket.create_server((address, port), family=family)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise ValueError(
            f"cannot listen on {address}:{port} ({reason}); choose another `{name}` or `bind`"
        ) from None


class FilePort:
    """From one descriptor to the far end, and from there to another.

    The end of the input ends the stream. A terminal's input also ends when the peer's stream does.
    """

    def __init__(self, source: int, sink: int) -> None:
        self._source, self._sink = source, sink
        self._to_air = self._from_air = memoryview(b"")
        self._is_reading = True
        self._is_terminal = os.isatty(source)
        self.delivered = 0

    def serve(self, ends: Ends) -> None:
        self._take_input(ends.writer)
        self._give_output(ends.reader)
        if self._is_terminal and ends.reader.peer_closed and not self._to_air:
            self._end_input(ends.writer)

    def is_drained(self, ends: Ends) -> bool:
        return self.delivered == ends.reader.status().received

    def _take_input(self, station: Station) -> None:
        for _ in range(_MOST_AT_ONCE // _CHUNK):
            if self._is_reading and not self._to_air and _is_ready(self._source, to_read=True):
                self._to_air = memoryview(os.read(self._source, _CHUNK))
                if not self._to_air:
                    self._end_input(station)
            if not self._to_air or not (taken := station.write(self._to_air)):
                return
            self._to_air = self._to_air[taken:]

    def _end_input(self, station: Station) -> None:
        self._is_reading = False
        station.close()

    def _give_output(self, station: Station) -> None:
        for _ in range(_MOST_AT_ONCE // select.PIPE_BUF):
            # A pipe that is ready takes so much without waiting.
            self._from_air = self._from_air or memoryview(station.read(select.PIPE_BUF))
            if not self._from_air or not _is_ready(self._sink, to_read=False):
                return
            written = os.write(self._sink, self._from_air)
            self._from_air, self.delivered = self._from_air[written:], self.delivered + written


class TcpPort:
    """The same, with the first client that connects. Until then, the bytes wait."""

    def __init__(self, server: socket.socket) -> None:
        self._server = server
        self._client: socket.socket | None = None
        self._port: FilePort | None = None
        self._is_writing = True

    def serve(self, ends: Ends) -> None:
        if self._client is None and _is_ready(self._server.fileno(), to_read=True):
            self._client = self._server.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._port = FilePort(self._client.fileno(), self._client.fileno())
            self._server.close()
        if self._port is None or self._client is None:
            return
        try:
            self._port.serve(ends)
        except ConnectionError:
            raise ValueError("the client left while the far end was still sending") from None
        if self._is_writing and ends.reader.peer_closed and self.is_drained(ends):
            self._is_writing = False
            with suppress(OSError):  # it has left already
                self._client.shutdown(socket.SHUT_WR)

    def is_drained(self, ends: Ends) -> bool:
        return self._port is None or self._port.is_drained(ends)

    def close(self) -> None:
        if self._client:
            self._client.close()


def _is_ready(descriptor: int, to_read: bool) -> bool:
    wanted = ([descriptor], []) if to_read else ([], [descriptor])
    return any(select.select(*wanted, [], 0))
