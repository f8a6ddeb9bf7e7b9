"""The sweeps that a program or a notebook calls."""

from __future__ import annotations

import itertools
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..chain.config import EMBEDDED_ESTIMATORS, Config
from ..chain.estimation import tell_what_runs
from ..channels.channel import Channel
from ..modem.numerology import Numerology, numerology_of, preset_name
from ..reference.chain.symbol_detector import warning_for
from ..reference.chain.user_supplied import wrap_if_user_supplied
from . import workers as pools
from .bit_experiment import BitExperiment, per_bit_db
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
from .estimator_experiment import EstimatorExperiment
from .packet_experiment import PacketExperiment
from .scoring import BOUND
from .sweep import Experiment, Result, Stop, empty_results, measure
from .symbol_code import rate_of
from .table import NMSE, SweepTable
from .tally import Tally

NMSE_TRIALS = 200
_USUAL_ESTIMATORS = ("auto", "paths", "full")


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
    search: str = "fastest",
    code_rate: str | float | None = None,
    waveforms: Iterable[str] = (),
    back_off_db: float | None = None,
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
        detectors: names or functions, as in `detect`, or a `Detection` for more options; or a
            dict of them, by label.
        estimator: "known", or a name or function as in `estimate_channel`.
        max_taps: the estimator's bound. By default, the channel's paths.
        refit: as in `estimate_channel`.
        search: as in `detect`, for the detectors that are not a `Detection`.
        code_rate: such as "ldpc-1/2" or 0.5. Each symbol is then interleaved words of `LdpcCode`,
            decoded from the detector's LLRs. The column "block_rate" has the share that failed.
        waveforms: rivals with the same points: "ofdm", "single-carrier" or "afdm". Each gets MMSE
            for a linear detector and EP for any other, and the estimate that V-OFDM made.
        back_off_db: send through a Rapp amplifier that saturates so far over the mean power.
        antennas: that receive, each with its own draw and noise. The SNR is that of one.
        baselines: add the curves "ofdm", and "bound" for the matched-filter bound, which
            a coded sweep lacks.
        stop: when a point has been measured well enough.
        seed: of the channels, the data and the noise.
        workers: how many processes, one a core by default; 0 runs here, where a debugger can
            stop in your function; or the address of a Dask scheduler.
        resume: a file that keeps the sweep's state, for the same call to carry on from.
        progress: called with the share that is done.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    axis, points = points_of(snr_db, ebn0_db)
    rate = None if code_rate in (None, "none") else rate_of(code_rate or 0)
    _checks.instance("config", config, Config)
    if axis == "ebn0_db":
        points = [point + per_bit_db(config, rate) for point in points]
    paths = len(_checks.instance("channel", channel, Channel).gains)
    labelled = labelled_detections(detectors, baselines, search)
    estimating = (wrap_if_user_supplied(estimator), paths if max_taps is None else max_taps, refit)
    rivals = [waveforms] if isinstance(waveforms, str) else waveforms
    experiments = [
        BitExperiment(
            config,
            channel,
            float(point),
            labelled,
            *estimating,
            baselines,
            seed,
            backend,
            antennas,
            rate,
            tuple(name for name in dict.fromkeys(rivals) if name != "vofdm"),
            back_off_db,
        )
        for point in points
    ]
    _tell_guard(config, channel, estimating[0])
    moves = experiments[0].knows_shifts
    for warning in dict.fromkeys(
        warning_for(config, each.method, moves) for each in labelled.values()
    ):
        if warning:
            warnings.warn(warning, stacklevel=2)
    tell_what_runs(config, estimating[1], estimating[0])
    results = _measure(experiments, stop, workers, resume, progress)
    tell_fallbacks_in(results, labelled, config)
    coded = f", LDPC {rate}" if rate else ""
    coded += "" if back_off_db is None else f", back-off {back_off_db:g} dB"
    title = title_of(config, _about(channel, antennas) + coded, estimating[0])
    return SweepTable(_rows(experiments, results), axis, title, "bit")


