"""What the columns of an impulse response mean, by their headings or else by their shape."""

import re
import warnings
from typing import NamedTuple

import numpy as np

from ..reference.common.arrays import Array

EXPECTED = "name the columns delay, real, imag"
# Where a heading has words of several roles, as "tap gain (real)" has, the first here counts.
_WORDS = {
    "real": "real re inphase",
    "imag": "imag im imaginary q j quadrature",
    "phase": "phase angle arg phi theta φ θ",
    "power": "power pwr pdp",
    "gain": "gain h value coefficient coeff weight",
    "magnitude": "magnitude mag amplitude amp abs",
    "delay": "delay tau τ lag",
    "time": "time t",
    "index": "tap index idx sample bin n k",
    "i": "i",
}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanosecond"), 1e-9),
    **dict.fromkeys(("ps", "psec", "picosecond"), 1e-12),
}
_LEVELS = ("real", "gain", "magnitude", "power")
# No channel has all its delays within this much of a sample, so they must be seconds.
_LEAST_SPAN = 0.1


class Column(NamedTuple):
    title: str
    values: Array

    def says(self, *words: str) -> bool:
        return bool(_words(self.title) & set(words))

    def real(self) -> Array:
        if self.values.imag.any():
            raise ValueError(f"column {self.title!r} holds complex numbers; {EXPECTED}")
        return self.values.real


def role_of(title: str) -> str:
    words = _words(re.sub(r"(?i)in-phase", "inphase", title))
    return next((role for role, names in _WORDS.items() if words & set(names.split())), "")


def roles_of(heading: list[str]) -> list[str]:
    """A role for each title, or "" for a column that plays no part."""
    roles = [role_of(title) for title in heading]
    if "i" in roles:  # in-phase beside Q, imaginary beside a real part, and otherwise a count
        lacking = {"real", "imag"} - set(roles)
        lone = "index" if set(roles) & set(_LEVELS) else "real"
        roles[roles.index("i")] = lacking.pop() if len(lacking) == 1 else lone
    if "delay" in roles:
        roles = ["" if role in ("time", "index") else role for role in roles]
    elif "time" in roles:
        roles = ["" if role == "index" else role for role in roles]
    if {"real", "imag"} <= set(roles):  # the polar form would say the same again
        roles = ["" if role in ("gain", "magnitude", "power", "phase") else role for role in roles]
    named = [role for role in roles if role]
    if len(named) != len(set(named)) or sum(role in _LEVELS for role in named) != 1:
        raise ValueError(f"the columns are {', '.join(heading)}; {EXPECTED}")
    return roles


def guess_heading(values: Array) -> list[str]:
    """For a table of more than one row that has none."""
    first, width = values[:, 0], values.shape[1]
    counts_up = not first.imag.any() and first[0].real >= 0 and (np.diff(first.real) > 0).all()
    if width == 1:
        return ["h (linear)"]
    if width == 2 and values[:, 1].imag.any() and counts_up:
        return ["delay", "h"]
    if width > 3 or values.imag.any():
        raise ValueError(f"it has {len(values)} rows of {width} numbers; {EXPECTED}")
    if width == 2 and counts_up and (len(first) > 4 or not (first.real % 1).any() or first[0] == 0):
        raise ValueError("the two columns may be delay and gain, or real and imag; name them")
    if (
        width == 3
        and (values[:, 1].real >= 0).all()
        and abs(values[:, 2]).max() > 10 * abs(values[:, 1]).max()
    ):
        raise ValueError("the third column may be a phase, or an imaginary part; name the columns")
    return ["delay", "real", "imag"][-width:]


def paths_from(
    columns: dict[str, Column], unknown: list[Column], sample_rate: float | None
) -> tuple[Array, Array, bool]:
    """Delays in samples, gains, and whether those delays were times. `unknown` have no role."""
    where = next((columns[role] for role in ("delay", "time", "index") if role in columns), None)
    half_a_gain = "real" in columns and "imag" not in columns
    for column in unknown:
        counts_rows = np.array_equal(column.values, np.arange(column.values.size))
        if not counts_rows and (where is None or half_a_gain):
            guess = "the imaginary parts" if where else "the delays"
            raise ValueError(f"column {column.title!r} may hold {guess}; {EXPECTED}, or remove it")
    gains = _gains(columns)
    where = where or Column("samples", np.arange(gains.shape[-1]) + 0j)
    if (unit := _seconds(where, "time" in columns)) is None:
        return where.real(), gains, False
    if sample_rate is None:
        raise ValueError(
            f"column {where.title!r} holds times; give sample_rate, or the delays in samples"
        )
    return np.round(where.real() * unit * sample_rate, 9), gains, True


def _words(title: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+|°", re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?=dB)", " ", title).lower())
    return {*words, *(word[:-1] for word in words if len(word) > 3 and word.endswith("s"))}


def _seconds(column: Column, is_time: bool) -> float | None:
    """The unit of the delays, or None for samples."""
    values = column.real()
    unit = next((_SECONDS[word] for word in _words(column.title) if word in _SECONDS), None)
    if unit or column.says("sample") or not values.any():
        return unit
    if abs(values).max() < _LEAST_SPAN:
        return 1.0
    if is_time or column.says("m", "km", "meter", "metre"):
        raise ValueError(f"column {column.title!r} needs a unit, such as (ns) or (samples)")
    return None


def _gains(columns: dict[str, Column]) -> Array:
    gains: Array
    role, level = next((role, columns[role]) for role in _LEVELS if role in columns)
    if level.says("db", "dbm", "dbfs"):
        if role == "real":
            raise ValueError(f"column {level.title!r}: a real part cannot be in dB")
        gains = 10 ** (level.real() / 20)
    elif role == "real" or "imag" in columns:
        gains = level.real()
    else:
        gains = _linear(role, level, "phase" in columns)
    if "imag" in columns:
        gains = gains + 1j * columns["imag"].real()
    return gains * np.exp(1j * _radians(columns["phase"])) if "phase" in columns else gains


def _linear(role: str, level: Column, has_phase: bool) -> Array:
    """A level whose heading does not say dB."""
    signed = role == "gain" and not has_phase
    values = level.values if signed else level.real()
    if not level.says("linear", "lin"):
        like_decibels = not values.imag.any() and values.real.max() <= 0 and values.real.min() < -1
        if role == "power" or like_decibels or (has_phase and values.min() < 0):
            raise ValueError(
                f"column {level.title!r} may be in dB; name the columns' units, "
                f"as '{level.title} (dB)' or '{level.title} (linear)'"
            )
    if role == "power" and values.min() < 0:
        raise ValueError(f"column {level.title!r} holds a negative power")
    return np.sqrt(values) if role == "power" else values


def _radians(column: Column) -> Array:
    values = column.real()
    if column.says("rad", "radian") or not values.any():
        return values
    if not column.says("deg", "degree", "°"):
        if not 2 * np.pi + 0.01 < abs(values).max() <= 360:
            raise ValueError(
                f"column {column.title!r} may be in degrees or in radians; "
                f"name it '{column.title} (deg)' or '{column.title} (rad)'"
            )
        warnings.warn(
            f"column {column.title!r} goes past 2π, so it was read as degrees", stacklevel=2
        )
    return np.radians(values)
