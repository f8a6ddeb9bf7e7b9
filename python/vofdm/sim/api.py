"""The sweeps that a program or a notebook calls."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..chain.config import Config
from ..channels.channel import Channel
from ..modem.numerology import Numerology, numerology_of, preset_name
from ..reference.chain.detector_table import Detection
from ..reference.chain.foreign import UserFunction, named_or_own
from . import workers as pools
from .checkpoint import Checkpoint
from .link import BOUND, Link
from .packet_link import PacketLink
from .sweep import Experiment, Stop, empty_results, measure
from .table import SweepTable
from .tally import Tally

Method = str | Callable[..., Any]


def sweep_bits(
    config: Config,
    channel: Channel,
    snr_db: ArrayLike | None = None,
    detectors: Iterable[Method] | Mapping[str, Method] = ("mmse", "pis"),
    estimator: Method = "auto",
    *,
    ebn0_db: ArrayLike | None = None,
    max_taps: int | None = None,
    refit: bool = False,
    baselines: bool = True,
    stop: Stop | None = None,
    seed: int = 0,
    workers: int | str | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: Callable[[float], object] | None = None,
    backend: str = "auto",
) -> SweepTable:
    """Bit error rates of the paper's chain. Every curve sees the same channels, data and noise.

    Args:
        config: the symbol.
        channel: drawn anew for each symbol.
        snr_db: the points, in dB. By default 0 to 20, in steps of 4.
        ebn0_db: the points as Eb/N0, in place of `snr_db`; docs/python.md gives the convention.
        detectors: names or functions, as in `detect`; or a dict of them, by label.
        estimator: "known", or a name or function as in `estimate_channel`.
        max_taps: the estimator's bound. By default, the channel's paths.
        refit: as in `estimate_channel`.
        baselines: add the curves "ofdm", and "bound" for the matched-filter bound.
        stop: when a point has been measured well enough.
        seed: of the channels, the data and the noise.
        workers: how many processes, one a core by default; 0 runs here, where a debugger can
            stop in your function; or the address of a Dask scheduler.
        resume: a file that keeps the sweep's state, for the same call to carry on from.
        progress: called with the share that is done.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    axis, points = _points(snr_db, ebn0_db)
    if axis == "ebn0_db":
        points = [
            point + 10 * np.log10(_checks.instance("config", config, Config).bits_per_point)
            for point in points
        ]
    paths = len(_checks.instance("channel", channel, Channel).gains)
    labelled = {
        label: method if isinstance(method, Detection) else Detection(method)
        for label, method in _labelled(detectors).items()
    }
    if baselines and (taken := {"ofdm", BOUND} & set(labelled)):
        raise ValueError(f"{taken.pop()!r} labels a baseline; give your detector another label")
    estimating = (named_or_own(estimator), paths if max_taps is None else max_taps, refit)
    links = [
        Link(config, channel, float(point), labelled, *estimating, baselines, seed, backend)
        for point in points
    ]
    title = (
        f"{config.modulation.upper()}, L = {config.num_blocks}, M = {config.block_size}, "
        f"P = {config.num_pilots}, {_about(channel)}, estimator: {_name(estimating[0])}"
    )
    return SweepTable(_measure(links, stop, workers, resume, progress), axis, title, "bit")


