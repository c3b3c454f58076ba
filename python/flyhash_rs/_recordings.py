"""One recording or several, as rows end to end."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _names, _native
from ._rows import NotANumber, Rows, as_array, as_rows, check_some


class Recording(NamedTuple):
    source: object
    rows: Rows

    def copied(self) -> "Recording":
        """One that its giver can no longer change."""
        return self._replace(rows=self.rows.copy())


def are_several(X: Any) -> bool:
    """Whether X has three dimensions, of which the second may differ from one recording to the next."""
    if isinstance(X, Sequence) or (isinstance(X, np.ndarray) and X.dtype == object and X.ndim == 1):
        return len(X) > 0 and np.ndim(X[0]) == 2
    return getattr(X, "ndim", None) == 3


def one(X: Any, window: int) -> Recording:
    """With a window, a vector is one channel."""
    if window == 1:
        return Recording(X, as_rows(X))
    array = as_array(X)
    return Recording(X, as_rows(array[:, None] if array.ndim == 1 else array))


def several(X: Any, noun: str = "recording") -> list[Recording]:
    """Each is checked in full, as only here is its number known."""
    recordings: list[Recording] = []
    for number, source in enumerate(X):
        try:
            rows = check_some(as_rows(source))
            _native.check_finite(rows)
            if recordings:
                check_alike(recordings[0], Recording(source, rows))
        except ValueError as error:
            kind = NotANumber if isinstance(error, NotANumber) else ValueError
            raise kind(f"{noun} {number}: {error}") from None
        recordings.append(Recording(source, rows))
    if not recordings:
        raise ValueError(f"X has no {noun}s")
    return recordings


def check_alike(first: Recording, other: Recording, noun: str = "channels") -> None:
    if other.rows.shape[1] != first.rows.shape[1]:
        raise ValueError(f"it has {other.rows.shape[1]} {noun}, where the first has {first.rows.shape[1]}")
    names = [_names.columns_for(*recording) for recording in (first, other)]
    if all(names) and names[0] != names[1]:
        raise ValueError("its columns differ in name or order from those of the first")


def after(earlier: Sequence[Recording], recordings: list[Recording], stay_apart: bool) -> list[Recording]:
    """`earlier` ones and then these, as one unless they `stay_apart`."""
    if not earlier:
        return recordings
    try:
        check_alike(earlier[0], recordings[0])
    except ValueError as error:
        raise ValueError(f"this batch is unlike those before it: {error}") from None
    _native.check_finite(recordings[0].rows)
    both = [*earlier, *recordings]
    return both if stay_apart else [Recording(both[0].source, joined(both)[0])]


def joined(recordings: list[Recording]) -> tuple[Rows, list[int]]:
    """All rows, and the first of each recording."""
    parts = [recording.rows for recording in recordings]
    starts = [0, *itertools.accumulate(map(len, parts[:-1]))]
    return parts[0] if len(parts) == 1 else np.concatenate(parts), starts
