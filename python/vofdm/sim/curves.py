"""The points and the curves of a table of error rates."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..chain.config import Config
from ..chain.detection import tell_fallbacks
from ..reference.chain.detector_table import Detection
from ..reference.chain.user_supplied import UserFunction, wrap_if_user_supplied
from .scoring import BOUND, OFDM
from .sweep import Result

Method = str | Callable[..., Any]


def points_of(snr_db: ArrayLike | None, ebn0_db: ArrayLike | None) -> tuple[str, list[float]]:
    if snr_db is not None and ebn0_db is not None:
        raise ValueError("give snr_db or `ebn0_db`, and not both")
    axis, given = ("snr_db", snr_db) if ebn0_db is None else ("ebn0_db", ebn0_db)
    points = [
        _checks.real(axis, point, -100)
        for point in np.ravel(range(0, 21, 4) if given is None else given)
    ]
    if not points:
        raise ValueError(f"{axis} holds no point")
    return axis, points


def labelled_methods(detectors: Any, argument: str = "detectors") -> dict[str, Any]:
    if isinstance(detectors, Mapping):
        labelled = {
            str(label): wrap_if_user_supplied(method) for label, method in detectors.items()
        }
    else:
        listed = (
            [detectors]
            if isinstance(detectors, str | Detection) or callable(detectors)
            else detectors
        )
        labelled = {}
        for method in map(wrap_if_user_supplied, listed):
            if labelled.setdefault(name_of(method), method) != method:
                raise ValueError(
                    f"two {argument} are called {name_of(method)}; pass a dict of labels"
                )
    if not labelled:
        raise ValueError(f"`{argument}` is empty")
    return labelled


def name_of(method: Any) -> str:
    method = method.method if isinstance(method, Detection) else method
    return method.name if isinstance(method, UserFunction) else str(method)


def labelled_detections(
    detectors: Any, baselines: bool, search: str = "fastest"
) -> dict[str, Detection]:
    labelled = {
        label: method if isinstance(method, Detection) else Detection(method, search=search)
        for label, method in labelled_methods(detectors).items()
    }
    if baselines and (taken := {OFDM, BOUND} & set(labelled)):
        raise ValueError(f"{taken.pop()!r} labels a baseline; give your detector another label")
    return labelled


def about_antennas(count: int) -> str:
    return f", {count} antennas" if count > 1 else ""


def title_of(config: Config, channel: str, estimator: Any) -> str:
    return (
        f"{config.modulation.upper()}, L = {config.num_blocks}, M = {config.block_size}, "
        f"P = {config.num_pilots}, {channel}, estimator: {name_of(estimator)}"
    )


def tell_fallbacks_in(results: Collection[Result], labels: Iterable[str], config: Config) -> None:
    for label in labels:
        tallies = [result[label] for result in results]
        blocks = sum(tally.trials for tally in tallies) * config.data_shape[0]
        if count := sum(tally.fallbacks for tally in tallies):
            tell_fallbacks(label, f"{count:.0f} of {blocks}")
