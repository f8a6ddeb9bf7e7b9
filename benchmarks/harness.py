"""Timing, checking and reporting, and the library of peers."""

import ctypes
import functools
import importlib
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

# A figure that is set against another is the best of so many turns.
TURNS = 12


def helper(name: str) -> Any:
    """One of the tests' models of the air."""
    sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
    return importlib.import_module(name)


def cpu_seconds(work: Callable[[], object], rounds: int = 5) -> float:
    """The least of several runs, over all threads. Other load only ever adds to it."""
    times = []
    for _ in range(rounds):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def check(condition: object, what: str) -> None:
    """A time means nothing unless the output was right."""
    if not condition:
        raise SystemExit(f"wrong output: {what}")


def noise(rng: np.random.Generator, size: int) -> Any:
    return rng.standard_normal(2 * size, np.float32).view(np.complex64) * 0.5**0.5


@functools.cache
def _peers() -> ctypes.CDLL:
    library = ctypes.CDLL(os.environ["VOFDM_PEERS"])
    library.fftw_make.restype = ctypes.c_void_p
    return library


def peer(name: str, *arguments: Any) -> int:
    """Call a function of peers.cc."""
    passed = (each.ctypes if isinstance(each, np.ndarray) else each for each in arguments)
    return getattr(_peers(), name)(*passed)


@dataclass
class Report:
    missed: list[str] = field(default_factory=list)

    def section(self, title: str) -> None:
        print(f"\n{title}", flush=True)

    def figure(self, name: str, value: str) -> None:
        print(f"  {name:52}{value}", flush=True)

    def at_most(self, name: str, text: str, value: float, target: float) -> None:
        self.figure(name, f"{text:38}target ≤ {target:g}: {'met' if value <= target else 'MISSED'}")
        self.missed += [] if value <= target else [name]

    def ratio(
        self, name: str, value: str, ratio: float, target: float, at_most: bool = False
    ) -> None:
        met = ratio <= target if at_most else ratio >= target
        verdict = f"target {'≤' if at_most else '≥'} {target:g}: {'met' if met else 'MISSED'}"
        self.figure(name, f"{value:26}{ratio:7.2f} ×   {verdict}")
        self.missed += [] if met else [name]
