"""Lost packets, with a new channel for each and a receiver that is told nothing."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len

from .. import _checks, limits
from ..channel import Channel
from ..config import Config
from ..numerology import Numerology, check_mode
from ..packet import Receiver, encode_packet
from ..reference.arrays import Array
from ..reference.channel import SparseChannel
from ..reference.packet.frame import RMS
from ..reference.random import Random
from ..reference.transform import frequency_response


@dataclass(frozen=True)
class PacketLink:
    """One point of a packet error curve for each detector and code rate.

    The SNR is the burst's power over the noise in a sample, for a channel of unit mean power.
    With `baselines`, the same modem with M = 1, which is coded OFDM, sees the same channels.
    """

    numerology: Numerology
    channel: Channel
    snr_db: float
    modulation: str = "qpsk"
    code_rates: tuple[str, ...] = ("1/2",)
    detectors: tuple[str, ...] = ("auto",)
    payload_bytes: int = 1000
    baselines: bool = True
    seed: int = 0
    backend: str = "auto"

    units = 1
    batch_size = 25

    def __post_init__(self) -> None:
        _checks.snr_db(self.snr_db)
        _checks.seed(self.seed)
        _checks.whole("payload_bytes", self.payload_bytes, 1, limits.MAX_PAYLOAD)
        _checks.real("the channel's largest delay", self.channel.span, 0, self.numerology.fft_size)
        for numerology, rate, detector in self._modems().values():
            check_mode(self.modulation, rate)
            Receiver(numerology, detector, backend=self.backend)

    @property
    def curves(self) -> list[str]:
        return list(self._modems())

    def run(self, batch: int) -> Array:
        """1 for each packet lost, by curve and trial."""
        seeds = Random(self.seed, batch).words(self.batch_size).tolist()
        lost = np.zeros((len(self.curves), self.batch_size))
        for row, (numerology, rate, detector) in zip(lost, self._modems().values(), strict=True):
            receiver = Receiver(numerology, detector, backend=self.backend)
            for trial, seed in enumerate(seeds):
                random = Random(seed, 2)
                payload = random.words(self.payload_bytes // 8 + 1).tobytes()[: self.payload_bytes]
                burst = encode_packet(
                    payload, numerology, self.modulation, rate, backend=self.backend
                )
                packets = receiver.push(self._through_air(burst, seed, random)) + receiver.flush()
                row[trial] = [packet.payload for packet in packets] != [payload]
        return lost

    def _modems(self) -> dict[str, tuple[Numerology, str, str]]:
        sizes = self.numerology
        pilots = sizes.num_pilots * sizes.block_size
        ofdm = replace(sizes, num_blocks=sizes.symbol_size, block_size=1, num_pilots=pilots)
        modems = {}
        for rate in self.code_rates:
            for detector in self.detectors:
                modems[f"{'V-OFDM' if detector == 'auto' else detector} {rate}"] = (
                    sizes,
                    rate,
                    detector,
                )
            if self.baselines:
                modems[f"OFDM {rate}"] = (ofdm, rate, "auto")
        return modems

    def _through_air(self, burst: Array, seed: int, random: Random) -> Array:
        """Ideal band-limited delays, after a silence of unknown length."""
        size = next_fast_len(
            burst.size + 1000 + 2 * self.numerology.cp_len + int(self.channel.span)
        )
        samples = np.roll(np.pad(burst, (0, size - burst.size)), 100 + random.below(800))
        paths = SparseChannel(Config(), self.channel, 0, seed)
        spectrum = np.fft.fft(samples)
        if self.channel.doppler:
            # Gains change little in a symbol, so they are interpolated between symbols.
            symbols = np.arange(size) / self.numerology.symbol_samples
            gains = np.array([paths.gains_at(k) for k in range(int(symbols[-1]) + 2)])
            received = sum(
                np.interp(symbols, range(len(gains)), gain)
                * np.fft.ifft(spectrum * frequency_response(delay, np.ones(1), size))
                for delay, gain in zip(paths.delays[:, None], gains.T, strict=True)
            )
        else:
            received = np.fft.ifft(spectrum * frequency_response(paths.delays, paths.gains, size))
        return received + RMS * 10 ** (-self.snr_db / 20) * random.normal(size)
