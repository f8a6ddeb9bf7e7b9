"""Reads an impulse response from a file. docs/channels.md gives the kinds and the rules."""

import csv
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..reference.common.arrays import Array
from . import columns
from .columns import EXPECTED, Column
from .packet_paths import holds_packets, packet_paths
from .text_table import Row, Table, number, read_table

# The text in a .npz file that says which probe measured it.
PROBE_NOTE = "vofdm_probe"
_ARRAY_FILES = (".npy", ".npz", ".mat")


class Choice(NamedTuple):
    """What the user has said of a file. With `moving`, the rows of a matrix are snapshots."""

    sample_rate: float | None
    variable: str | None
    row: int | None
    moving: bool


def read_response(path: Path, choice: Choice) -> tuple[Array, Array]:
    """The delays, in samples, of the nonzero taps, and their gains: one row, or one a snapshot."""
    suffix = path.suffix.lower()
    try:
        if choice.variable is not None and suffix not in (".npz", ".mat"):
            raise ValueError("only .npz and .mat files have variables to name")
        if suffix in _ARRAY_FILES:
            found, unknown = _from_arrays(*_arrays(path), choice), list[Column]()
        elif holds_packets(path):
            found, unknown = _from_packets(path, choice), []
        else:
            found, unknown = _from_table(read_table(path.read_bytes(), columns.role_of), choice)
        delays, gains, timed = columns.paths_from(found, unknown, choice.sample_rate)
        gains = np.atleast_2d(gains)
        if not (finite := np.isfinite(gains).all(axis=0) & np.isfinite(delays)).all():
            raise ValueError(f"tap {finite.argmin()} is not a finite number")
    except (ValueError, EOFError, csv.Error, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"{path}: {error}") from error
    if not (used := gains.any(axis=0)).any():
        raise ValueError(f"{path} holds no nonzero tap")
    if choice.sample_rate and not timed and not choice.moving:
        warnings.warn("the delays are in samples, so the sample rate has no effect", stacklevel=2)
    return delays[used], gains[:, used]


def probe_note(path: Path) -> str:
    """Of a file that `read_response` has read. Empty, unless `vofdm measure` saved it."""
    if path.suffix.lower() != ".npz" or not zipfile.is_zipfile(path):
        return ""
    return str(_archive(path).get(PROBE_NOTE, ""))


def _from_packets(path: Path, choice: Choice) -> dict[str, Column]:
    if choice.moving:
        raise ValueError("each packet has paths of its own, so they cannot be replayed in turn")
    delays, gains = packet_paths(path, choice.row)
    return {"delay": Column("delay (samples)", delays + 0j), "gain": Column("gain (linear)", gains)}


def _arrays(path: Path) -> tuple[dict[str, Array], list[str]]:
    """The arrays of numbers in a file, by name; and the names of what may hold more."""
    with path.open("rb") as file:
        start = file.read(6)
    if path.suffix.lower() == ".mat":
        pending = _matlab(path)
    elif start == b"\x93NUMPY":
        pending = {"the array (linear)": np.load(path, mmap_mode="r")}
    elif start.startswith(b"PK"):
        pending = _archive(path)
    else:
        raise ValueError("not a NumPy file; write it with numpy.save or numpy.savez")
    found, unread = {}, []
    while pending:
        name, value = pending.popitem()
        if (fields := _fields(value)) is not None:
            pending |= {f"{name}.{field}": each for field, each in fields.items()}
        elif (array := _plain(value)).dtype.kind in "iufc" and array.size:
            found[name] = array
        elif array.dtype.kind in "OV" and array.size:
            unread.append(name)
    return dict(sorted(found.items())), sorted(unread)


def _fields(value: Any) -> dict[str, Any] | None:
    """Of a struct, an array of structs, or NumPy's records."""
    if isinstance(value, dict):
        return value
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        return {field: [each.get(field) for each in value] for field in value[0]}
    if isinstance(value, np.ndarray) and value.dtype.names:
        return {field: value[field] for field in value.dtype.names}
    return None


def _plain(value: Any) -> Array:
    """Cells and sparse matrices too, where they are numbers in rows of one length."""
    if hasattr(value, "toarray"):
        return value.toarray()
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return value
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # older NumPy only warns of ragged rows
            return np.array(value.tolist() if isinstance(value, np.ndarray) else value)
    except (ValueError, Warning):
        return np.array(None)


def _archive(path: Path) -> dict[str, Any]:
    found: dict[str, Any] = {}
    with np.load(path) as archive:
        for name in archive.files:
            try:
                found[name] = archive[name]
            except ValueError:  # Python objects, which are never unpickled
                found[name] = None
    return found