def sweep_estimators(
    config: Config,
    channel: Channel,
    snr_db: ArrayLike | None = None,
    estimators: Iterable[Method] | Mapping[str, Method] = _USUAL_ESTIMATORS,
    *,
    max_taps: int | None = None,
    refit: bool = False,
    stop: Stop | None = None,
    seed: int = 0,
    workers: int | str | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: Callable[[float], object] | None = None,
    backend: str = "auto",
) -> SweepTable:
    """The normalised mean square error (NMSE) of estimators, on the same channels and noise.

    It is Σ|Ĥ − H|² over Σ|H|², on all N bins and over all trials, and not in dB. The curve "bound"
    is least squares on the true delays. For an embedded pilot it is Wiener's estimate on the true
    rays, and the estimators are by default "threshold" and "wiener".

    Args:
        config: the symbol, whose pilots they read.
        channel: drawn anew for each symbol.
        snr_db: the points, in dB. By default 0 to 20, in steps of 4.
        estimators: names or functions, as in `estimate_channel`; or a dict of them, by label.
        max_taps: their bound. By default, the channel's paths.
        refit: as in `estimate_channel`.
        stop: its `max_trials` are run at each point. By default, 200.
        seed: of the channels, the data and the noise.
        workers: as in `sweep_bits`.
        resume: as in `sweep_bits`.
        progress: as in `sweep_bits`.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    _checks.instance("config", config, Config)
    paths = len(_checks.instance("channel", channel, Channel).gains)
    if config.is_embedded and estimators is _USUAL_ESTIMATORS:
        estimators = EMBEDDED_ESTIMATORS
    labelled, bound = (
        labelled_methods(estimators, "estimators"),
        paths if max_taps is None else max_taps,
    )
    if BOUND in labelled:
        raise ValueError(f"{BOUND!r} labels a baseline; give your estimator another label")
    options = (labelled, bound, _checks.flag("refit", refit), seed, backend)
    experiments = [
        EstimatorExperiment(config, channel, point, *options)
        for point in points_of(snr_db, None)[1]
    ]
    _tell_guard(config, channel, "auto")
    for method in labelled.values():
        tell_what_runs(config, bound, method)
    trials = NMSE_TRIALS if stop is None else _checks.instance("stop", stop, Stop).max_trials
    results = _measure(experiments, Stop(2**62, 1, trials), workers, resume, progress)
    pilots = f"{config.block_size * config.num_pilots} pilots of {config.symbol_size} bins"
    if config.is_embedded:
        pilots = (
            f"L = {config.num_blocks}, a pilot in {config.num_pilots} of {config.block_size} places"
        )
    title = f"{pilots}, {_about(channel, 1)}"
    return SweepTable(_rows(experiments, results), "snr_db", title, NMSE)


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
        baselines: add the same modem with M = 1, which is coded OFDM, for each detector; and
            Shannon's limit, as the share of the channels that no code could cross in that time.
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
    _checks.instance("channel", channel, Channel).check_doppler()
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
    extended, remaining = [], iter(rows)
    for experiment in experiments:
        for rate, curves in itertools.groupby(experiment.curves, lambda curve: curve.split()[-1]):
            extended += [next(remaining) for _ in curves]
            tally = Tally(1)
            tally.add(experiment.outages(rate, extended[-1]["channels"]))
            extended.append(extended[-1] | {"curve": f"Shannon {rate}"} | tally.columns())
    return extended


def _tell_guard(config: Config, channel: Channel, estimator: object) -> None:
    if estimator != "known" and (warning := channel.past_guard(config)):
        warnings.warn(warning, stacklevel=3)


def _about(channel: Channel, antennas: int) -> str:
    doppler = f", Doppler {channel.doppler:.0%}" * (channel.doppler > 0)
    doppler += " with shifts" * bool(channel.dopplers)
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
            **tally.columns(each.cluster),
        )
        for each, result in zip(experiments, results, strict=True)
        for curve, tally in result.items()
    ]
