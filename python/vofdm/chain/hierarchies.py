"""The paper's transmitter and receiver, each as one block."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .. import _backend
from . import stages
from .config import Config


def chain_tx(config: Config, *, pad: bool = True, backend: str = "auto") -> Any:
    """In: bytes. Out: samples. It is `vb_mapper`, `pilot_inserter` and `vector_ifft_cp` in a row.

    Args:
        config: the symbol's sizes, which both ends share.
        pad: fill the last symbol with zeros, which `chain_rx` leaves out again.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    return _in_a_row(
        "chain_tx",
        stages.vb_mapper(config, pad=pad, backend=backend),
        stages.pilot_inserter(config, backend=backend),
        stages.vector_ifft_cp(config, backend=backend),
    )


def chain_rx(
    config: Config,
    detector: str | Callable[..., Any] = "pis",
    estimator: str | Callable[..., Any] = "auto",
    max_taps: int = 4,
    *,
    backend: str = "auto",
) -> Any:
    """In: samples. Out: bytes. It is the stages from `vector_fft` to `vb_demapper` in a row.

    Port "channel" sends each symbol's estimate, as `sifft_estimator` does.

    Args:
        config: the symbol's sizes, which both ends share.
        detector: a name or a function, as in `detect`.
        estimator: a name or a function, as in `estimate_channel`.
        max_taps: K, the most taps or paths that the estimator finds.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    estimating = stages.sifft_estimator(config, max_taps, estimator, backend=backend)
    return _in_a_row(
        "chain_rx",
        stages.vector_fft(config, backend=backend),
        estimating,
        stages.pis_decoder(config, detector, backend=backend),
        stages.vb_demapper(config, backend=backend),
        channel_from=estimating,
    )


def _in_a_row(name: str, *blocks: Any, channel_from: Any = None) -> Any:
    if _backend.is_dry():
        return None
    from gnuradio import gr  # late, so that the package imports without it

    row = gr.hier_block2(name, blocks[0].input_signature(), blocks[-1].output_signature())
    row.connect(row, *blocks, row)
    if channel_from is not None:
        row.message_port_register_hier_out("channel")
        row.msg_connect(channel_from, "channel", row, "channel")
    return row
