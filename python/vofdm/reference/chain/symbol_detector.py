"""Gives each symbol to the detector that suits its channel: block by block, or as a whole.

On paths that stand still, the vector blocks are apart. Shifts join them, and an embedded pilot
leaves no block that is all data.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.arrays import Array
from .antennas import Combiner
from .config import Config
from .detector_table import Detection
from .estimate import NO_CHANNEL, ChannelEstimate
from .moving.detector import check_whole_symbol
from .moving.user_supplied import UserMovingDetector
from .pilots import data_blocks
from .transform import between_samples
from .user_supplied import UserDetector, UserFunction

_IGNORE_SHIFTS = ("pis", "ml", "zf")


def whole_method(asked: object) -> str:
    """What runs for it over the whole symbol."""
    return "mp" if asked == "mp" else "mmse" if asked in ("mmse", "zf") else "ep"


def takes_whole(config: Config, asked: object, moves: bool) -> bool:
    return asked == "mp" or config.is_embedded or (moves and asked not in _IGNORE_SHIFTS)


def warning_for(config: Config, asked: object, moves: bool) -> str:
    """What there is to say if another detector stands in, or the shifts are ignored."""
    if asked not in _IGNORE_SHIFTS:
        return ""
    if config.is_embedded:
        return (
            f"{asked} works on vector blocks, which an embedded pilot breaks up, so "
            f"{whole_method(asked)} runs in its place"
        )
    return moves * (
        f"{asked} ignores the paths' Doppler shifts, and takes their gains in the middle of the "
        "symbol; use ep, mmse or mp"
    )


def check_detection(config: Config, detection: Detection, moves: bool = False) -> None:
    if takes_whole(config, detection.method, moves):
        check_whole_symbol(config)
    else:
        detection.check_fits(config.block_size, config.modulation)


def block_detector(
    kernels: Any, num_blocks: int, block_size: int, modulation: str, detection: Detection
) -> Any:
    """A user's function runs in Python with either back end's `kernels`."""
    if isinstance(detection.method, UserFunction):
        return UserDetector(num_blocks, block_size, modulation, detection.method)
    return kernels.Detector(num_blocks, block_size, modulation, detection)


class SymbolDetector:
    """Each call takes the (L, M) blocks of each antenna, and gives the symbol's data, flat.

    `by_block` has the counters.
    """

    def __init__(self, kernels: Any, config: Config, detection: Detection) -> None:
        self._kernels, self._config, self._asked = kernels, config, detection.method
        shape = (config.num_blocks, config.block_size)
        is_idle = takes_whole(config, self._asked, False)
        options = Detection("mmse") if is_idle else detection
        self.by_block = block_detector(kernels, *shape, config.modulation, options)
        self.blocks = data_blocks(shape[0], 0 if config.is_embedded else config.num_pilots)
        self._rotation = kernels.Rotation(*shape)
        self._whole: Any = None
        self._refusal = ""
        self.set_channels([NO_CHANNEL])

    @property
    def method(self) -> str:
        if not self._is_whole:
            return str(self.by_block.method + " without shifts" * self._moves)
        asked = self._asked
        return asked.name if isinstance(asked, UserFunction) else whole_method(asked)

    @property
    def warning(self) -> str:
        return self._refusal or warning_for(self._config, self._asked, self._moves)

    def set_channels(self, channels: Sequence[ChannelEstimate]) -> None:
        self._channels, self._moves = channels, any(each.moves for each in channels)
        self._is_whole = not self._refusal and takes_whole(self._config, self._asked, self._moves)
        if self._is_whole:
            self._whole = self._whole or self._new_whole()
            self._whole.set_channels(channels)
            return
        size, noise_vars = self._config.symbol_size, [each.noise_var for each in channels]
        paths = [each.at(size / 2)[:2] for each in channels]
        responses = [self._kernels.frequency_response(*each, size) for each in paths]
        self._combiner = Combiner(responses, noise_vars) if len(channels) > 1 else None
        if self._combiner:
            self.by_block.set_channel(self._combiner.response, self._combiner.noise_var, True)
        else:
            self.by_block.set_channel(responses[0], noise_vars[0], between_samples(paths[0][0]))

    def detect(self, received: Sequence[Array]) -> Array:
        return self._run("detect", received).ravel()

    def llrs(self, received: Sequence[Array]) -> Array:
        return self._run("llrs", received).ravel()

    def equalize(self, received: Sequence[Array]) -> Array:
        return self._run("equalize", received).ravel()

    def _new_whole(self) -> Any:
        if isinstance(self._asked, UserFunction):
            return UserMovingDetector(self._config, self._asked)
        return self._kernels.MovingDetector(self._config, whole_method(self._asked))

    def _run(self, action: str, received: Sequence[Array]) -> Array:
        if not self._is_whole:
            spectra = [self._rotation.to_spectrum(each) for each in received]
            spectrum = self._combiner.spectrum(spectra) if self._combiner else spectra[0]
            return getattr(self.by_block, action)(spectrum, self.blocks)
        try:
            return getattr(self._whole, action)(np.array(received))
        except ValueError as error:
            if self._config.is_embedded or not isinstance(self._asked, UserFunction):
                raise
            return self._on_blocks_after(error, action, received)

    def _on_blocks_after(self, error: ValueError, action: str, received: Sequence[Array]) -> Array:
        """A function that was written for vector blocks still gets them, if it can use them."""
        self._refusal = (
            f"on the symbol's sparse matrix, {error}. So it gets the vector blocks, which ignore "
            "the paths' Doppler shifts"
        )
        self.set_channels(self._channels)
        try:
            return self._run(action, received)
        except ValueError:
            self._refusal = ""
            self.set_channels(self._channels)
            raise error from None
