"""A file through a flowgraph of the stage blocks."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from gnuradio import gr

from .. import stages
from ..config import Config
from ..reference.arrays import Array

# Long buffers let each block take many symbols a call.
_BUFFER_ITEMS = 1 << 17
_DONE = int(gr.WORK_DONE)


@dataclass
class Transfer:
    """What the two ends of the flowgraph share."""

    bytes_sent: int = 0
    bytes_received: int = 0
    bit_errors: int = 0
    seconds: float = 0.0
    finished: bool = False
    error: OSError | None = None


class _Sender(gr.sync_block):
    """Reads the file, and fills its last symbol with zeros."""

    def __init__(self, file: BinaryIO, symbol_bytes: int, transfer: Transfer) -> None:
        super().__init__("sender", None, [np.uint8])
        self._file, self._symbol_bytes, self._transfer = file, symbol_bytes, transfer
        self.set_output_multiple(symbol_bytes)

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        out = output_items[0]
        try:
            data = self._file.read(out.size)
        except OSError as error:
            self._transfer.error = error
            return _DONE
        self._transfer.bytes_sent += len(data)
        count = len(data) + -len(data) % self._symbol_bytes
        out[:count] = np.frombuffer(data.ljust(count, b"\0"), np.uint8)
        return count or _DONE


class _Recipient(gr.sync_block):
    """Writes the bytes received on one input, and compares them with those sent on the other."""

    def __init__(self, file: BinaryIO, transfer: Transfer) -> None:
        super().__init__("recipient", [np.uint8, np.uint8], None)
        self._file, self._transfer = file, transfer

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        transfer = self._transfer
        received, sent = (
            items[: transfer.bytes_sent - transfer.bytes_received] for items in input_items
        )
        try:
            self._file.write(received.tobytes())
        except OSError as error:
            transfer.error = error
            return _DONE
        transfer.bit_errors += int(np.count_nonzero(np.unpackbits(np.bitwise_xor(received, sent))))
        transfer.bytes_received += received.size
        return len(input_items[0])

    def stop(self) -> bool:
        self._transfer.finished = True
        return True


def send_file(
    source: BinaryIO,
    destination: BinaryIO,
    config: Config,
    channel: Any,
    receivers: list[Any],
    backend: str,
    progress: Callable[[int], object],
) -> Transfer:
    """Run mapper to demapper, with the `channel` block and the `receivers` after the FFT."""
    transfer = Transfer()
    transmitters = (stages.vb_mapper, stages.pilot_inserter, stages.vector_ifft_cp)
    chain = [
        *(make(config, backend=backend) for make in transmitters),
        channel,
        stages.vector_fft(config, backend=backend),
        *receivers,
    ]
    demapper = stages.vb_demapper(config, backend=backend)
    for block in chain:
        block.set_min_output_buffer(0, _BUFFER_ITEMS)
    sender = _Sender(source, config.data_bytes, transfer)
    recipient = _Recipient(destination, transfer)
    graph = gr.top_block("vofdm loopback")
    graph.connect(sender, *chain, demapper, recipient)
    graph.connect(sender, (recipient, 1))

    start = time.perf_counter()
    graph.start()
    try:
        while not transfer.finished:
            time.sleep(0.02)
            progress(transfer.bytes_received)
    finally:
        graph.stop()
        graph.wait()
    transfer.seconds = time.perf_counter() - start
    if transfer.error:
        raise transfer.error
    return transfer
