"""Numbered packets of known content, and the error rates that they show."""

import struct

import numpy as np

from ..reference.common.random import Random
from ..reference.modem.packet import Packet

# Mark and version, the packet's number, and how many there are (0 for no end).
_HEAD = struct.Struct(">2sII")
_MARK = b"T\x01"
HEAD_BYTES = _HEAD.size
_SEQUENCES = 2**16


def payload(number: int, count: int, size: int) -> bytes:
    return _HEAD.pack(_MARK, number % 2**32, count) + _body(number % _SEQUENCES, size - HEAD_BYTES)


def _body(sequence: int, size: int) -> bytes:
    """It follows from the header's sequence number, so a damaged payload can be checked too."""
    return Random(sequence).words(size // 8 + 1).astype("<u8").tobytes()[:size]


class LossCounter:
    """With `whole`, the stream holds the entire test, so packets lost at its ends count too."""

    def __init__(self, whole: bool) -> None:
        self._whole = whole
        self._first: int | None = None
        self._last = self._count = self._earlier = 0
        self._good = self._unrelated = self._bits = self._bit_errors = 0

    @property
    def done(self) -> bool:
        return self._first is not None and self._last + 1 == self._count and not self._whole

    def add(self, packet: Packet) -> dict[str, object]:
        data = packet.payload
        if packet.crc_ok and not (data.startswith(_MARK) and len(data) >= HEAD_BYTES):
            self._unrelated += 1
            return dict.fromkeys(("number", "bit_errors", "bits"))
        if packet.crc_ok:
            _, number, count = _HEAD.unpack_from(data)
        else:
            number, count = self._unwrapped(packet.sequence), self._count
        self._note(number, count, packet.crc_ok)

        body = np.frombuffer(data[HEAD_BYTES:], np.uint8)
        expected = np.frombuffer(_body(packet.sequence, body.size), np.uint8)
        errors = int(np.count_nonzero(np.unpackbits(body ^ expected)))
        self._bits += 8 * body.size
        self._bit_errors += errors
        return {"number": number, "bit_errors": errors, "bits": 8 * body.size}

    def status(self) -> str:
        sent = self._sent()
        if not sent:
            return "no test packet yet"
        lost = max(sent - self._good, 0)
        ber = self._bit_errors / max(self._bits, 1)
        return f"PER {lost / sent:.2%} ({lost} of {sent} lost), BER {ber:.2e}"

    def finish(self) -> tuple[bool, str]:
        if self._whole:
            self._last = max(self._last, self._count - 1)
        if not self._good and self._unrelated:
            return (
                False,
                f"{self._unrelated} packets arrived, but none is a test packet. "
                "Use vofdm tx --test.",
            )
        return self._good > 0, f"Link test: {self.status()}."

    def _unwrapped(self, sequence: int) -> int:
        """The number nearest the last that has these low bits."""
        if self._first is None:
            return sequence
        return self._last + (sequence - self._last + _SEQUENCES // 2) % _SEQUENCES - _SEQUENCES // 2

    def _note(self, number: int, count: int, good: bool) -> None:
        if self._first is not None and number <= self._last:
            if not good:
                return
            if self._good:  # the transmitter has started again
                self._earlier = self._sent()
            self._first = None
        if self._first is None or not self._good:
            # Only a good packet gives the whole number; a header has its low bits.
            before = 0 if self._first is None else (number - self._first) % _SEQUENCES
            self._first = 0 if self._whole and count else number - before
        self._last, self._count = number, count
        if good:
            self._good += 1

    def _sent(self) -> int:
        return self._earlier + (0 if self._first is None else self._last + 1 - self._first)
