"""What rx records about each packet: JSON Lines, and a picture of the channel over time."""

import json
import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from .._files import atomic_file, check_picture, write_picture
from ..reference.common.arrays import Array
from ..reference.modem.packet import Packet

_MAX_ROWS = 512


class PacketLog:
    def __init__(self, lines: IO[bytes] | None, sample_rate: float | None) -> None:
        self._lines = lines
        self._rate = sample_rate
        self._count, self._stride = 0, 1
        self._snr_sum = 0.0
        self._latest: Packet | None = None
        self.history: list[tuple[int, tuple[Array, Array, Array]]] = []

    def add(self, packet: Packet, extra: dict[str, object]) -> None:
        if self._count % self._stride == 0:
            self.history.append((self._count, (packet.delays, packet.gains, packet.dopplers)))
        if len(self.history) == _MAX_ROWS:  # thin it out, so that a run can be of any length
            self.history, self._stride = self.history[::2], 2 * self._stride
        self._count += 1
        self._snr_sum += packet.snr_db
        self._latest = packet
        if self._lines:
            self._lines.write(json.dumps(self._record(packet) | extra).encode() + b"\n")
            self._lines.flush()

    def status(self) -> str:
        if not (packet := self._latest):
            return ""
        offset = (
            f"{packet.cfo * self._rate:+.0f} Hz" if self._rate else f"{packet.cfo:+.3%} of the rate"
        )
        mean = self._snr_sum / self._count
        status = f"SNR {packet.snr_db:.1f} dB (mean {mean:.1f}), carrier offset {offset}"
        if packet.antenna_snrs_db.size > 1:
            status += (
                f", antennas {' and '.join(f'{each:.1f}' for each in packet.antenna_snrs_db)} dB"
            )
        if packet.interference_db > -math.inf:
            status += f", interference of {packet.interference_db:+.0f} dB taken out"
        return f"{status}; fastest mode {packet.best_modulation} {packet.best_code_rate}"

    def _record(self, packet: Packet) -> dict[str, object]:
        names = ("offset", "sequence", "crc_ok", "modulation", "code_rate", "snr_db", "cfo", "evm")
        record = {
            name: getattr(packet, name) for name in (*names, "best_modulation", "best_code_rate")
        }
        if self._rate:
            record |= {"time": packet.offset / self._rate, "cfo_hz": packet.cfo * self._rate}
        heard = packet.interference_db > -math.inf
        record["interference_db"] = packet.interference_db if heard else None
        gains = [[gain.real, gain.imag] for gain in packet.gains.tolist()]
        return record | {
            "delays": packet.delays.tolist(),
            "gains": gains,
            "dopplers": packet.dopplers.tolist(),
            "antenna_snrs_db": packet.antenna_snrs_db.tolist(),
        }


@contextmanager
def logging_packets(
    jsonl: str | None, picture: Path | None, sample_rate: float | None
) -> Iterator[PacketLog]:
    if picture:
        check_picture(picture)
        from .picture import plot_channel_history
    with ExitStack() as stack:
        lines = None
        if jsonl:
            lines = (
                sys.stdout.buffer if jsonl == "-" else stack.enter_context(atomic_file(Path(jsonl)))
            )
        log = PacketLog(lines, sample_rate)
        yield log
    if picture and not log.history:
        warnings.warn(f"no packet arrived, so {picture} was not drawn", stacklevel=2)
    elif picture:
        write_picture(picture, plot_channel_history(log.history, sample_rate))
