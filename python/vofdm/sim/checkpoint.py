"""The state of an unfinished sweep, kept beside its CSV so that it can resume."""

import dataclasses
import hashlib
import json
import math
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from .._files import atomic_file
from .sweep import Experiment, Result, Stop, empty_results
from .tally import Tally

# Format 1 had no counters of work, and ran the OFDM beside any packet detector with "auto".
_FORMAT = 2
_SAVE_EVERY_SECONDS = 5


class Checkpoint:
    """`results` starts from the file if that was written for the same sweep."""

    def __init__(self, path: Path, experiments: Sequence[Experiment], stop: Stop) -> None:
        self._path = path
        self._key = hashlib.sha256(_identity(experiments, stop).encode()).hexdigest()
        self._saved_at = -math.inf
        self._state = ""
        loaded = self._load(experiments) if path.exists() else None
        self.results = loaded or empty_results(experiments)

    def update(self) -> None:
        """Note `results`, which must be consistent now, and save them now and then."""
        results = [
            {name: dataclasses.asdict(tally) for name, tally in result.items()}
            for result in self.results
        ]
        self._state = json.dumps({"format": _FORMAT, "sweep": self._key, "results": results})
        if time.monotonic() - self._saved_at > _SAVE_EVERY_SECONDS:
            self.save()

    def save(self) -> None:
        if self._state:
            with atomic_file(self._path) as file:
                file.write(self._state.encode())
        self._saved_at = time.monotonic()

    def _load(self, experiments: Sequence[Experiment]) -> list[Result] | None:
        mend = "delete it, or name another file as `resume`"
        try:
            state = json.loads(self._path.read_bytes())
            same = state["format"] in (1, _FORMAT) and state["sweep"] == self._key
            results = [
                {name: Tally(**tally) for name, tally in result.items()}
                for result in state["results"]
            ]
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"{self._path} is not the state of a sweep; {mend}") from error
        if not same:
            raise ValueError(
                f"{self._path} holds an unfinished sweep with other options; finish that, {mend}"
            )
        print(f"resuming from {self._path}", file=sys.stderr)
        if state["format"] == 1 and any(
            getattr(each, "has_named_baseline", 0) for each in experiments
        ):
            print(
                "its OFDM had another detector, so the same trials are counted again",
                file=sys.stderr,
            )
            return None
        return results


def _identity(experiments: Sequence[Experiment], stop: Stop) -> str:
    """Version 1.0 hashed the repr. So later fields stay out of that, and follow it if set."""
    later = [
        (field.name, getattr(part, field.name))
        for each in experiments
        for part in _parts(each)
        if dataclasses.is_dataclass(part)
        for field in dataclasses.fields(part)
        if not field.repr and getattr(part, field.name) != field.default
    ]
    saved = (each.saved_as + repr(each).removeprefix(type(each).__name__) for each in experiments)
    return f"([{', '.join(saved)}], {stop!r})" + (repr(later) if later else "")


def _parts(experiment: Experiment) -> list[object]:
    values = list(vars(experiment).values())
    labelled = (each for value in values if isinstance(value, dict) for each in value.values())
    return [experiment, *values, *labelled]
