"""From an embedded pilot to the delays, gains and shifts of the paths.

The pilot is a pulse of √P in place c of every M samples. Its guard keeps the data away, so tap d
is seen L times in the symbol:

    g_d[q] = y[q·M + c + d] / √P = h_d[q·M + c + d] + noise of variance s = σ²/P

"threshold" keeps the Doppler bins of g_d that stand out, as Raviteja, Phan and Hong do in "Embedded
pilot-aided channel estimation for OTFS in delay-Doppler channels", 2019. Those are whole shifts,
and between them its gains are wrong at the symbol's ends.

"wiener" takes each tap as Gaussian, with the power p_d spread evenly over a band of shifts half a
bin apart. With C their correlation over q, and R = p_d·C + s·I, the best estimate is p_d·C·R⁻¹·g_d.
The band, p_d and s are those under which the pilots are likeliest.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, phasor, power
from ..config import Config
from ..estimate import NO_CHANNEL

# In noise variances: three deviations, as is usual.
_THRESHOLD = 9
# The least noise that is assumed, over the strongest tap's power. It keeps R invertible.
_NOISE_FLOOR = 1e-9
# The strongest taps, which choose the band. More cost time, and add little.
_VOTERS = 8
# Updates of p_d and s for a new band. Each brings them several times nearer.
_UPDATES = 3
# The degrees of freedom under which a tap is only noise. Lower keeps more, and is slower.
_MIN_FREEDOM = 0.2
# In nepers, beyond ln N: a point so far over the symbol's mean power is the pilot's echo.
_ECHO = 14

Fit = tuple[Array, Array, float, str, bool, int, Array]


class _Band(NamedTuple):
    """From `low` to `high`, in half bins."""

    low: int
    high: int

    def lines(self, count: int) -> Array:
        """exp(j2π·shift·q/L), (L, shifts)."""
        return phasor(np.outer(range(count), range(self.low, self.high + 1)) / (2 * count))


class _Model(NamedTuple):
    band: _Band
    powers: Array
    noise: float


class _Solved(NamedTuple):
    """For each tap: R⁻¹·g, tr R⁻¹, and ln det R + gᴴ·R⁻¹·g, which is least for the likeliest."""

    weighted: Array
    traces: Array
    costs: Array


class EmbeddedEstimator:
    def __init__(self, config: Config, method: str) -> None:
        self._config, self._method = config, "wiener" if method == "auto" else method
        self._places = config.num_pilots // 2 + np.arange(config.guard + 1)

    def set_seed(self, seed: int) -> None:
        """Nothing here is random."""

    def estimate(self, blocks: Array) -> Fit:
        """(L, M) received blocks. Pilots that are not finite, or all zero, give no paths."""
        seen = self._seen(blocks)
        if not 0 < power(seen).sum() < 1e30:
            return *NO_CHANNEL, False, 0, np.zeros(0)
        method = _by_threshold if self._method == "threshold" else _by_wiener
        return self._rays(*method(seen), self._method)

    def on_known_rays(self, blocks: Array, delays: Array, gains: Array, dopplers: Array) -> Fit:
        """Wiener's estimate for one who knows each ray's delay, shift and power, and the noise."""
        config, seen = self._config, self._seen(blocks)
        times = np.arange(config.num_blocks) * config.block_size + self._places[:, None]
        spread = np.sinc(np.arange(self._places.size)[:, None, None] - delays)
        model = (spread * phasor(times[:, :, None] * dopplers)).reshape(-1, delays.size)
        noise = max(power(seen.ravel() - model @ gains).mean(), _NOISE_FLOOR * power(gains).sum())
        left, values, right = np.linalg.svd(model * abs(gains), full_matrices=False)
        shrunk = values / (values**2 + noise) * (left.conj().T @ seen.ravel())
        found = abs(gains) * (right.conj().T @ shrunk)
        noise_var = noise * config.num_pilots
        return delays, found, noise_var, "wiener on the true rays", False, seen.size, dopplers

    def _seen(self, blocks: Array) -> Array:
        """g, (taps, L)."""
        columns = blocks[:, self._places].T.astype(complex)
        return np.fft.ifft(columns, norm="ortho") / math.sqrt(self._config.num_pilots)

    def _rays(
        self, taps: Array, bins: Array, gains: Array, noise: float, error: float, method: str
    ) -> Fit:
        """`gains` are those at the first pulse. The estimate's `error` is noise to a detector."""
        config = self._config
        dopplers = bins / config.symbol_size
        gains = gains * phasor(-dopplers * self._places[taps])
        noise_var, read = noise * config.num_pilots + error, self._places.size * config.num_blocks
        return taps.astype(float), gains, float(noise_var), method, False, read, dopplers


