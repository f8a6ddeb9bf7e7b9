"""A file through a flowgraph of the stage blocks."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from ..chain import stages
from ..chain.config import Config
from ..streams.flowgraph import running
from ..streams.queues import Feed, Tap

# Long buffers let each block take many symbols a call.
_BUFFER_ITEMS = 1 << 17
_PIECE_BYTES = 1 << 16
_QUEUED_PIECES = 8


@dataclass
class Transfer:
    bytes_sent: int = 0
    bytes_received: int = 0
    bit_errors: int = 0
    seconds: float = 0.0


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
    transmitters = (stages.vb_mapper, stages.pilot_inserter, stages.vector_ifft_cp)
    chain = [
        *(make(config, backend=backend) for make in transmitters),
        channel,
        stages.vector_fft(config, backend=backend),
        *receivers,
    ]
    for block in chain:
        block.set_min_output_buffer(0, _BUFFER_ITEMS)
    feed, tap = Feed(np.uint8, _QUEUED_PIECES), Tap(np.uint8, _QUEUED_PIECES)
    transfer, on_the_way, more = Transfer(), bytearray(), True

    start = time.perf_counter()
    with running(feed, *chain, stages.vb_demapper(config, backend=backend), tap):
        pieces = tap.stream()
        while True:
            while more and not feed.full:
                on_the_way += (data := source.read(_PIECE_BYTES))
                transfer.bytes_sent += len(data)
                filler = bytes(-transfer.bytes_sent % config.data_bytes)
                feed.put(np.frombuffer(data or filler, np.uint8))
                more = bool(data)
                if not more:
                    feed.put(None)
            if (piece := next(pieces, None)) is None:
                break
            sent = np.frombuffer(on_the_way[: piece.size], np.uint8)
            received = piece[: sent.size]
            del on_the_way[: sent.size]
            destination.write(received.tobytes())
            transfer.bit_errors += int(np.count_nonzero(np.unpackbits(received ^ sent)))
            transfer.bytes_received += received.size
            progress(transfer.bytes_received)
    transfer.seconds = time.perf_counter() - start
    return transfer
