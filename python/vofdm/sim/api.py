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
from ..chain.estimation import tell_what_runs
from ..channels.channel import Channel
from ..modem.numerology import Numerology, numerology_of, preset_name
from ..reference.chain.user_supplied import wrap_if_user_supplied
from . import workers as pools
from .bit_experiment import BitExperiment
from .checkpoint import Checkpoint
from .curves import (
    Method,
    about_antennas,
    labelled_detections,
    labelled_methods,
    points_of,
    tell_fallbacks_in,
    title_of,
)
from .packet_experiment import PacketExperiment
from .sweep import Experiment, Result, Stop, empty_results, measure
from .table import SweepTable
from .tally import Tally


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
    antennas: int = 1,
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
        antennas: that receive, each with its own draw and noise. The SNR is that of one.
        baselines: add the curves "ofdm", and "bound" for the matched-filter bound.
        stop: when a point has been measured well enough.
        seed: of the channels, the data and the noise.
        workers: how many processes, one a core by default; 0 runs here, where a debugger can
            stop in your function; or the address of a Dask scheduler.
        resume: a file that keeps the sweep's state, for the same call to carry on from.
        progress: called with the share that is done.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    axis, points = points_of(snr_db, ebn0_db)
    if axis == "ebn0_db":
        points = [
            point + 10 * np.log10(_checks.instance("config", config, Config).bits_per_point)
            for point in points
        ]
    paths = len(_checks.instance("channel", channel, Channel).gains)
    labelled = labelled_detections(detectors, baselines)
    estimating = (wrap_if_user_supplied(estimator), paths if max_taps is None else max_taps, refit)
    experiments = [
        BitExperiment(
            config, channel, float(point), labelled, *estimating, baselines, seed, backend, antennas
        )
        for point in points
    ]
    tell_what_runs(config, estimating[1], estimating[0])
    results = _measure(experiments, stop, workers, resume, progress)
    tell_fallbacks_in(results, labelled, config)
    title = title_of(config, _about(channel, antennas), estimating[0])
    return SweepTable(_rows(experiments, results), axis, title, "bit")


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
    antennas: int = 1,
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
        antennas: that receive, each with its own draw and noise. The SNR is that of one.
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
    axis, points = points_of(snr_db, ebn0_db)
    sizes, rates = (
        numerology_of(preset),
        (code_rates,) if isinstance(code_rates, str) else tuple(code_rates),
    )
    modem = (
        modulation,
        rates,
        tuple(labelled_methods(detectors).values()),
        payload_size,
        baselines,
    )
    _checks.instance("channel", channel, Channel)
    experiments = [
        PacketExperiment(sizes, channel, point, *modem, seed, backend, axis == "ebn0_db", antennas)
        for point in points
    ]
    packets = f"{payload_size}-byte {modulation.upper()} packets"
    title = f"{packets}, preset {preset_name(sizes)}, {_about(channel, antennas)}"
    rows = _rows(experiments, _measure(experiments, stop, workers, resume, progress))
    return SweepTable(_with_limits(experiments, rows) if baselines else rows, axis, title, "packet")


def _with_limits(
    experiments: Sequence[PacketExperiment], rows: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """After each code rate's last curve comes its limit, on the same channels."""
    extended = []
    for experiment, row in zip(
        (each for each in experiments for _ in each.curves), rows, strict=True
    ):
        extended.append(row)
        if (rate := row["curve"].removeprefix("OFDM ")) in experiment.code_rates:
            tally = Tally(1)
            tally.add(experiment.outages(rate, row["channels"]))
            extended.append(row | {"curve": f"Shannon {rate}"} | tally.columns())
    return extended


def _about(channel: Channel, antennas: int) -> str:
    doppler = f", Doppler {channel.doppler:.0%}" * (channel.doppler > 0)
    return f"{len(channel.gains)} paths of power {channel.power:.3g}{doppler}" + about_antennas(
        antennas
    )


def _measure(
    experiments: Sequence[Experiment],
    stop: Stop | None,
    workers: int | str | None,
    resume: str | os.PathLike[str] | None,
    progress: Callable[[float], object] | None,
) -> list[Result]:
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
    return results


def _rows(experiments: Sequence[Experiment], results: list[Result]) -> list[dict[str, Any]]:
    return [
        dict(
            zip(("snr_db", "ebn0_db"), np.round(each.levels(curve), 9).tolist(), strict=True),
            curve=curve,
            **tally.columns(),
        )
        for each, result in zip(experiments, results, strict=True)
        for curve, tally in result.items()
    ]
