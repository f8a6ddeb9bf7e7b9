"""Error rates and the channel of a real link, from a capture of a probe."""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping

from numpy.typing import ArrayLike

from .. import _checks
from ..chain.config import Config
from ..chain.config_text import config_in, config_settings
from ..chain.estimation import check_estimator, tell_what_runs
from ..modem.preset_defaults import defaults_of
from ..reference.chain.user_supplied import wrap_if_user_supplied
from ..sim.curves import (
    Method,
    about_antennas,
    labelled_detections,
    points_of,
    tell_fallbacks_in,
    title_of,
)
from ..sim.scoring import cluster_of
from ..sim.sweep import Result
from ..streams import access, sound
from ..streams.endpoint import Place, endpoint_of, is_endless
from ..streams.recordings import Description
from .channel import MeasuredChannel
from .listener import ProbeListener
from .measurement import Measurement
from .probe import Probe
from .scores import ProbeScores

# A channel has not stood still if this share of the bursts saw another.
_RESTLESS = 0.1


def measure_link(
    source: Place,
    config: Config | None = None,
    snr_db: ArrayLike | None = None,
    detectors: Iterable[Method] | Mapping[str, Method] = ("mmse", "pis"),
    estimator: Method = "auto",
    *,
    max_taps: int | None = None,
    refit: bool = False,
    count: int = 0,
    timeout: float = math.inf,
    swap_iq: bool = False,
    seed: int = 0,
    progress: Callable[[int], object] | None = None,
    backend: str = "auto",
) -> Measurement:
    """Bit error rates on a capture of `send_probe`, as `vofdm measure` finds them.

    Every detector sees the same symbols, with noise added to reach each SNR. Memory stays bounded.
    Ctrl-C ends the listening to a radio or a pipe, and what was heard is measured.
    Several antennas are combined, each at that SNR. The paths and own SNR are the first's.

    Args:
        source: a recording's path, or an `Endpoint`.
        config: the probe's symbol. By default the one that the recording notes, or `Config()`.
        snr_db: the points, as in `sweep_bits`. Those above the capture's own SNR give a warning,
            and one point at that SNR in their place.
        detectors: as in `sweep_bits`.
        estimator: a name or function as in `estimate_channel`; or "known", for the paths that all
            symbols of a burst show.
        max_taps: the estimator's bound. By default, the paths that the first burst shows.
        refit: as in `estimate_channel`.
        count: stop after so many bursts of each kind. With 0, when the probe ends.
        timeout: seconds after which to stop listening.
        swap_iq: for a mirrored spectrum.
        seed: of the added noise, and of the sparse IFFT.
        progress: called with the bursts measured, after each.
        backend: "cpp", "python", or "auto" for C++ where it is built.
    """
    points, detections = points_of(snr_db, None)[1], labelled_detections(detectors, True)
    method, refit = wrap_if_user_supplied(estimator), _checks.flag("refit", refit)
    _checks.whole("count", count, 0, 2**32 - 1)
    _checks.real("timeout", timeout, 0)
    endpoint = sound.placed(endpoint_of(source), defaults_of("default"), transmit=False)
    with access.reading(endpoint) as stream:
        probe = Probe(_config_of(config, stream.description, endpoint.name), backend)
        config = probe.config
        for detection in detections.values():
            detection.check_fits(config.block_size, config.modulation)
        checked = "auto" if method == "known" else method
        check_estimator(config, 1 if max_taps is None else max_taps, checked, seed)

        listener = ProbeListener(probe, stream, _checks.flag("swap_iq", swap_iq))
        bursts = listener.bursts(timeout, endpoint.is_live)
        if not (first := next(bursts, None)):
            raise ValueError(f"{endpoint.name} has no probe to measure: {listener.diagnosis()}")
        links = [MeasuredChannel(heard, config, backend) for heard in first]
        link = links[0]
        if max_taps is None:
            max_taps = max(1, *(each.first_delays.size for each in links))
        check_estimator(config, max_taps, checked, seed)
        tell_what_runs(config, max_taps, method)
        scores = ProbeScores(probe, points, detections, (max_taps, method, refit, seed))
        with contextlib.suppress(*[KeyboardInterrupt] * is_endless(endpoint)):
            for heard in itertools.chain([first], bursts):
                scores.add([each.add(own) for each, own in zip(links, heard, strict=True)])
                if progress:
                    progress(link.bursts)
                if count and min(scores.bursts) >= count:
                    break

    (results, missed), channel = scores.results(), link.channel()
    if not results or not channel:
        raise ValueError(f"{endpoint.name} has too little to measure: {listener.diagnosis()}")
    _tell_doubts(missed, min(links, key=lambda each: each.snr_db))
    _tell_misfits(listener)
    tell_fallbacks_in(results.values(), detections, config)
    return Measurement(
        _rows(results, config),
        "snr_db",
        title_of(
            config, f"{len(channel.delays)} measured paths{about_antennas(len(links))}", method
        ),
        "bit",
        config=config,
        channel=channel,
        snr_db=link.snr_db,
        cfo=link.cfo,
        bursts=link.bursts,
        lost=listener.lost,
        left_out=listener.left_out,
        sample_rate=stream.description.signal_rate,
    )


def _config_of(given: Config | None, about: Description, name: str) -> Config:
    if about.preset and not about.probe:
        raise ValueError(
            f"{name} is a recording of the modem's packets, and not of a probe; use vofdm rx, "
            "or make one with vofdm probe"
        )
    if not about.probe:
        return Config() if given is None else given
    noted = config_in(about.probe)
    if given is not None and _checks.instance("config", given, Config) != noted:
        raise ValueError(
            f"{name} is a probe of the sizes {config_settings(noted)}, and not "
            f"{config_settings(given)}; leave the sizes out"
        )
    return noted


def _tell_doubts(missed: list[float], link: MeasuredChannel) -> None:
    if missed:
        points = ", ".join(f"{point:g}" for point in missed)
        warnings.warn(
            f"an SNR of {points} dB is above the capture's own, {link.snr_db:.1f} dB, so the "
            "curves end there; raise the gain to go further",
            stacklevel=3,
        )
    if link.changed > _RESTLESS * link.bursts:
        warnings.warn(
            f"the channel changed during the capture: the curves are of all {link.bursts} "
            f"bursts, and the paths of the {link.bursts - link.changed} like the first",
            stacklevel=3,
        )


def _tell_misfits(listener: ProbeListener) -> None:
    if listener.left_out:
        warnings.warn(
            f"{listener.left_out} bursts were left out, as one channel and steady noise do not "
            "explain them; look for an AGC, a jumping oscillator, overflows and interference",
            stacklevel=3,
        )
    excesses = [each for check in listener.checks if (each := check.excess_db()) is not None]
    if finding := listener.compression.finding():
        warnings.warn(
            f"the curves are not those of a linear channel. Seen: {finding}", stacklevel=3
        )
    elif excesses:
        warnings.warn(
            f"the curves also hold a distortion {-max(excesses):.0f} dB under the signal, which "
            "the SNR does not count; look for motion, phase noise, late echoes and compression",
            stacklevel=3,
        )


def _rows(results: dict[float, Result], config: Config) -> list[dict[str, object]]:
    per_bit_db = 10 * math.log10(config.bits_per_point)
    return [
        {"snr_db": point, "ebn0_db": round(point - per_bit_db, 9), "curve": curve}
        | tally.columns(cluster_of(config))
        for point, result in results.items()
        for curve, tally in result.items()
    ]
