"""Whether the channel is in use by a signal whose preamble was not heard.

Only what fills our band counts: the receiver takes clicks and narrow signals out, and a burst does
them little harm. Such a signal shows in the median of the bins' power, over that of the recent
past. One of our own kind also shows
without that past, by its prefixes. With a symbol of S samples, F of them its FFT and G its prefix,

    r[n] = Σ_symbols Σ_{m<G} x[n + m + F]·conj(x[n + m])

peaks once in S, at SNR/(1 + SNR) of the energy in the sum (van de Beek, Sandell and Börjesson,
"ML estimation of time and frequency offset in OFDM systems", 1997). That test needs white noise,
so the guard band is dropped, and the strongest samples and bins are limited.
"""

import collections

import numpy as np

from ..common.arrays import Array, power
from .format.numerology import Numerology

# Those that are summed. More find a weaker signal, and notice later that it has ended.
_SYMBOLS = 3
# |r|² over its mean in noise. Noise passes this once in some ten thousand tries.
_PREFIX_THRESHOLD = 15
# Power over the noise that counts as a signal, 6 dB. Less would defer to the noise's own swings.
_POWER_THRESHOLD = 4
# The noise is the lower quartile of so many symbols' power. A signal that outlasts them is noise.
_REMEMBERED_SYMBOLS = 128
# Over the median, the magnitude that samples and bins are limited to. Noise passes it once in 16.
_LIMIT = 2


class CarrierSense:
    def __init__(self, numerology: Numerology) -> None:
        self._sizes = numerology
        self._pieces: list[Array] = []
        self._held = 0
        size = numerology.symbol_samples
        self._window = np.hanning(size)
        self._in_band, self._all_in_band = (
            abs(np.fft.fftfreq(count * size)) < numerology.symbol_size / numerology.fft_size / 2
            for count in (1, _SYMBOLS + 1)
        )
        self._symbols = collections.deque[Array](maxlen=_SYMBOLS + 1)
        self._powers = collections.deque[float](maxlen=_REMEMBERED_SYMBOLS)

    def push(self, samples: Array) -> None:
        self._pieces.append(samples.astype(np.complex64))
        self._held += samples.size
        size = self._sizes.symbol_samples
        while self._held >= size:
            held = np.concatenate(self._pieces)
            self._add_symbol(held[:size])
            self._pieces, self._held = [held[size:]], held.size - size

    def is_clear(self) -> bool:
        return not (self._is_loud() or self._has_prefixes())

    def _add_symbol(self, samples: Array) -> None:
        is_finite = np.isfinite(np.vdot(samples, samples))
        samples = _limited(samples) if is_finite else np.zeros_like(samples)
        self._symbols.append(samples)
        # A receiver that is muted gives zeros, which say nothing of the noise.
        if _is_live(samples):
            bins = np.fft.fft(samples * self._window)[self._in_band]
            self._powers.append(_median(power(bins)))

    def _is_loud(self) -> bool:
        if not self._powers or not _is_live(self._symbols[-1]):
            return False
        noise = sorted(self._powers)[len(self._powers) // 4]
        return self._powers[-1] > _POWER_THRESHOLD * noise

    def _has_prefixes(self) -> bool:
        if len(self._symbols) <= _SYMBOLS:
            return False
        sizes, bins = self._sizes, np.fft.fft(np.concatenate(self._symbols))
        # A strong tone leaves a spike at each end, which is limited in its turn.
        samples = _limited(np.fft.ifft(_limited(bins * self._all_in_band)))
        count = _SYMBOLS * sizes.symbol_samples
        products = samples[sizes.fft_size :][:count] * samples[:count].conj()
        products -= products.mean()  # what is left of a tone
        folded = products.reshape(_SYMBOLS, -1).sum(axis=0)
        running = np.cumsum(np.append(folded, folded[: sizes.cp_len]))
        sums = running[sizes.cp_len :] - running[: -sizes.cp_len]
        # Noise that a filter has narrowed to our band has fewer independent samples, by this ratio.
        narrowing = sizes.fft_size / sizes.symbol_size
        in_noise = power(products).mean() * _SYMBOLS * sizes.cp_len * narrowing
        return bool(power(sums).max() > _PREFIX_THRESHOLD * in_noise)


def _is_live(samples: Array) -> bool:
    """A coarse converter gives zeros too, but not for long."""
    edge = samples.size // 16
    return bool(samples[:edge].any() and samples[-edge:].any())


def _limited(values: Array) -> Array:
    sizes = abs(values)
    if not sizes.any():
        return values
    limit = _LIMIT * _median(sizes[sizes > 0])
    return values * (limit / np.maximum(sizes, limit))


def _median(values: Array) -> float:
    return float(np.partition(values, values.size // 2)[values.size // 2])