def echo_past_guard(blocks: Array, config: Config) -> int:
    """The delay of the pilot's strongest echo outside its guard, if that stands out; else 0."""
    levels = np.roll(power(blocks), -(config.num_pilots // 2), axis=1)[:, config.guard + 1 :]
    if not levels.size or not levels.max() > (math.log(blocks.size) + _ECHO) * levels.mean():
        return 0
    return config.guard + 1 + int(levels.max(axis=0).argmax())


def guard_warning(blocks: Array, config: Config) -> str:
    with np.errstate(invalid="ignore", over="ignore"):
        delay = config.is_embedded and echo_past_guard(blocks, config)
    return bool(delay) * (
        f"the pilot has an echo at the delay {delay}, past the {config.guard} that its guard "
        "holds; raise num_pilots"
    )


def _by_threshold(seen: Array) -> tuple[Array, Array, Array, float, float]:
    count = seen.shape[1]
    plane = np.fft.fft(seen) / count
    levels = power(plane)
    floor = max(
        np.sort(levels.ravel())[levels.size // 2] / math.log(2), _NOISE_FLOOR * levels.max()
    )
    taps, bins = np.nonzero((levels > _THRESHOLD * floor) | (levels == levels.max()))
    shifts = np.where(2 * bins > count, bins - count, bins)
    return taps, shifts, plane[taps, bins], floor * count, floor * taps.size


def _by_wiener(seen: Array) -> tuple[Array, Array, Array, float, float]:
    count, levels = seen.shape[1], power(seen).mean(axis=1)
    voters = np.sort(np.argsort(-levels, kind="stable")[:_VOTERS])
    band, _, noise = _likeliest(seen[voters])
    model = _updated(seen, _Model(band, levels, noise))
    solved, lines = _solve(seen, model), band.lines(count)
    freedom = count - model.noise * solved.traces
    kept = np.flatnonzero((freedom > _MIN_FREEDOM) | (levels == levels.max()))
    gains = model.powers[kept, None] / lines.shape[1] * (solved.weighted[kept] @ lines.conj())
    shifts = np.tile(np.arange(band.low, band.high + 1) / 2, kept.size)
    error = model.noise * freedom[kept].sum() / count
    return np.repeat(kept, lines.shape[1]), shifts, gains.ravel(), model.noise, error


def _likeliest(seen: Array) -> _Model:
    """From a band of half of all shifts, each edge moves while that helps, in ever finer steps."""
    count, levels = seen.shape[1], power(seen).mean(axis=1)
    reach = min(count // 2 + 1, count - 1)
    centre = round(np.angle(np.vdot(seen[:, :-1], seen[:, 1:])) * count / np.pi)
    # After a carrier offset, the weak paths may all lie to one side of the strong ones.
    middles = (0, centre, centre - count // 3, centre + count // 3)
    starts = (_Band(middle - reach, middle + reach) for middle in middles)
    models = [_updated(seen, _Model(band, levels, levels.mean() / 10)) for band in starts]
    model = min(models, key=lambda each: _cost(seen, each))
    step = max(count // 4, 1)
    while step:
        model = _updated(seen, model)
        cost, moved = _cost(seen, model), True
        while moved:
            moved = False
            for low, high in ((step, 0), (0, -step), (-step, 0), (0, step)):
                band = _Band(model.band.low + low, model.band.high + high)
                if not 0 <= band.high - band.low <= 2 * reach:
                    continue
                if (tried := _cost(seen, model._replace(band=band))) < cost:
                    model, cost, moved = model._replace(band=band), tried, True
        step //= 2
    return _updated(seen, model)


def _updated(seen: Array, model: _Model) -> _Model:
    """MacKay's fixed points: each variance is what it explains, over its degrees of freedom."""
    count, floor = seen.shape[1], _NOISE_FLOOR * power(seen).mean(axis=1).max()
    for _ in range(_UPDATES):
        weighted, traces, _ = _solve(seen, model)
        noise, norms = model.noise, power(weighted).sum(axis=1)
        explained = np.maximum(np.sum(weighted.conj() * seen, axis=1).real - noise * norms, 0)
        powers = model.powers * explained / np.maximum(count - noise * traces, _NOISE_FLOOR)
        model = _Model(model.band, powers, max(noise * norms.sum() / traces.sum(), floor))
    return model


def _cost(seen: Array, model: _Model) -> float:
    return float(_solve(seen, model).costs.sum())


def _solve(seen: Array, model: _Model) -> _Solved:
    lines = model.band.lines(seen.shape[1])
    values, vectors = np.linalg.eigh(lines @ lines.conj().T / lines.shape[1])
    variances = model.powers[:, None] * np.maximum(values, 0) + model.noise
    parts = seen @ vectors.conj()
    costs = np.sum(np.log(variances) + power(parts) / variances, axis=1)
    return _Solved((parts / variances) @ vectors.T, np.sum(1 / variances, axis=1), costs)
