"""Clips in the forms of aeon, sktime and tslearn, as samples end to end."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _names, _native, _recordings
from ._recordings import Recording
from ._rows import Rows, as_array, as_rows


class Clips(NamedTuple):
    """All samples, the first of each clip, and the first clip as it was given, which may name its columns."""

    rows: Rows
    starts: list[int]
    first: object

    def recordings(self) -> list[Recording]:
        return [Recording(self.first, rows) for rows in np.split(self.rows, self.starts[1:])]


def _channels_first(shapes: set[tuple[int, ...]], axis: object, channels: int | None) -> bool:
    """An axis whose length varies is time. Else the channels are the axis of the expected length, or the shorter."""
    if axis is not None:
        if axis not in ("first", "last"):
            raise ValueError(f'channel_axis must be "first", "last" or None, not {axis!r}')
        return axis == "first"
    first, second = ({shape[axis] for shape in shapes} for axis in (0, 1))
    if (len(first) == 1) != (len(second) == 1):
        return len(first) == 1
    if (first == {channels}) != (second == {channels}):
        return first == {channels}
    return max(first) <= max(second)


def _without_padding(clip: NDArray[Any]) -> NDArray[Any]:
    """Clips of unequal lengths are often padded with NaN."""
    if clip.dtype.kind != "f" or not clip.size or not np.isnan(clip[-1]).all():
        return clip
    return clip[: 1 + max(np.flatnonzero(~np.isnan(clip).all(axis=1)), default=-1)]


def _of_array(X: NDArray[Any], axis: object, channels: int | None) -> Clips | None:
    """The quick way, for equal lengths and no fault."""
    if X.dtype.kind not in "iuf" or not X.size:
        return None
    X = X.transpose(0, 2, 1) if _channels_first({X.shape[1:]}, axis, channels) else X
    with np.errstate(over="ignore"):
        rows = X.astype(np.float32, order="C").reshape(-1, X.shape[2])
    return Clips(rows, list(range(0, len(rows), X.shape[1])), None) if np.isfinite(rows).all() else None


def is_multiindex(X: Any) -> bool:
    """Whether X is a frame whose index has a level for the clip, and then one for the time."""
    return hasattr(X, "columns") and getattr(getattr(X, "index", None), "nlevels", 1) > 1


def _may_be_turned(item: Any, axis: object) -> bool:
    """Whether a clip may be channels × samples. A frame whose columns have names is not, unless `axis` says so."""
    if isinstance(item, np.ndarray):
        return item.ndim == 2
    return axis is not None or all(isinstance(label, Real) for label in getattr(item, "column_names", item.columns))


def read(X: Any, axis: object, channels: int | None) -> Clips:
    """X is an array of three axes, or a list of matrices; or for one channel a matrix or a list of vectors."""
    if is_multiindex(X):
        if axis == "first":
            raise ValueError('a pd-multiindex has a column for each channel, so it takes no channel_axis="first"')
        levels = list(range(X.index.nlevels - 1))
        X, axis = [clip for _, clip in X.groupby(level=levels if len(levels) > 1 else 0, sort=False)], "last"
    if not isinstance(X, Sequence) and getattr(X, "dtype", None) != np.dtype(object):
        X = as_array(X)
        X = X[:, None] if X.ndim == 2 and axis != "last" else X[:, :, None] if X.ndim == 2 else X
        if X.ndim != 3:
            raise ValueError(
                f"X must be clips × channels × samples, and has the shape {X.shape}. "
                "Reshape your data: X.reshape(1, 1, -1) is one clip of one channel"
            )
        if clips := _of_array(X, axis, channels if X.shape[1] > 1 else 1):
            return clips
    items = [item if hasattr(item, "columns") else as_array(item) for item in X]
    shapes = {item.shape for item in items if _may_be_turned(item, axis)}
    are_turned = bool(shapes) and _channels_first(shapes, axis, channels)

    def as_samples(item: Any) -> Any:
        item = as_array(item) if are_turned and _may_be_turned(item, axis) else item
        if not isinstance(item, np.ndarray) or item.ndim not in (1, 2):
            return item
        return _without_padding(item[:, None] if item.ndim == 1 else item.T if are_turned else item)

    recordings = _recordings.several(map(as_samples, items), "clip")
    rows, starts = _recordings.joined(recordings)
    return Clips(as_rows(rows), starts, recordings[0].source)


def check_channels(clips: Clips, estimator: Any, memory: _native.Memory) -> None:
    found = clips.rows.shape[1]
    if found != memory.dim:
        raise ValueError(f"the clips have {found} channels, and {type(estimator).__name__} was fitted on {memory.dim}")
    _names.check_columns(clips.first, clips.rows, estimator, memory, memory.dim)