def _matlab(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        found = loadmat(path, simplify_cells=True)
    except NotImplementedError:
        raise ValueError("it is of version 7.3; save it in MATLAB with the option -v7") from None
    except Exception as error:  # SciPy raises many kinds at a damaged file
        raise ValueError(f"not a MATLAB file ({error}); save it with the option -v7") from None
    return {name: value for name, value in found.items() if name[0] != "_"}


def _from_arrays(arrays: dict[str, Array], unread: list[str], choice: Choice) -> dict[str, Column]:
    variable = choice.variable
    described = [f"{name} {array.shape}" for name, array in arrays.items()]
    described += [f"{name}, which is not an array of numbers" for name in unread]
    listed = ", ".join(described) or "no numbers"
    roles = {name: columns.role_of(name.split(".")[-1]) for name in arrays}
    # A lone number is a tap only under a tap's name: it may as well be a sample rate.
    vectors = [name for name, array in arrays.items() if array.size > 1]
    vectors = vectors or [name for name in arrays if roles[name] or name.startswith("the array")]
    candidates = [name for name in vectors if roles[name] not in ("delay", "time", "imag", "phase")]
    if variable is None and len(candidates) == 1 and not unread:
        (variable,) = candidates
    if variable not in arrays:
        raise ValueError(f"it holds {listed}; give the one with the taps as `variable`")
    assert variable is not None
    taps = _responses(arrays[variable], choice)
    role = roles[variable] if roles[variable] in ("real", "magnitude", "power") else "gain"
    found = {role: Column(variable, taps)}
    for name, array in arrays.items():  # the delays or phases that go with it
        if name != variable and roles[name] in ("delay", "time", "imag", "phase"):
            values = np.ravel(array) if array.size == taps.shape[-1] else None
            if values is None and array.shape == arrays[variable].shape:
                values = _responses(array, choice)
            if values is None or roles[name] in found:
                warnings.warn(
                    f"the variable {name!r} does not go with {variable!r}, and is not used",
                    stacklevel=2,
                )
            else:
                found[roles[name]] = Column(name, values + 0j)
    return found


def _responses(array: Array, choice: Choice) -> Array:
    if choice.moving:
        array = array[:, None] if array.ndim == 1 else array  # MATLAB's N × 1 is read so
        if array.ndim != 2:
            raise ValueError(f"the taps have shape {array.shape}; save snapshots × taps")
        return np.array(array, complex)
    matrix, row = np.atleast_2d(array.squeeze()), choice.row
    if matrix.ndim > 2 or (row is None and len(matrix) > 1):
        raise ValueError(
            f"the taps have shape {array.shape}; save one vector, choose a `row`, "
            "or replay the rows at a snapshot_rate"
        )
    if not 0 <= (row or 0) < len(matrix):
        raise ValueError(f"there is no row {row}; they count from 0 to {len(matrix) - 1}")
    return np.array(matrix[row or 0], complex)


def _from_table(table: Table, choice: Choice) -> tuple[dict[str, Column], list[Column]]:
    heading, rows, gap = table
    is_matrix = choice.moving or choice.row is not None
    if not heading:
        values = np.array(
            [_numbers(each, range(len(rows[0].cells)), len(rows[0].cells)) for each in rows]
        )
        if is_matrix or len(rows) == 1:
            if (
                not is_matrix
                and values.size in (2, 3)
                and not any("i" in c or "j" in c for c in rows[0].cells)
            ):
                raise ValueError(
                    f"{rows[0]}, which may be {values.size} taps or one; "
                    f"put each tap on a line of its own, or {EXPECTED}"
                )
            return {"gain": Column("taps (linear)", _responses(values, choice))}, []
        heading = columns.guess_heading(values)
    elif is_matrix:
        raise ValueError("it has a heading, so its rows are taps; a matrix of responses has none")
    if len(rows[0].cells) > len(heading) > 1:
        raise ValueError(
            f"{rows[0]}, but {len(heading)} columns are named; "
            "with decimal commas, separate the columns by semicolons"
        )
    found, unknown = _columns(heading, rows)
    if gap and not {"delay", "time", "index"} & set(found):
        warnings.warn(f"line {gap} is blank, and was not counted as a tap", stacklevel=2)
    return found, unknown


def _columns(heading: list[str], rows: list[Row]) -> tuple[dict[str, Column], list[Column]]:
    """The columns that have a role, and the others that hold numbers."""
    roles = columns.roles_of(heading)
    used = [index for index, role in enumerate(roles) if role]
    values = np.array([_numbers(row, used, len(heading)) for row in rows])
    found = {roles[index]: Column(heading[index], values[:, k]) for k, index in enumerate(used)}
    unknown = []
    for index, title in enumerate(heading):
        cells = [row.cells[index] for row in rows if row.cells[index:] and row.cells[index]]
        if index not in used and cells:
            warnings.warn(f"column {title or index + 1!r} is not used", stacklevel=2)
            numbers = [number(cell) for cell in cells]
            if None not in numbers and columns.role_of(title) in ("", "i"):
                unknown.append(Column(title, np.array(numbers)))
    return found, unknown


def _numbers(row: Row, indices: range | list[int], width: int) -> list[complex]:
    values = [row.number(index) if row.cells[index:] else None for index in indices]
    if len(row.cells) > width or None in values:
        raise ValueError(f"{row}; expected {len(values)} numbers in {width} columns")
    return [value or 0j for value in values]
