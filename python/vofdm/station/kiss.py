"""KISS on TCP, by which packet-radio programs hand a modem their frames.

After Chepponis and Karn, "The KISS TNC: a simple host-to-TNC communications protocol", 1987.
"""

import select
import socket
import warnings
from dataclasses import dataclass, field

from .. import limits
from .ports import Ends

_END, _ESCAPE, _ESCAPED_END, _ESCAPED_ESCAPE = b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
# The command that carries a frame, for port 0. The others set timings, which a station learns.
_DATA = b"\x00"
_MAX_ESCAPED = 2 * (limits.MAX_DATAGRAM_BYTES + 1)
_MAX_CLIENTS = 16
# What may wait for a client that does not read. Frames beyond it are dropped, for that client.
_MAX_BACKLOG = 262_144


def encode(frame: bytes) -> bytes:
    escaped = frame.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
    return _END + _DATA + escaped + _END


class Decoder:
    def __init__(self) -> None:
        self._unfinished = b""

    def push(self, data: bytes) -> list[bytes]:
        """The data frames that end within `data`."""
        *finished, rest = (self._unfinished + data).split(_END)
        self._unfinished = rest[: _MAX_ESCAPED + 2]  # enough to stay too long
        frames = []
        for escaped in finished:
            frame = escaped.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            if len(frame) > limits.MAX_DATAGRAM_BYTES + 1:
                warnings.warn(
                    f"a KISS frame of over {limits.MAX_DATAGRAM_BYTES} bytes was dropped",
                    stacklevel=2,
                )
            elif frame.startswith(_DATA) and len(frame) > 1:
                frames.append(frame[1:])
        return frames


@dataclass
class _Client:
    connection: socket.socket
    decoder: Decoder = field(default_factory=Decoder)
    to_air: list[bytes] = field(default_factory=list)
    from_air: bytes = b""
    has_left: bool = False


class KissPort:
    """Every client gets each frame that is heard. One that outruns the air is held back."""

    def __init__(self, server: socket.socket) -> None:
        self._server = server
        self._clients: list[_Client] = []
        self.sent = self.heard = 0

    def serve(self, ends: Ends) -> None:
        if len(self._clients) < _MAX_CLIENTS and select.select([self._server], [], [], 0)[0]:
            self._clients.append(_Client(self._server.accept()[0]))
            self._clients[-1].connection.setblocking(False)
        heard = [encode(frame) for frame in ends.reader.read_datagrams()]
        self.heard += len(heard)
        for client in self._clients:
            if len(client.from_air) < _MAX_BACKLOG:
                client.from_air += b"".join(heard)
            self._exchange(client)
            while client.to_air and ends.writer.send_datagram(client.to_air[0]):
                del client.to_air[0]
                self.sent += 1
        for client in [each for each in self._clients if each.has_left and not each.to_air]:
            client.connection.close()
            self._clients.remove(client)

    def close(self) -> None:
        for client in self._clients:
            client.connection.close()

    @staticmethod
    def _exchange(client: _Client) -> None:
        try:
            if client.from_air:
                client.from_air = client.from_air[client.connection.send(client.from_air) :]
        except BlockingIOError:
            pass
        except OSError:
            client.from_air = b""
        try:
            if not client.to_air:
                data = client.connection.recv(4096)
                client.to_air, client.has_left = client.decoder.push(data), not data
        except BlockingIOError:
            pass
        except OSError:
            client.has_left = True
