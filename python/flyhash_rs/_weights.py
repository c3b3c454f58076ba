"""How much each item counts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._recordings import Recording
from ._rows import as_array

Weights = NDArray[np.float64]


def checked(sample_weight: ArrayLike, count: int) -> Weights:
    """One for each of `count` items, of which the greatest is 1. A single number stands for all."""
    weights = np.asarray(as_array(sample_weight), np.float64)
    if weights.shape not in [(), (count,)]:
        raise ValueError(f"sample_weight has the shape {weights.shape}, and y has {count} labels")
    weights = np.broadcast_to(weights, count)
    if len(wrong := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))):
        raise ValueError(f"row {wrong[0]}: the sample_weight {weights[wrong[0]]} is negative or not finite")
    if not weights.any():
        raise ValueError("every sample_weight is zero, so there is nothing to learn")
    return np.asarray(weights / weights.max())


def counted(recordings: list[Recording], weights: Weights, are_several: bool, has_window: bool) -> list[Recording]:
    """Without the items of no weight. No window may span the samples that are left out of a recording."""
    counts = weights > 0
    if counts.all():
        return recordings
    if are_several:
        return [recording for recording, is_kept in zip(recordings, counts, strict=True) if is_kept]
    source, rows = recordings[0]
    kept: NDArray[Any] = np.flatnonzero(counts)
    runs = np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1) if has_window else [kept]
    return [Recording(source, rows[run]) for run in runs]
