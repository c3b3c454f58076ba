"""Groups of close rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _options
from ._rows import as_rows, check_some


@dataclass(frozen=True, eq=False)
class Duplicates:
    """What `dedup` found. Rows are numbered as in X."""

    first: NDArray[np.int64]
    """For each row, the first of its group; itself if it has no duplicate."""
    pairs: NDArray[np.int64]
    """The two rows of each pair, ascending, if pairs were asked for. An exact copy is paired only with its first."""
    distances: NDArray[np.float64]
    """Of each pair."""

    @property
    def keep(self) -> NDArray[np.bool_]:
        """A mask of the rows that are left without duplicates: the first of each group, and all single ones."""
        mask: NDArray[np.bool_] = self.first == np.arange(len(self.first))
        return mask

    @cached_property
    def groups(self) -> list[list[int]]:
        """The groups of two or more rows, ascending, as `flycli dedup` lists them."""
        groups: dict[int, list[int]] = {}
        later = np.flatnonzero(~self.keep)
        for row, first in zip(later.tolist(), self.first[later].tolist(), strict=True):
            groups.setdefault(first, [first]).append(row)
        return sorted(groups.values())


def dedup(
    X: ArrayLike,
    within: float,
    *,
    metric: Literal["l2", "cosine"] = "l2",
    recall: float = 0.95,
    pairs: bool = False,
    threads: int | None = None,
) -> Duplicates:
    """Finds the groups of rows that chains of close pairs join, as `flycli dedup` does. No pair is false.

    Parameters
    ----------
    within : float
        The greatest distance of a pair; 0 finds exact copies.
    metric : {"l2", "cosine"}
        The Euclidean distance, or 1 less the cosine.
    recall : float
        The least share of the pairs to find; those that are lost lie near the distance. At 1 none is.
    pairs : bool
        Whether to list each pair too. A group of n rows may have n² / 2.
    threads : int, optional
        By default one a core. Results do not depend on it.

    Examples
    --------
    >>> dedup([[0, 1], [7, 7], [0.1, 1]], within=0.5).groups
    [[0, 2]]
    """
    found = _native.dedup(
        check_some(as_rows(X)),
        _options.distance(within),
        str(metric),
        _options.share("recall", recall),
        _options.flag("pairs", pairs),
        _options.threads(threads),
    )
    return Duplicates(*found)
