"""Blocks that show what the stages do, for a window to teach from."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from typing import Any

from .. import _backend, _checks
from .config import Config
from .diversity import kappa


def channel_view(config: Config, points: int = 512) -> Any:
    """In: the output of `sifft_estimator`. Out: four vectors of floats for each symbol.

    They are the true taps and the estimated ones, as stems over the delays from −1 to `cp_len` + 1;
    and the true spectrum and the estimated one, in dB, over the frequencies from −½ to ½.

    Args:
        config: the symbol's sizes, which all stages share.
        points: the length of each vector.
    """
    _checks.instance("config", config, Config)
    return _backend.blocks("python").ChannelView(config, _checks.whole("points", points, 2, 2**16))


def plane_view(config: Config, delays: int = 8) -> Any:
    """In: the output of `sifft_estimator`. It draws the delay-Doppler plane, true and estimated.

    `widget()` is a Qt label with the two pictures of the latest symbol. `planes()` gives them in
    dB, each with a row for every eighth of a bin from −L/2 up, and a column for each delay.

    Args:
        config: the symbol's sizes, which all stages share.
        delays: how many are shown, from 0.
    """
    _checks.whole("num_blocks", _checks.instance("config", config, Config).num_blocks, 1, 4096)
    return _backend.blocks("python").PlaneView(config, _checks.whole("delays", delays, 1, 256))


def scoreboard(
    config: Config,
    labels: Sequence[str],
    decoders: Callable[[], Sequence[Any]] = tuple,
    window: int = 1_000_000,
) -> Any:
    """In: the bytes sent, and then those of each receiver. It counts their bit errors.

    `widget()` is a Qt label with the error rates, κ, and the work of each algorithm. κ and the
    estimator's work are from the first receiver's tags. `counts()` gives the bits and the errors.

    Args:
        config: the first receiver's.
        labels: a name for each receiver.
        decoders: gives the `pis_decoder` or `chain_rx` of each, for its work. It is a function
            because Companion may make them after this block.
        window: about how many of the latest bits count.
    """
    _checks.instance("config", config, Config)
    if not isinstance(labels, list | tuple) or not labels:
        raise ValueError(f"`labels` must be a list with a name for each receiver, not {labels!r}")
    if not callable(decoders):
        raise ValueError("`decoders` must be a function that gives the blocks")

    def describe(board: Any) -> str:
        return _receivers(board, labels, decoders()) + _channel(board, config)

    window = _checks.whole("window", window, 8, 2**40)
    return _backend.blocks("python").Scoreboard(len(labels), window, describe)


def _receivers(board: Any, labels: Sequence[str], decoders: Sequence[Any]) -> str:
    bits, errors = board.counts()
    rows = [["", "bit error rate", "errors", "ran as", "candidates<br>a block"]]
    for index, (label, count) in enumerate(zip(labels, errors, strict=True)):
        rate = f"{count / bits:.1e}" if count else f"&lt; {1 / bits:.0e}" if bits else ""
        rows.append([html.escape(str(label)), f"<big><big><b>{rate}</b></big></big>", f"{count:,}"])
        for decoder in decoders[index : index + 1]:
            rows[-1] += [html.escape(decoder.method()), f"{decoder.candidates():,.0f}"]
    cells = ("".join(f"<td align=right>{cell}</td>" for cell in row) for row in rows)
    return f"<table cellpadding=5>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def _channel(board: Any, config: Config) -> str:
    true, estimate = board.channels["true_channel"], board.channels["channel"]
    size, lines = config.block_size, [f"Of the last {board.counts()[0]:,} bits."]
    if true.delays.size and not true.moves:
        lines.append(f"<big><b>κ = {kappa(true.delays, size)}</b></big> of M = {size}.")
    if estimate.method != "none":
        pilots = config.symbol_size - config.data_points
        lines.append(
            f"<br>The estimator ran as {html.escape(estimate.ran)}, and read "
            f"<b>{estimate.samples_read:,}</b> of {pilots:,} samples."
        )
    return f"<p>{' '.join(lines)}</p>"
