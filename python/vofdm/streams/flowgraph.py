"""The one way in which the package runs a flowgraph."""

import atexit
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gnuradio import gr

from .. import _interrupts


@contextmanager
def running(*chain: Any, messages: Sequence[tuple[Any, str, Any, str]] = ()) -> Iterator[Any]:
    """Connect the blocks in a row, and run them until the `with` block ends, however it ends.

    A running top_block that is collected waits for its threads while it holds the GIL, which
    never ends if one of them runs Python. So no signal may raise between the start and the
    `try`, nor during the stop.
    """
    graph = gr.top_block("vofdm")
    graph.connect(*chain)
    for connection in messages:
        graph.msg_connect(*connection)

    def halt() -> None:
        graph.stop()
        graph.wait()

    with _interrupts.held() as gate:
        # A signal can also raise within the `with` statement itself, which then never exits.
        atexit.register(halt)
        try:
            try:
                graph.start()
                gate.open()
                yield graph
            finally:
                gate.shut()
        finally:
            halt()
            atexit.unregister(halt)
