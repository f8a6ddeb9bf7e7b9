"""The setters of the stage blocks, for both back ends.

Each is safe while the flowgraph runs, and takes effect at the next symbol. A bad value is logged,
and the old one stays: an exception in a slider's callback would end the program.
"""

from __future__ import annotations

import functools
import threading
import types
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .. import _backend, _checks
from ..channels.channel import Channel
from ..reference.chain.detector_table import Detection
from ..reference.chain.symbol_detector import check_detection
from ..reference.chain.user_supplied import UserFunction, wrap_if_user_supplied
from .config import Config
from .estimation import check_estimator, substitution

# A `Channel`, or a function that makes one. What that refuses is logged like any bad value.
ChannelOrMaker = Channel | Callable[[], Channel]


@dataclass(frozen=True)
class Estimation:
    """The arguments of `sifft_estimator`, in the order of its block's."""

    max_taps: int
    method: Any
    refit: bool
    seed: int
    every: int

    def checked(self, config: Config) -> tuple[Any, ...]:
        check_estimator(config, self.max_taps, self.method, self.seed)
        every = _checks.whole("every", self.every, 1, 2**31 - 1)
        if config.is_embedded and every > 1:
            raise ValueError("an embedded pilot's estimate serves one symbol; leave `every` at 1")
        return self.max_taps, self.method, _checks.flag("refit", self.refit), self.seed, every


@dataclass(frozen=True)
class ChannelSource:
    """Where `pis_decoder` takes its channel from."""

    channel: Channel | str
    noise_var: float

    def checked(self) -> tuple[Any, ...]:
        """The tag's key, and the delays, gains, noise variance and shifts until there is one."""
        noise_var = _checks.real("noise_var", self.noise_var, 0, 1e38)
        if not isinstance(self.channel, Channel):
            tags = {"estimate": "channel", "true": "true_channel"}
            return (
                tags[_checks.choice("channel", self.channel, tags)],
                *_checks.paths([], []),
                noise_var,
                _checks.dopplers(None, 0),
            )
        if self.channel.fading or not self.channel.delays:
            raise ValueError(
                'channel is random; give a Channel.fixed, or "true" to follow the tags'
            )
        paths = _checks.paths(self.channel.delays, self.channel.gains)
        return "", *paths, noise_var, _checks.dopplers(self.channel.dopplers or None, paths[0].size)


def made(knobs: type, kind: Any, backend: str, arguments: tuple[Any, ...], **state: Any) -> Any:
    """A block of that `kind`, with the `knobs` and what they remember. `config` comes first."""
    if _backend.is_dry():
        return None
    block = _combined(knobs, kind)(*arguments)
    is_cpp = _backend.resolve(backend) == "cpp"
    vars(block).update(state, _symbol=arguments[0], _is_cpp=is_cpp, _turning=threading.RLock())
    return block


@functools.cache
def _combined(knobs: type, kind: type) -> Any:
    return types.new_class(
        kind.__name__, (knobs, kind), exec_body=lambda body: body.update(_kind=kind)
    )


class _Knobs:
    # The back end's class, whose own setters trust their arguments.
    _kind: Any
    _symbol: Config
    _is_cpp: bool
    _turning: Any
    name: Callable[[], str]

    def _log(self, message: str) -> None:
        from gnuradio import gr

        gr.logger(self.name()).warn(message)

    def _turn(self, change: Callable[[], object]) -> None:
        try:
            with self._turning:
                change()
        except (ValueError, TypeError, OSError) as error:
            self._log(f"{error}. The setting stays as it was")

    def _method_from(self, method: Any) -> Any:
        wrapped = wrap_if_user_supplied(method)
        if self._is_cpp and isinstance(wrapped, UserFunction):
            raise ValueError(f'{wrapped.name} needs a block that was made with `backend="python"`')
        return wrapped


class ChannelKnobs(_Knobs):
    _channel: Channel

    def set_snr_db(self, snr_db: float) -> None:
        """While no flowgraph runs, a bad value raises, as programs written for 1.2 expect."""
        if not self._kind.is_running(self):
            _checks.snr_db(snr_db)
        self._turn(lambda: self._kind.set_snr_db(self, _checks.snr_db(snr_db)))

    def set_seed(self, seed: int) -> None:
        self._turn(lambda: self._kind.set_seed(self, _checks.seed(seed)))

    def set_channel(self, channel: ChannelOrMaker) -> None:
        self._turn(lambda: self._use(channel() if callable(channel) else channel))

    def set_doppler(self, doppler: float) -> None:
        self._turn(lambda: self._use(replace(self._channel, doppler=doppler)))

    def set_redraw_every(self, redraw_every: int) -> None:
        self._turn(lambda: self._use(replace(self._channel, redraw_every=redraw_every)))

    def _use(self, channel: Channel) -> None:
        _checks.instance("channel", channel, Channel).check_fits(self._symbol)
        self._kind.set_channel(self, channel)
        if (news := channel.past_guard(self._symbol)) != self._channel.past_guard(self._symbol):
            self._log(news or "the embedded pilot's guard holds the delays again")
        self._channel = channel


class EstimatorKnobs(_Knobs):
    _estimation: Estimation
    channel: Callable[[], Any]

    def set_method(self, method: str | Callable[..., Any]) -> None:
        self._turn(lambda: self._change(method=self._method_from(method)))

    def set_max_taps(self, max_taps: int) -> None:
        self._turn(lambda: self._change(max_taps=max_taps))

    def set_refit(self, refit: bool) -> None:
        self._turn(lambda: self._change(refit=refit))

    def set_seed(self, seed: int) -> None:
        self._turn(lambda: self._change(seed=seed))

    def set_every(self, every: int) -> None:
        self._turn(lambda: self._change(every=every))

    def samples_read(self) -> int:
        """The values of H that the latest estimate was found from."""
        import pmt

        return int(pmt.to_python(self.channel())["samples_read"])

    def _change(self, **changes: Any) -> None:
        before, after = self._estimation, replace(self._estimation, **changes)
        self._kind.set_estimation(self, *after.checked(self._symbol))
        self._estimation = after
        size = self._symbol.block_size * self._symbol.num_pilots
        told, news = (substitution(size, each.max_taps, each.method) for each in (before, after))
        if news and news != told:
            self._log(news)


class DecoderKnobs(_Knobs):
    _detection: Detection
    _channel_source: ChannelSource

    def set_method(self, method: str | Callable[..., Any]) -> None:
        self._turn(lambda: self._change(method=self._method_from(method)))

    def set_radius(self, radius: float | None) -> None:
        self._turn(lambda: self._change(radius=radius))

    def set_radius_rule(self, radius_rule: str) -> None:
        self._turn(lambda: self._change(radius_rule=radius_rule))

    def set_on_empty(self, on_empty: str) -> None:
        self._turn(lambda: self._change(on_empty=on_empty))

    def set_search(self, search: str) -> None:
        self._turn(lambda: self._change(search=search))

    def set_channel(self, channel: ChannelOrMaker | str) -> None:
        self._turn(lambda: self._change_source(channel=channel() if callable(channel) else channel))

    def set_noise_var(self, noise_var: float) -> None:
        self._turn(lambda: self._change_source(noise_var=noise_var))

    def _change(self, **changes: Any) -> None:
        detection = replace(self._detection, **changes)
        check_detection(self._symbol, detection)
        self._kind.set_detection(self, detection)
        self._detection = detection

    def _change_source(self, **changes: Any) -> None:
        source = replace(self._channel_source, **changes)
        self._kind.set_channel_source(self, *source.checked())
        self._channel_source = source
