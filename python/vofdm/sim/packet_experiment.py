"""Lost packets, with a new channel for each and a receiver that is told nothing."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .. import _checks, limits
from ..channels.channel import Channel
from ..modem.arrays import Receiver, encode_packet
from ..modem.numerology import Numerology
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.chain.user_supplied import UserFunction
from ..reference.channels.channel import Draw, through_paths
from ..reference.common.arrays import Array
from ..reference.common.random import Random
from ..reference.modem.format.modes import CODE_RATES, check_mode
from ..reference.modem.format.resource_grid import RMS, ResourceGrid
from ..reference.modem.receive.decode.detectors import Detectors
from .tally import Trial
from .theory import capacity


class _Modem(NamedTuple):
    numerology: Numerology
    code_rate: str
    detector: str | UserFunction


@dataclass(frozen=True)
class PacketExperiment:
    """One point of a packet error curve for each detector and code rate.

    The SNR is the burst's power over the noise in a sample, for a channel of unit mean power.
    With `baselines`, the same modem with M = 1, which is coded OFDM, sees the same channels with
    each detector.
    With `per_bit`, `snr_db` is Eb/N0, so each code rate gets its own noise.
    """

    numerology: Numerology
    channel: Channel
    snr_db: float
    modulation: str = "qpsk"
    code_rates: tuple[str, ...] = ("1/2",)
    detectors: tuple[str | UserFunction, ...] = ("auto",)
    payload_bytes: int = 1000
    baselines: bool = True
    seed: int = 0
    backend: str = "auto"
    per_bit: bool = field(default=False, repr=False)
    antennas: int = field(default=1, repr=False)

    saved_as = "PacketLink"
    units = cluster = 1
    batch_size = 25

    def __post_init__(self) -> None:
        _checks.snr_db(self.snr_db)
        _checks.seed(self.seed)
        _checks.whole("payload_bytes", self.payload_bytes, 1, limits.MAX_PAYLOAD)
        _checks.real("the channel's largest delay", self.channel.span, 0, self.numerology.fft_size)
        for numerology, rate, detector in self._modems().values():
            check_mode(self.modulation, rate)
            Receiver(numerology, detector, antennas=self.antennas, backend=self.backend)

    @property
    def curves(self) -> list[str]:
        return list(self._modems())

    @property
    def has_named_baseline(self) -> bool:
        """Whether an OFDM curve has another detector than "auto"."""
        return self.baselines and set(self.detectors) != {"auto"}

    def levels(self, curve: str) -> tuple[float, float]:
        """The SNR and Eb/N0, in dB. The SNR also counts the noise of the unused bins."""
        sizes, rate, _ = self._modems()[curve]
        bits = (
            BITS_PER_POINT[self.modulation]
            * float(CODE_RATES[rate])
            * sizes.symbol_size
            / sizes.fft_size
        )
        snr_db = self.snr_db + self.per_bit * 10 * math.log10(bits)
        return snr_db, snr_db - 10 * math.log10(bits)

    def trials(self, batch: int) -> list[list[Trial]]:
        ran = ({"detector": self._detector_of(modem)} for modem in self._modems().values())
        return [
            [Trial(lost, ran=own) for lost in row]
            for row, own in zip(self.run(batch), ran, strict=True)
        ]

    def run(self, batch: int) -> Array:
        """1 for each packet lost, by curve and trial."""
        seeds = Random(self.seed, batch).words(self.batch_size).tolist()
        lost = np.zeros((len(self.curves), self.batch_size))
        for row, (curve, (sizes, rate, detector)) in zip(lost, self._modems().items(), strict=True):
            receiver = Receiver(sizes, detector, antennas=self.antennas, backend=self.backend)
            deviation = RMS * 10 ** (-self.levels(curve)[0] / 20)
            for trial, seed in enumerate(seeds):
                random = Random(seed, 2)
                payload = random.words(self.payload_bytes // 8 + 1).tobytes()[: self.payload_bytes]
                burst = encode_packet(payload, sizes, self.modulation, rate, backend=self.backend)
                samples = self._through_air(burst, seed, random)
                samples += deviation * random.normal(samples.size).reshape(samples.shape)
                packets = receiver.push(samples) + receiver.flush()
                row[trial] = [packet.payload for packet in packets] != [payload]
        return lost

    def outages(self, code_rate: str, trials: int) -> Array:
        """1 for each of the first trials whose channel no code could cross in the burst's time."""
        sizes = self.numerology
        burst = encode_packet(bytes(self.payload_bytes), sizes, self.modulation, code_rate)
        curve = next(name for name, modem in self._modems().items() if modem[1] == code_rate)
        snr = 10 ** (min(self.levels(curve)[0], 300) / 10)
        lost = []
        for batch in range(-(-trials // self.batch_size)):
            for seed in Random(self.seed, batch).words(self.batch_size).tolist():
                lost.append(capacity(self._draws(seed), burst.size, snr) < 8 * self.payload_bytes)
        return np.array(lost[:trials], float)

    def _modems(self) -> dict[str, _Modem]:
        sizes = self.numerology
        pilots = sizes.num_pilots * sizes.block_size
        ofdm = replace(sizes, num_blocks=sizes.symbol_size, block_size=1, num_pilots=pilots)
        modems = {}
        for rate in self.code_rates:
            for detector in self.detectors:
                name = "V-OFDM" if detector == "auto" else str(getattr(detector, "name", detector))
                modems[f"{name} {rate}"] = _Modem(sizes, rate, detector)
            twins = sorted(self.detectors, key=lambda each: each != "auto") * self.baselines
            for index, detector in enumerate(twins):
                name = f"OFDM {getattr(detector, 'name', detector)}" if index else "OFDM"
                modems[f"{name} {rate}"] = _Modem(ofdm, rate, detector)
        return modems

    def _detector_of(self, modem: _Modem) -> str:
        """Where a search would be too large, the receiver takes another."""
        if modem.detector in ("auto", "ep"):
            return str(modem.detector)
        detectors = Detectors(ResourceGrid(modem.numerology))
        method = detectors.methods_for(modem.detector, self.modulation)[0]
        return str(getattr(method, "name", method))

    def _through_air(self, burst: Array, seed: int, random: Random) -> Array:
        """Ideal band-limited delays, after a silence of unknown length."""
        from scipy.fft import next_fast_len  # late, as it is slow to load

        size = next_fast_len(
            burst.size + 1000 + 2 * self.numerology.cp_len + int(self.channel.span)
        )
        samples = np.roll(np.pad(burst, (0, size - burst.size)), 100 + random.below(800))
        return np.array([through_paths(samples, draw) for draw in self._draws(seed)])

    def _draws(self, seed: int) -> list[Draw]:
        """The channel to each antenna."""
        channel, length = replace(self.channel, redraw_every=1), self.numerology.symbol_samples
        seeds = [seed, *Random(seed, 3).words(self.antennas - 1).tolist()]
        return [Draw(channel, Random(each, 0), length) for each in seeds]
