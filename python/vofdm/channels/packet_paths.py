"""Reads the paths of a packet from the JSON Lines of `vofdm rx --jsonl`."""

import json
from pathlib import Path

import numpy as np

from ..reference.common.arrays import Array, power

_SNIFFED = 64


def holds_packets(path: Path) -> bool:
    """By its content, since a log may have any name."""
    if not path.is_file():  # a pipe can be read only once
        return False
    with path.open("rb") as file:
        return file.read(_SNIFFED).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def packet_paths(path: Path, row: int | None) -> tuple[Array, Array]:
    """Delays from 0, and gains of unit power: the level is only that of the receiver's gain.

    Without `row`, they are those of the packet in the middle by SNR.
    """
    data = path.read_bytes()
    lines = data.decode(json.detect_encoding(data)).splitlines()
    packets = [_read(line, number) for number, line in enumerate(lines, 1) if line.strip()]
    if row is None:
        usable = sorted((each for each in packets if each[2].any()), key=lambda each: each[0])
        packets, row = usable or packets, len(usable) // 2
    if row >= len(packets):
        raise ValueError(f"there is no packet {row}; they count from 0 to {len(packets) - 1}")
    _, delays, gains = packets[row]
    if not gains.any():
        raise ValueError("the packet has no paths; choose another `row`")
    return delays - delays.min(), gains / np.sqrt(power(gains).sum())


def _read(line: str, number: int) -> tuple[float, Array, Array]:
    try:
        record = json.loads(line)
        delays = np.array(record["delays"], float).ravel()
        gains = np.array(record["gains"], float).reshape(delays.size, 2) @ [1, 1j]
        if not (np.isfinite(delays).all() and np.isfinite(gains).all()):
            raise ValueError
        return float(record.get("snr_db", 0)), delays, gains
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ValueError(
            f"line {number} is not a packet with delays and gains, as vofdm rx --jsonl writes it"
        ) from None
