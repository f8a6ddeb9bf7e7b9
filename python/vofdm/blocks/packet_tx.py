"""PDUs to tagged bursts. `vofdm.packet_tx` documents the block."""

import threading
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks, limits
from ..reference.common.arrays import Array
from ..reference.modem.format.numerology import Numerology
from .burst_sender import BurstSender, Job
from .time_pmt import time_from_pmt

_PDUS = pmt.intern("pdus")
_CURE = "; messages have no back-pressure, so send a file or a stream with stream_tx"


class PacketTx(BurstSender, gr.sync_block):
    def __init__(
        self,
        numerology: Numerology,
        modulation: str,
        code_rate: str,
        pad_before: int,
        pad_after: int,
        pad_multiple: int,
        flush: int,
        queue_bytes: int,
        full_power: bool,
    ) -> None:
        super().__init__("packet_tx", None, [np.complex64])
        padding = pad_before, pad_after, pad_multiple, flush
        self.set_up(numerology, modulation, code_rate, padding, full_power)
        self._room = queue_bytes
        self._queue: deque[Job] = deque()
        self._counters = {"sent": 0, "malformed": 0, "overflowed": 0}
        self._lock = threading.Lock()
        self.message_port_register_in(_PDUS)
        self.set_msg_handler(_PDUS, self._accept)

    def counters(self) -> dict[str, int]:
        with self._lock:
            return self._counters | {"queued": len(self._queue)}

    def stop(self) -> bool:
        malformed, overflowed = self._counters["malformed"], self._counters["overflowed"]
        if malformed or overflowed:
            self.warn(
                f"dropped {malformed + overflowed} PDUs in all: {malformed} malformed, "
                f"and {overflowed} for a full queue{_CURE if overflowed else ''}"
            )
        if self._queue:
            self.warn(f"stopped with {len(self._queue)} PDUs still queued")
        return True

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        return self.send(output_items[0])

    def next_job(self) -> Job | None:
        if not self._queue:
            return None
        with self._lock:
            job = self._queue.popleft()
            self._counters["sent"] += 1
        self._room += _cost(job)
        return job

    def _accept(self, pdu: Any) -> None:
        try:
            job = _parse(pdu)
        except (ValueError, RuntimeError) as error:
            self._counters["malformed"] += 1
            self.warn(f"dropped a PDU: {error}")
            return
        if _cost(job) <= self._room:
            self._room -= _cost(job)
            self._queue.append(job)
            return
        dropped = self._counters["overflowed"] = self._counters["overflowed"] + 1
        if dropped.bit_count() == 1:  # ever less often
            cure = _CURE if dropped == 1 else ""
            self.warn(f"the queue is full; PDUs dropped so far: {dropped}{cure}")


def _cost(job: Job) -> int:
    return len(job.payload) + limits.QUEUE_BYTES_PER_PDU


def _parse(pdu: Any) -> Job:
    if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
        raise ValueError("it is not a pair of metadata and a vector of bytes")
    _checks.whole("its length", pmt.length(pmt.cdr(pdu)), 1, limits.MAX_PAYLOAD)
    if not pmt.is_dict(pmt.car(pdu)):
        raise ValueError("its metadata is not a dict")
    given = pmt.dict_ref(pmt.car(pdu), pmt.intern("tx_time"), pmt.PMT_NIL)
    if not (time := time_from_pmt(given)) and not pmt.is_null(given):
        raise ValueError("its tx_time is not (seconds, fraction)")
    return Job(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), time)
