"""A `Station` as a block.

It is three blocks within, so that bytes which wait, or are not read, never hold the samples up.
"""

import dataclasses
import threading
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.base import PythonBlock, poll_again_soon
from ..reference.common.arrays import Array
from .station import Station
from .status import StationStatus

_STATUS = pmt.intern("status")
# The longest that a block of bytes waits for the samples to move.
_WAIT_SECONDS = 0.02


class _Shared:
    def __init__(self, station: Station) -> None:
        self.station = station
        self.changed = threading.Condition()
        self.has_stopped = False


class _Writer(PythonBlock, gr.sync_block):
    def __init__(self, shared: _Shared) -> None:
        super().__init__("station_writer", [np.uint8], None)
        self._shared = shared

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        with self._shared.changed:
            taken = self._shared.station.write(input_items[0].data)
            if not taken and self._shared.has_stopped:
                return int(gr.WORK_DONE)
            if not taken:
                self._shared.changed.wait(_WAIT_SECONDS)
        return taken


class _Reader(PythonBlock, gr.sync_block):
    def __init__(self, shared: _Shared) -> None:
        super().__init__("station_reader", None, [np.uint8])
        self._shared = shared

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        with self._shared.changed:
            data = self._shared.station.read(len(output_items[0]))
            if not data and self._shared.has_stopped:
                return int(gr.WORK_DONE)
            if not data:
                self._shared.changed.wait(_WAIT_SECONDS)
                poll_again_soon(self)
        output_items[0][: len(data)] = np.frombuffer(data, np.uint8)
        return len(data)


class _Air(PythonBlock, gr.basic_block):
    """Its output begins with `latency` zeros, and then has a sample for each that is heard."""

    def __init__(self, shared: _Shared, latency: int) -> None:
        super().__init__("station", [np.complex64], [np.complex64])
        self._shared, self._zeros = shared, latency
        self._said: tuple[Any, ...] = ()
        self.message_port_register_out(_STATUS)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._zeros else 1]

    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        if count := min(self._zeros, len(output_items[0])):
            output_items[0][:count] = 0
            self._zeros -= count
            return count
        count = min(len(input_items[0]), len(output_items[0]))
        with self._shared.changed:
            output_items[0][:count] = self._shared.station.exchange(input_items[0][:count])
            status = self._shared.station.status()
            if (
                news := (status.state, status.acknowledged, status.received, status.is_busy)
            ) != self._said:
                self._said = news
                self._shared.changed.notify_all()
                self._publish(status)
        self.consume_each(count)
        return count

    def start(self) -> bool:
        self._shared.has_stopped = False
        return True

    def stop(self) -> bool:
        self._shared.has_stopped = True
        return True

    def _publish(self, status: StationStatus) -> None:
        if reason := self._shared.station.reason:
            self.warn(f"the link is lost: {reason}")
        fields = dataclasses.asdict(status) | {"reason": reason}
        known = {name: value for name, value in fields.items() if value is not None}
        self.message_port_pub(_STATUS, pmt.to_pmt(known))


class LinkStation(gr.hier_block2):
    def __init__(self, station: Station, latency: int) -> None:
        ports = gr.io_signaturev(2, 2, [gr.sizeof_gr_complex, gr.sizeof_char])
        super().__init__("link_station", ports, ports)
        self._shared = _Shared(station)
        air = _Air(self._shared, latency)
        self.connect((self, 0), air, (self, 0))
        self.connect((self, 1), _Writer(self._shared))
        self.connect(_Reader(self._shared), (self, 1))
        self.message_port_register_hier_out("status")
        self.msg_connect(air, "status", self, "status")

    def status(self) -> StationStatus:
        with self._shared.changed:
            return self._shared.station.status()
