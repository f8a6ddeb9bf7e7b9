"""Files that appear whole or not at all."""

import csv
import errno
import io
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_writable(path: Path) -> None:
    """Fail now, and not after the work is done."""
    folder = path.resolve().parent
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder; name a file", str(path))
    if not path.exists() and not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist; create it", str(path))
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise PermissionError(errno.EACCES, "cannot be written; choose another place", str(path))


def check_distinct(source: Path, destination: Path) -> None:
    if source.resolve() == destination.resolve() or (
        source.exists() and destination.exists() and source.samefile(destination)
    ):
        raise ValueError(f"{source} and {destination} are the same file; name another output")


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in _PICTURES:
        raise ValueError(f"{path}: name a picture that ends in {', '.join(_PICTURES)}")
    check_writable(path)


class Scratch(NamedTuple):
    file: BinaryIO
    path: Path

    def sync(self) -> None:
        self.file.flush()
        os.fsync(self.file.fileno())

    def publish(self, path: Path) -> None:
        self.sync()
        if path.exists():
            shutil.copymode(path, self.path)
        self.path.replace(path.resolve())


@contextmanager
def scratch_beside(place: Path, name: Path) -> Iterator[Scratch]:
    """A hidden file, to be renamed to `place` or else removed. Errors in it are given `name`."""
    path = place.resolve().with_name(f".vofdm-{secrets.token_hex(6)}.tmp")
    try:
        with path.open("xb+") as file:
            yield Scratch(file, path)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT) and not error.filename
        if full or error.filename == str(path):
            error.filename = str(name)
        raise
    finally:
        path.unlink(missing_ok=True)


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Open `path` for writing. It changes only if the block ends without an exception."""
    check_writable(path)
    if path.exists() and not path.is_file():  # a pipe or device cannot be replaced
        with path.open("wb") as file:
            yield file
        return
    with scratch_beside(path, path) as scratch:
        yield scratch.file
        scratch.publish(path)


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    with atomic_file(path) as file:
        file.write(text.getvalue().encode())


def write_picture(path: Path, figure: Any) -> None:
    with atomic_file(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
