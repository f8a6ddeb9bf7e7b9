"""Error counts, and confidence intervals that allow for errors coming in clusters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..reference.common.arrays import Array

# No cell holds a comma, which simple readers such as numpy.genfromtxt would split at.
_ASSUMED = "no channels but those drawn and errors at most {:g} at a time"


class Trial(NamedTuple):
    """What one draw of the channel gave for one curve."""

    errors: float
    # Such as "candidates". Each is summed over the trials.
    counts: Mapping[str, float] = {}
    # The "detector" and the "estimator" that really ran.
    ran: Mapping[str, str] = {}


@dataclass
class Tally:
    """Errors over trials of `units` bits or packets. Each trial has its own channel."""

    units: int
    trials: int = 0
    errors: float = 0.0
    squares: float = 0.0
    worst: float = 0.0
    bad_trials: int = 0
    fallbacks: float = 0.0  # vector blocks that a cheaper detector decided
    # The trials that `sums` and `ran` cover. A sweep of version 1.2 or earlier kept neither.
    noted: int = 0
    sums: dict[str, float] = field(default_factory=dict)
    ran: dict[str, dict[str, int]] = field(default_factory=dict)

    def add(self, errors: Array) -> None:
        self.trials += errors.size
        self.errors += float(errors.sum())
        self.squares += float(errors @ errors)
        self.worst = max(self.worst, float(errors.max()))
        self.bad_trials += int(np.count_nonzero(errors))

    def add_trials(self, trials: Sequence[Trial]) -> None:
        self.add(np.array([each.errors for each in trials], float))
        self.noted += len(trials)
        for trial in trials:
            self.fallbacks += trial.counts.get("fallbacks", 0)
            for name, count in trial.counts.items():
                self.sums[name] = self.sums.get(name, 0) + float(count)
            for role, method in trial.ran.items():
                methods = self.ran.setdefault(role, {})
                methods[method] = methods.get(method, 0) + 1

    def mean(self, name: str) -> float:
        """Of one of the trials' counts, or NaN."""
        return self.sums[name] / self.noted if name in self.sums else math.nan

    @property
    def rate(self) -> float:
        return self.errors / self._scale

    @property
    def _scale(self) -> float:
        """Squared errors are over the channels' power, and others over what was counted."""
        return self.sums.get("power") or self.trials * self.units

    def columns(self, cluster: float = 1) -> dict[str, Any]:
        low, high = self.interval(cluster)
        return {
            "rate": self.rate,
            "ci_low": low,
            "ci_high": high,
            "errors": self.errors,
            "total": self.trials * self.units,
            "channels": self.trials,
            **{role: _shares(self.ran.get(role, {})) for role in ("detector", "estimator")},
            "fallbacks": self.fallbacks,
            **{name: self.mean(name) for name in ("candidates", "samples_read", "block_rate")},
            "bound_assumes": _ASSUMED.format(cluster) if not self.errors else "",
        }

    def interval(self, cluster: float = 1) -> tuple[float, float]:
        """A 95% interval for the rate.

        Most errors come from a few deep fades, so the scatter is taken between channels, not
        bits. The total is treated as a gamma variable of that mean and variance. The upper
        end allows for one more channel as bad as the worst seen (the gamma method of Fay and
        Feuer).

        With no errors, it allows for one `cluster` of them, and for no other channel than those
        that were drawn.
        """
        from scipy.special import gammaincinv  # late, as it is slow to load

        worst = self.worst or cluster
        variance = self.squares
        if self.trials > 1:
            variance = (
                (self.squares - self.errors**2 / self.trials) * self.trials / (self.trials - 1)
            )

        def quantile(level: float, mean: float, spread: float) -> float:
            if mean <= 0 or spread <= 0:
                return mean
            return float(gammaincinv(mean**2 / spread, level) * spread / mean)

        low = quantile(0.025, self.errors, variance)
        high = quantile(0.975, self.errors + worst, max(variance, 0) + worst**2)
        return low / self._scale, min(high / self._scale, math.inf if "power" in self.sums else 1)


def _shares(counts: Mapping[str, int]) -> str:
    """Such as "dense", or "dense 97%; paths 3%"."""
    if len(counts) < 2:
        return "".join(counts)
    names = sorted(counts, key=lambda name: (-counts[name], name))
    return "; ".join(f"{name} {100 * counts[name] / sum(counts.values()):.3g}%" for name in names)