def sweep_packets(
    channel: Channel,
    snr_db: ArrayLike | None = None,
    preset: str | Numerology = "default",
    modulation: str = "qpsk",
    code_rates: Iterable[str] = ("1/2",),
    detectors: Iterable[Method] = ("auto",),
    *,
    ebn0_db: ArrayLike | None = None,
    payload_size: int = 1000,
    baselines: bool = True,
    stop: Stop | None = None,
    seed: int = 0,
    workers: int | str | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: Callable[[float], object] | None = None,
    backend: str = "auto",
) -> SweepTable:
    """Packets lost by the modem, whose receiver is told nothing. All curves share the channels.

    Args:
        channel: drawn anew for each packet.
        snr_db: the points, in dB. By default 0 to 20, in steps of 4.
        ebn0_db: the points as Eb/N0, in place of `snr_db`; docs/python.md gives the convention.
        preset: a name in `PRESETS`, or a `Numerology`.
        modulation: as in `encode_packet`.
        code_rates: there is a curve for each of these and each detector.
        detectors: names or functions, as in `Receiver`.
        payload_size: the bytes of a packet.
        baselines: add the same modem with M = 1, which is coded OFDM; and Shannon's limit, as
            the share of the channels that no code could cross in the same air time.
        stop: when a point has been measured well enough.
        seed: of the channels, the data and the noise.
        workers: how many processes, one a core by default; 0 runs here, where a debugger can
            stop in your function; or the address of a Dask scheduler.
        resume: a file that keeps the sweep's state, for the same call to carry on from.
        progress: called with the share that is done.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    axis, points = _points(snr_db, ebn0_db)
    sizes, rates = (
        numerology_of(preset),
        (code_rates,) if isinstance(code_rates, str) else tuple(code_rates),
    )
    modem = (modulation, rates, tuple(_labelled(detectors).values()), payload_size, baselines)
    _checks.instance("channel", channel, Channel)
    links = [
        PacketLink(sizes, channel, point, *modem, seed, backend, axis == "ebn0_db")
        for point in points
    ]
    packets = f"{payload_size}-byte {modulation.upper()} packets"
    title = f"{packets}, preset {preset_name(sizes)}, {_about(channel)}"
    rows = _measure(links, stop, workers, resume, progress)
    return SweepTable(_with_limits(links, rows) if baselines else rows, axis, title, "packet")


def _with_limits(links: Sequence[PacketLink], rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """After each code rate's last curve comes its limit, on the same channels."""
    extended = []
    for link, row in zip((each for each in links for _ in each.curves), rows, strict=True):
        extended.append(row)
        if (rate := row["curve"].removeprefix("OFDM ")) in link.code_rates:
            tally = Tally(1)
            tally.add(link.outages(rate, row["channels"]))
            extended.append(row | {"curve": f"Shannon {rate}"} | tally.columns())
    return extended


def _points(snr_db: ArrayLike | None, ebn0_db: ArrayLike | None) -> tuple[str, list[float]]:
    if snr_db is not None and ebn0_db is not None:
        raise ValueError("give snr_db or ebn0_db, and not both")
    axis, given = ("snr_db", snr_db) if ebn0_db is None else ("ebn0_db", ebn0_db)
    points = [
        _checks.real(axis, point, -100)
        for point in np.ravel(range(0, 21, 4) if given is None else given)
    ]
    if not points:
        raise ValueError(f"{axis} holds no point")
    return axis, points


def _labelled(detectors: Any) -> dict[str, Any]:
    if isinstance(detectors, Mapping):
        labelled = {str(label): named_or_own(method) for label, method in detectors.items()}
    else:
        listed = [detectors] if isinstance(detectors, str) or callable(detectors) else detectors
        labelled = {}
        for method in map(named_or_own, listed):
            if labelled.setdefault(_name(method), method) != method:
                raise ValueError(f"two detectors are called {_name(method)}; pass a dict of labels")
    if not labelled:
        raise ValueError("detectors is empty")
    return labelled


def _name(method: Any) -> str:
    method = method.method if isinstance(method, Detection) else method
    return method.name if isinstance(method, UserFunction) else str(method)


def _about(channel: Channel) -> str:
    doppler = f", Doppler {channel.doppler:.0%}" * (channel.doppler > 0)
    return f"{len(channel.gains)} paths of power {channel.power:.3g}{doppler}"


def _measure(
    experiments: Sequence[Experiment],
    stop: Stop | None,
    workers: int | str | None,
    resume: str | os.PathLike[str] | None,
    progress: Callable[[float], object] | None,
) -> list[dict[str, Any]]:
    stop = Stop() if stop is None else _checks.instance("stop", stop, Stop)
    checkpoint = None if resume is None else Checkpoint(Path(resume), experiments, stop)
    results = checkpoint.results if checkpoint else empty_results(experiments)

    def on_batch(share: float) -> None:
        if checkpoint:
            checkpoint.update()
        if progress:
            progress(share)

    with pools.workers(workers) as pool:
        try:
            measure(experiments, stop, pool, results, on_batch)
        finally:
            if checkpoint:
                checkpoint.save()
    return [
        dict(
            zip(("snr_db", "ebn0_db"), np.round(each.levels(curve), 9).tolist(), strict=True),
            curve=curve,
            **tally.columns(),
        )
        for each, result in zip(experiments, results, strict=True)
        for curve, tally in result.items()
    ]
