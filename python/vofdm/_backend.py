"""The one place where the back end is chosen."""

import functools
import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType
from typing import Any

from . import _checks, _needs
from .reference.chain.symbol_detector import SymbolDetector, block_detector
from .reference.chain.user_supplied import UserEstimator, UserFunction

BACKENDS = ("auto", "cpp", "python")
_dry = ContextVar("dry", default=False)


@functools.cache
def is_built() -> bool:
    # By file and not by import: an extension made for another Python must be an error.
    return any(Path(__file__).parent.glob("_native*.so"))


def resolve(backend: str) -> str:
    """Turn "auto" into "cpp" or "python"."""
    if _checks.choice("backend", backend, BACKENDS) == "auto":
        return "cpp" if is_built() else "python"
    return backend


def kernels(backend: str) -> ModuleType:
    return _native().kernel if resolve(backend) == "cpp" else _module("reference")


def detector(
    backend: str, num_blocks: int, block_size: int, modulation: str, detection: Any
) -> Any:
    return block_detector(kernels(backend), num_blocks, block_size, modulation, detection)


def symbol_detector(backend: str, config: Any, detection: Any) -> SymbolDetector:
    return SymbolDetector(kernels(backend), config, detection)


def estimator(backend: str, config: Any, max_taps: int, method: Any, refit: bool, seed: int) -> Any:
    if isinstance(method, UserFunction):
        return UserEstimator(config, method)
    if config.is_embedded:
        return kernels(backend).EmbeddedEstimator(config, method)
    return kernels(backend).ChannelEstimator(config, max_taps, method, refit, seed)


def blocks(backend: str) -> Any:
    _needs.gnu_radio("blocks need")
    module = _native().blocks if resolve(backend) == "cpp" else _module("blocks")
    return _NoBlocks() if _dry.get() else module


def is_dry() -> bool:
    return _dry.get()


@contextmanager
def dry_run() -> Iterator[None]:
    """Within it, a block's maker checks its arguments and makes nothing."""
    token = _dry.set(True)
    try:
        yield
    finally:
        _dry.reset(token)


class _NoBlocks:
    def __getattr__(self, name: str) -> Any:
        return lambda *arguments: None


def _module(name: str) -> ModuleType:
    return importlib.import_module(f".{name}", __package__)


@functools.cache
def _native() -> ModuleType:
    if not is_built():
        raise ImportError('the C++ back end is not built; build it, or use backend="python"')
    try:
        return _module("_native")
    except ImportError as error:
        raise ImportError(
            f"the C++ back end is there but does not load ({error}); "
            'rebuild it for this Python and GNU Radio, or use backend="python"'
        ) from error
