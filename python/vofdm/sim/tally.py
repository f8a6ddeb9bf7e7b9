"""Error counts, and confidence intervals that allow for errors coming in clusters."""

from dataclasses import dataclass

import numpy as np

from ..reference.common.arrays import Array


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

    def add(self, errors: Array) -> None:
        self.trials += errors.size
        self.errors += float(errors.sum())
        self.squares += float(errors @ errors)
        self.worst = max(self.worst, float(errors.max()))
        self.bad_trials += int(np.count_nonzero(errors))

    @property
    def rate(self) -> float:
        return self.errors / (self.trials * self.units)

    def columns(self) -> dict[str, float]:
        low, high = self.interval()
        counts = {"errors": self.errors, "total": self.trials * self.units, "channels": self.trials}
        return {"rate": self.rate, "ci_low": low, "ci_high": high, **counts}

    def interval(self) -> tuple[float, float]:
        """A 95% interval for the rate.

        Most errors come from a few deep fades, so the scatter is taken between channels, not
        bits. The total is treated as a gamma variable of that mean and variance. The upper
        end allows for one more channel as bad as the worst seen (the gamma method of Fay and
        Feuer), or, with no errors, for one that loses half its bits.
        """
        from scipy.special import gammaincinv  # late, as it is slow to load

        worst = self.worst or max(self.units / 2, 1)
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
        total = self.trials * self.units
        return low / total, min(high / total, 1.0)
