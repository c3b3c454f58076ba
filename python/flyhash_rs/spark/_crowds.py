"""Very many rows that lie together, such as those of empty pages.

No hash can divide them, so they would overfill a bucket. Instead each is paired with one of them, the crowd's pivot,
and only a few go on to the buckets, where they stand for all.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from .. import Index
from ._vectors import Vectors

Metric = Literal["l2", "cosine"]

# The rows of the smallest crowd in the sample that they are looked for in.
_SAMPLED = 10


@dataclass(frozen=True)
class Crowds:
    within: float
    pivots: Index | None
    # For each pivot: its row in the sample, and the share of its crowd that goes on.
    places: NDArray[np.intp]
    shares: NDArray[np.float64]

    @classmethod
    def find(cls, sample: Vectors, weight: float, within: float, metric: Metric, least: int) -> Self:
        """Those of at least `least` rows, in a shuffled `sample` of which each row stands for `weight`."""
        some = sample[: int(np.ceil(_SAMPLED * weight * len(sample) / least))]
        needed = max(round(least * len(some) / (weight * len(sample))), 2)
        reach = Index.build(some, metric=metric).search(some, needed).distances
        left = np.flatnonzero(reach[:, -1] <= within) if reach.shape[1] == needed else np.empty(0, np.intp)
        left, places = left[np.argsort(reach[left, -1], kind="stable")], []
        while len(left):
            places.append(left[0])
            left = left[1:]
            left = left[Index.build(some[places[-1:]], metric=metric).search(some[left], 1).distances[:, 0] > within]
        pivots = Index.build(some[places], metric=metric, recall=1, threads=1) if places else None
        homes, _ = cls(within, pivots, np.array(places, np.intp), np.ones(len(places))).homes(sample)
        sizes = weight * np.bincount(homes[homes >= 0], minlength=len(places))
        return cls(within, pivots, np.array(places, np.intp), least / np.maximum(10 * sizes, least))

    def homes(self, rows: Vectors) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """For each row its crowd, or -1; and its distance from the nearest pivot."""
        if self.pivots is None:
            return np.full(len(rows), -1), np.full(len(rows), np.inf)
        distances, nearest = self.pivots.search(rows, 1)
        return np.where(distances <= self.within, nearest, -1)[:, 0], distances[:, 0]

    def chances(self, homes: NDArray[np.int64]) -> NDArray[np.float64]:
        """Of going on to a bucket."""
        return np.append(self.shares, 1.0)[homes]
