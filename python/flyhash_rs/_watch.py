"""Watching a machine."""

from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _mismatch, _names, _native, _options
from ._novelty import FlyNovelty
from ._rows import as_array, as_rows

Level = Literal["clear", "warning", "alarm"]
_LEVELS: tuple[Level, ...] = ("clear", "warning", "alarm")


class Change(NamedTuple):
    """A change of level. Its row counts from the first that the watch took, and a score of 100 raises a warning."""

    row: int
    level: Level
    score: int
    causes: list[str]


class Incident(NamedTuple):
    """The rows of a warning, of any alarm and of the end; the highest score, and what was wrong then.

    With `new_normal` it ended because the fault had settled, and now counts as normal.
    """

    start: int
    alarm: int | None
    end: int | None
    new_normal: bool
    score: int
    causes: list[str]


def _seconds(times: Any, rows: int) -> NDArray[np.float64]:
    """Unix times, with NaN for a missing one."""
    dtype = getattr(times, "dtype", None)
    values = np.asarray(times, "datetime64[us]" if getattr(dtype, "kind", None) == "M" else None)
    if values.shape != (rows,):
        raise ValueError(f"times must have one time for each of the {rows} rows, and has the shape {values.shape}")
    if values.dtype.kind not in "iuf":
        values = (values.astype("datetime64[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return np.ascontiguousarray(values, np.float64)


class FlyWatch:
    """Turns a machine's readings into a few incidents, as `flycli watch` and a device do.

    Parameters
    ----------
    normal : FlyNovelty, optional
        What is normal, fitted with `sensor=True` or a `window`. With none, the watch learns as it goes.
    warm_up : int
        With no `normal`: the first rows, which are taken as normal.
    sensitivity : int
        In percent: 200 halves every margin, and 50 doubles it.

    Examples
    --------
    >>> import numpy as np
    >>> heat = np.random.default_rng(0).normal(60, 1, 3000) + np.maximum(0, np.arange(3000) - 2000) / 100
    >>> watch = FlyWatch()
    >>> [change.level for change in watch.update(heat)]
    ['warning', 'alarm']
    >>> watch.incidents[-1].causes
    ['channel 1 high']
    """

    def __init__(self, normal: FlyNovelty | None = None, *, warm_up: int = 200, sensitivity: int = 100) -> None:
        self._warm_up = _options.count("warm_up", warm_up, 16)
        self._sensitivity = _options.count("sensitivity", sensitivity, most=2**16 - 1)
        self._memory = None if normal is None else normal._held()
        self._watcher = self._memory and _native.Watcher.with_memory(self._memory, self._sensitivity)
        self._channels = 0 if normal is None else normal.n_features_in_
        self._ended: list[Incident] = []
        self._columns = self._memory.columns if self._memory else []

    def update(self, X: ArrayLike, times: ArrayLike | None = None) -> list[Change]:
        """Takes the next rows, of samples × channels, and gives the changes that they bring. A vector is one channel.

        With `times`, as dates or as Unix times in seconds, it learns a daily cycle too. By default they are a frame's
        index of dates.
        """
        array = as_array(X)
        rows = as_rows(array[:, None] if array.ndim == 1 else array)
        index = getattr(X, "index", None)
        if times is None and getattr(getattr(index, "dtype", None), "kind", None) == "M":
            times = index
        seconds = np.empty(0) if times is None else _seconds(times, len(rows))
        if self._watcher is None:
            self._columns, self._channels = _names.columns_for(X, rows), rows.shape[1]
            self._watcher = _native.Watcher(self._channels, self._columns, self._warm_up, self._sensitivity)
        _names.check_columns(X, rows, self, SimpleNamespace(columns=self._columns), self._channels)
        changes, ended = self._watcher.push(rows, seconds)
        self._ended += [Incident(*fields) for fields in ended]
        if self._memory and len(rows):
            _mismatch.warn(self._memory.mismatch(rows, [0], "novelty"), 1)
        return [Change(row, _LEVELS[level], score, causes) for row, level, score, causes in changes]

    @property
    def incidents(self) -> list[Incident]:
        """All so far. The last has no `end` if it is open."""
        fields = self._watcher and self._watcher.open_incident
        return [*self._ended, *([Incident(*fields)] if fields else [])]
