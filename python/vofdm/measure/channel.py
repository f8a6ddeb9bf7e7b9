"""The paths of a measured link."""

import math

import numpy as np

from .. import _backend, limits
from ..chain.config import Config
from ..channels.channel import Channel
from ..reference.chain.transform import frequency_response
from ..reference.common.arrays import Array, phasor, power
from ..reference.modem.stage_bursts.sounding import MeanResponse, advanced
from .listener import ProbeBurst

# Weaker paths, over the whole power, are mostly the ripple of the radios' filters.
_WEAKEST = 1e-3
# Paths that all lie so near whole samples are taken to be on them, which κ depends on.
_ON_A_SAMPLE = 0.02


def paths_in(response: Array, weights: Array, config: Config, backend: str) -> tuple[Array, Array]:
    """Delays within the prefix, and gains, from H on the N bins."""
    find_paths = _backend.kernels(backend).find_paths
    return find_paths(response, weights, limits.MAX_PATHS, config.cp_len, _WEAKEST)


class MeasuredChannel:
    """Gathers the bursts' responses, SNRs and offsets. `first` is the first to be added."""

    def __init__(self, first: ProbeBurst, config: Config, backend: str) -> None:
        self._config, self._backend = config, backend
        self._mean = MeanResponse(first.response, first.weights)
        self.first_delays = paths_in(first.response, first.weights, config, backend)[0]
        self.bursts, self._snr_sum, self._cfo_sum = 0, 0.0, 0.0

    def add(self, heard: ProbeBurst) -> ProbeBurst:
        """Returns the burst with its first path at delay 0, as a replay has it.

        Estimators of whole taps depend on the part of a sample by which a burst happens to be late.
        """
        self.bursts += 1
        self._snr_sum -= 10 * math.log10(heard.noise_var)
        self._cfo_sum += heard.cfo
        is_first = self.bursts == 1  # the mean began with it
        lag = 0 if is_first else self._mean.add(heard.response, heard.weights, heard.noise_var)
        if lag is None or not self.first_delays.size:
            return heard
        lag += self.first_delays[0]
        return heard._replace(
            symbols=advanced(heard.symbols, self._config.cp_len, lag),
            response=heard.response * phasor(np.fft.fftfreq(heard.response.size) * lag),
        )

    @property
    def snr_db(self) -> float:
        return self._snr_sum / self.bursts

    @property
    def cfo(self) -> float:
        return self._cfo_sum / self.bursts

    @property
    def changed(self) -> int:
        """The bursts that saw another channel than the first."""
        return self._mean.changed

    def channel(self) -> Channel | None:
        """From delay 0, with the strongest path real, and with a mean |H|² of 1."""
        config, mean = self._config, self._mean
        delays, gains = paths_in(mean.response, mean.weights, config, self._backend)
        if not delays.size:
            return None
        delays = np.minimum(delays - delays.min(), config.cp_len)
        if abs(delays - np.rint(delays)).max() < _ON_A_SAMPLE:
            delays = np.rint(delays)
        level = power(frequency_response(delays, gains, config.symbol_size)).mean()
        turn = np.exp(-1j * np.angle(gains[abs(gains).argmax()]))
        return Channel.fixed(delays, gains * turn / np.sqrt(level))
