"""A bounded sample of all that `partial_fit` was given.

A sensor's scales and weights are fitted to many examples at once, and what it then learns one at a time only corrects
them. From small batches it would stay as poor as the first, so it learns anew from this sample as that grows.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ._recordings import Recording
from ._rows import Rows

_MOST_VALUES = 2**23
# Learning anew each time that a class has grown by this factor costs a small multiple of the last time.
_GROWTH = 1.5


@dataclass(frozen=True)
class _Class:
    """Every `stride`-th of the `seen` units of one class. A unit is a row, or with a window a run of samples."""

    parts: tuple[Rows, ...] = ()
    stride: int = 1
    seen: int = 0
    seen_rows: int = 0
    learnt_rows: int = 0

    def with_more(self, runs: list[Rows], has_window: bool) -> Self:
        first = -self.seen % self.stride
        if has_window:
            parts, units = (*self.parts, *(run.astype(np.float32) for run in runs[first :: self.stride])), len(runs)
        else:
            (rows,), units = runs, len(runs[0])
            parts = _merged((*self.parts, rows[first :: self.stride].astype(np.float32)))
        return replace(self, parts=parts, seen=self.seen + units, seen_rows=self.seen_rows + sum(map(len, runs)))

    def within(self, values: int, has_window: bool) -> Self:
        parts, stride = self.parts, self.stride
        while sum(part.size for part in parts) > values and (len(parts) > 1 or (not has_window and len(parts[0]) > 1)):
            parts, stride = parts[::2] if has_window else (np.concatenate(parts)[::2].copy(),), 2 * stride
        return replace(self, parts=parts, stride=stride)


def _merged(parts: tuple[Rows, ...]) -> tuple[Rows, ...]:
    """With parts of like size joined, so that there are few and no row is copied often."""
    while len(parts) > 1 and len(parts[-2]) <= 2 * len(parts[-1]):
        parts = (*parts[:-2], np.concatenate(parts[-2:]))
    return parts


def _runs(recordings: list[Recording], labels: list[bytes], has_window: bool) -> dict[bytes, list[Rows]]:
    """By label. There is one for each recording, or one for each row of the only recording, or none."""
    runs: dict[bytes, list[Rows]] = {}
    rows = recordings[0].rows
    if len(labels) in (0, len(recordings)):
        for recording, label in zip(recordings, labels or [b""] * len(recordings), strict=True):
            runs.setdefault(label, []).append(recording.rows)
    elif has_window:
        ends = [row for row in range(1, len(labels)) if labels[row] != labels[row - 1]]
        for start, run in zip([0, *ends], np.split(rows, ends), strict=True):
            runs.setdefault(labels[start], []).append(run)
    else:
        places: dict[bytes, list[int]] = {}
        for row, label in enumerate(labels):
            places.setdefault(label, []).append(row)
        runs = {label: [rows[chosen]] for label, chosen in places.items()}
    return runs


@dataclass(frozen=True)
class Examples:
    """It never changes, so a call that fails leaves it as it was."""

    window: int
    classes: dict[bytes, _Class] = field(default_factory=dict)
    has_clips: bool = False

    def with_more(self, recordings: list[Recording], labels: list[bytes]) -> Self:
        classes, has_window = dict(self.classes), self.window > 1 or self.has_clips
        for label, runs in _runs(recordings, labels, has_window).items():
            if runs := [run for run in runs if len(run) >= self.window]:
                classes[label] = classes.get(label, _Class()).with_more(runs, has_window)
        share = _MOST_VALUES // max(len(classes), 1)
        return replace(self, classes={label: kept.within(share, has_window) for label, kept in classes.items()})

    def have_grown(self) -> bool:
        return any(kept.seen_rows >= _GROWTH * kept.learnt_rows for kept in self.classes.values())

    def as_learnt(self) -> Self:
        classes = {label: replace(kept, learnt_rows=kept.seen_rows) for label, kept in self.classes.items()}
        return replace(self, classes=classes)

    def all(self) -> tuple[list[Recording], list[bytes]]:
        """Recordings, and the label of each."""
        each = {
            label: kept.parts if self.window > 1 or self.has_clips else (np.concatenate(kept.parts),)
            for label, kept in self.classes.items()
        }
        recordings = [Recording(None, part) for parts in each.values() for part in parts]
        return recordings, [label for label, parts in each.items() for _ in parts]
