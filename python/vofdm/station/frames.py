"""The payloads of a link's bursts, as docs/air-format.md specifies them."""

import enum
import struct
from typing import NamedTuple

from .. import limits

_MAGIC = b"L\x01"
_DATA = struct.Struct(">2sBIIQ")
_DATAGRAM = struct.Struct(">2sBI")
_CONTROL = struct.Struct(">2sBIIBIIIQIB")
_REPORT = struct.Struct(">H?B")
DATA_HEAD_BYTES = _DATA.size
DATAGRAM_HEAD_BYTES = _DATAGRAM.size
# An SNR takes a byte, in quarters of a dB from this one up.
_LEAST_SNR_DB, _STEPS_A_DB, _NO_SNR = -16, 4, 255


class Kind(enum.IntEnum):
    DATA = 0
    DATAGRAM = 1
    # These end a turn. They come from a station that is not yet linked, is linked, or is lost.
    CALL = 2
    TURN = 3
    RESET = 4


class Flag(enum.IntFlag):
    WANTS_ANSWER = 1
    # The turn began as soon as it could after `heard_turn`, so its delay is the link's own.
    IS_ANSWER = 2
    # The sender will write no more, and all that it wrote is acknowledged.
    FIN = 4
    FIN_ACK = 8


class Data(NamedTuple):
    """A piece of the stream. `source` and `target` are the two stations' session numbers."""

    source: int
    target: int
    offset: int
    data: bytes

    def pack(self) -> bytes:
        return _DATA.pack(_MAGIC, Kind.DATA, self.source, self.target, self.offset) + self.data


class Datagram(NamedTuple):
    """For anyone who listens, without acknowledgement."""

    source: int
    data: bytes

    def pack(self) -> bytes:
        return _DATAGRAM.pack(_MAGIC, Kind.DATAGRAM, self.source) + self.data


class Report(NamedTuple):
    """Of a burst whose header was heard."""

    sequence: int
    is_whole: bool
    snr_db: float


class Control(NamedTuple):
    """The last frame of a turn."""

    kind: Kind
    source: int
    # 0 until the sender has heard its peer.
    target: int
    source_name: str
    target_name: str
    flags: Flag = Flag(0)
    # Turns count from 1.
    turn: int = 0
    heard_turn: int = 0
    # The samples of this turn that came before this frame.
    elapsed: int = 0
    # The bytes that have arrived in order, and how many more there is room for.
    received: int = 0
    room: int = 0
    # That at which `heard_turn` was heard.
    snr_db: float | None = None
    reports: tuple[Report, ...] = ()

    def pack(self) -> bytes:
        numbers = (self.turn, self.heard_turn, self.elapsed, self.received, self.room)
        snr = _NO_SNR if self.snr_db is None else _snr_to_byte(self.snr_db)
        parts = [
            _CONTROL.pack(_MAGIC, self.kind, self.source, self.target, self.flags, *numbers, snr)
        ]
        for name in (self.source_name.encode(), self.target_name.encode()):
            parts.append(bytes([len(name)]) + name)
        for sequence, is_whole, snr_db in self.reports:
            parts.append(_REPORT.pack(sequence, is_whole, _snr_to_byte(snr_db)))
        return b"".join(parts)


def parse(payload: bytes) -> Data | Datagram | Control | None:
    """None for anything that is not a frame of this version."""
    if not payload.startswith(_MAGIC) or len(payload) == len(_MAGIC):
        return None
    try:
        kind = Kind(payload[len(_MAGIC)])
        if kind is Kind.DATA:
            _, _, source, target, offset = _DATA.unpack_from(payload)
            return Data(source, target, offset, payload[_DATA.size :])
        if kind is Kind.DATAGRAM:
            return Datagram(_DATAGRAM.unpack_from(payload)[-1], payload[_DATAGRAM.size :])
        return _parse_control(kind, payload)
    except (struct.error, ValueError):
        return None


def check_name(what: str, name: object) -> str:
    is_text = isinstance(name, str) and name.isprintable()
    if not is_text or not 1 <= len(str(name).encode()) <= limits.MAX_NAME_BYTES:
        raise ValueError(
            f"{what} is {name!r}; choose printable text of 1 to {limits.MAX_NAME_BYTES} bytes"
        )
    return str(name)


def _parse_control(kind: Kind, payload: bytes) -> Control:
    _, _, source, target, flags, turn, heard_turn, elapsed, received, room, snr = (
        _CONTROL.unpack_from(payload)
    )
    source_name, rest = _split_name(payload[_CONTROL.size :])
    target_name, rest = _split_name(rest)
    reports = tuple(
        Report(sequence, is_whole, _snr_from_byte(level))
        for sequence, is_whole, level in _REPORT.iter_unpack(rest)
    )
    return Control(
        kind,
        source,
        target,
        source_name,
        target_name,
        Flag(flags & sum(Flag)),
        turn,
        heard_turn,
        elapsed,
        received,
        room,
        None if snr == _NO_SNR else _snr_from_byte(snr),
        reports,
    )


def _split_name(data: bytes) -> tuple[str, bytes]:
    if not data or len(data) <= data[0]:
        raise ValueError("a name is cut short")
    return check_name("a name", data[1 : 1 + data[0]].decode()), data[1 + data[0] :]


def _snr_to_byte(snr_db: float) -> int:
    steps = (snr_db - _LEAST_SNR_DB) * _STEPS_A_DB
    return round(min(steps, _NO_SNR - 1)) if steps > 0 else 0


def _snr_from_byte(level: int) -> float:
    return _LEAST_SNR_DB + level / _STEPS_A_DB
