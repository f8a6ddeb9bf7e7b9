"""Decodes a header, the cheapest way first, and makes one attempt at a payload."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....chain.constellation import Constellation
from ....common.arrays import Array
from ...format.header import HEADER_POINTS, Header
from ...format.layout import Layout, header_place, is_possible, layout_of
from ...format.resource_grid import ResourceGrid
from ..reestimate.channel_estimator import DataAidedEstimator
from ..track.received_burst import ReceivedBurst
from .attempt import Attempt, Means
from .detectors import Detectors, Method
from .harq import Harq
from .header_code import header_from_llrs
from .payload_code import Payload, PayloadCode
from .turbo import LDPC_ITERATIONS, Turbo

# After a detector that takes no feedback. More gain little, and prolong each failure.
_MAX_LDPC_ITERATIONS = 40


class Decoded(NamedTuple):
    payload: Payload
    # One symbol's payload points, before decisions.
    points: Array
    # One for each branch, if the channel was estimated again.
    estimators: Sequence[DataAidedEstimator] = ()


class Decoder:
    def __init__(self, resources: ResourceGrid, detector: Method) -> None:
        self._resources = resources
        self._detector = detector
        self._detectors = Detectors(resources)
        self._harq = Harq(resources)
        levels = range(len(HEADER_POINTS))
        self._places = [
            header_place(resources, 1, 0),
            *(header_place(resources, 2, n) for n in levels),
        ]
        self.max_header_symbols = self._places[-1].num_symbols

    @property
    def is_iterative(self) -> bool:
        """A detector that the user chose gets no help from iterations."""
        return self._detector in ("auto", "ep")

    def decode_header(self, burst: ReceivedBurst) -> Header | None:
        """Try each kind of header that ends in the latest symbol.

        Later pilots tell more of a moving channel, so there all get a last try together.
        """
        last_try = burst.moving and burst.num_symbols == self.max_header_symbols
        places = [
            each for each in self._places if last_try or each.num_symbols == burst.num_symbols
        ]
        if not places:
            return None
        for llrs in self._header_llrs(burst):
            for place in places:
                header = header_from_llrs(place, llrs)
                if header and is_possible(self._resources, header):
                    return header
        return None

    def decode_payload(self, header: Header, burst: ReceivedBurst, attempt: Attempt) -> Decoded:
        layout = layout_of(self._resources, header)
        if burst.num_symbols < layout.num_symbols:
            return Decoded(Payload(b"", False), np.zeros(0, complex))
        if attempt.means is Means.DETECTORS:
            return self._detect(header, burst, attempt.iterations)
        if attempt.means is Means.HARQ:
            result = self._harq.decode(header, burst, attempt)
        else:
            code = PayloadCode(header, layout)
            result = Turbo(self._resources, burst).decode(header, code, attempt)
        _, slots = self._displayed(layout)
        return Decoded(result.payload, result.equalized.means[slots].ravel(), result.estimators)

    def _header_llrs(self, burst: ReceivedBurst) -> Iterator[Array]:
        """Of every slot as QPSK, by ever slower means."""
        slots = np.arange(burst.num_symbols * self._resources.numerology.num_blocks)
        for method in self._detectors.methods_for("auto", "qpsk"):
            yield self._detectors.llrs(burst.symbols, slots, "qpsk", method)
        if burst.moving:
            points, variances = Turbo(self._resources, burst).equalize_from_pilots()
            yield Constellation("qpsk").llrs(points, variances[:, None])

    def _detect(self, header: Header, burst: ReceivedBurst, max_iterations: int) -> Decoded:
        layout, symbols = layout_of(self._resources, header), burst.symbols
        methods = self._detectors.methods_for(self._detector, header.modulation)
        ldpc_iterations = min(_MAX_LDPC_ITERATIONS, max_iterations * LDPC_ITERATIONS)
        for method in methods[:max_iterations]:
            llrs = self._detectors.llrs(symbols, layout.slots, header.modulation, method)
            payload = PayloadCode(header, layout).decode(llrs, ldpc_iterations)
            if payload.crc_ok:
                break
        index, slots = self._displayed(layout)
        blocks = slots % self._resources.numerology.num_blocks
        points = self._detectors.mmse_points(symbols[index], blocks, header.modulation)
        return Decoded(payload, points.ravel())

    def _displayed(self, layout: Layout) -> tuple[int, Array]:
        """The symbol whose points are shown, which is the first after the header; and its slots."""
        index = min(layout.header.num_symbols, layout.num_symbols - 1)
        return index, layout.slots[layout.slots // self._resources.numerology.num_blocks == index]
