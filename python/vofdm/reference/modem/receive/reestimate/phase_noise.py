"""The oscillators' phase within each symbol, as a Wiener process.

    y[n] = exp(jθ[n])·ŷ[n] + w[n],    var(θ[n + 1] − θ[n]) = q/F

ŷ is what the channel makes of the prior means. Over one symbol the process has independent
coefficients along the cosines √2·cos(π·m·t), with the variances λ_m = q/(π·m)². Each is measured
with the noise ν = var w / (2·Σ|ŷ|²), so the MMSE estimate multiplies it by λ_m / (λ_m + ν).
The rate q is the most likely for the whole burst.

After Petrovic, Rave and Fettweis, "Effects of phase noise on OFDM systems with and without PLL:
characterization and compensation", 2007.
"""

import numpy as np

from ....common.arrays import Array, power
from ...format.resource_grid import ResourceGrid
from .basis_expansion import midpoints

# Parts of a symbol, and so cosines. It divides every F. More would follow a worse oscillator.
_PARTS = 40
# The values of q that are tried, in rad². The first is as good as none.
_LEAST_OCTAVE, _MOST_OCTAVE = -20, 2
_RATES = 2.0 ** np.arange(_LEAST_OCTAVE, _MOST_OCTAVE + 1)
# Gauss-Newton steps in one iteration. More reach larger phases sooner, at a pass over the samples.
_STEPS = 2

_ORDERS = np.arange(_PARTS)
_COSINES = np.cos(np.pi * np.outer(_ORDERS, midpoints(_PARTS) + 0.5))
_COSINES[1:] *= 2**0.5


class PhaseNoise:
    """Keeps θ from one iteration to the next."""

    def __init__(self, resources: ResourceGrid, num_symbols: int) -> None:
        self._bins = resources.all_bins
        self._phases = np.zeros((num_symbols, _PARTS))

    def remove(self, received: Array, predicted: Array) -> Array:
        """The spectra of exp(−jθ)·y, from those of y and ŷ: all are (symbols, N)."""
        samples, expected = self._bins.adjoint(received), self._bins.adjoint(predicted)
        for _ in range(_STEPS):
            self._step(self._derotated(samples), expected)
        return self._bins.transform(self._derotated(samples)) / self._bins.size

    def _step(self, samples: Array, expected: Array) -> None:
        energy = power(expected).sum(axis=1, keepdims=True) + 1e-30
        products = (samples * expected.conj()).imag.reshape(len(samples), _PARTS, -1)
        measured = self._phases + products.sum(axis=2) * _PARTS / energy
        coefficients = measured @ _COSINES.T / _PARTS

        # The samples have the noise of only N bins, which makes it F/N times as dense.
        error = power(samples - expected).sum(axis=1, keepdims=True)
        noise = error / (2 * energy * self._bins.index.size) + 1e-12
        variances = _likeliest_variances(coefficients[:, 1:], noise)
        coefficients[:, 1:] *= variances / (variances + noise)
        self._phases = coefficients @ _COSINES

    def _derotated(self, samples: Array) -> Array:
        times, centres = midpoints(self._bins.size), midpoints(_PARTS)
        phases = np.array([np.interp(times, centres, each) for each in self._phases])
        return samples * np.exp(-1j * phases)


def _likeliest_variances(coefficients: Array, noise: Array) -> Array:
    """λ_m, for the q that minimises Σ ln(λ_m + ν) + c_m² / (λ_m + ν) over all symbols."""
    candidates = _RATES[:, None] / (np.pi * _ORDERS[1:]) ** 2
    totals = candidates[:, None] + noise
    return candidates[np.argmin(np.sum(np.log(totals) + coefficients**2 / totals, axis=(1, 2)))]
