"""Groups of close rows."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _options, _recordings
from ._recordings import Recording
from ._rows import as_rows, check_some


class ChainWarning(UserWarning):
    """Chains of pairs have made a group much wider than the distance."""


@dataclass(frozen=True, eq=False)
class Duplicates:
    """What `dedup` found. Rows are numbered as in X."""

    first: NDArray[np.int64]
    """For each row, the first of its group; itself if it has no duplicate. With `against`, -1 if it has one."""
    pairs: NDArray[np.int64]
    """The two rows of each pair, ascending, if pairs were asked for. An exact copy is paired only with its first.

    With `against`: a row of X and the nearest of those rows, or any of them if pairs were asked for.
    """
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
        later = np.flatnonzero(~self.keep & (self.first >= 0))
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
    chains: bool = True,
    against: ArrayLike | None = None,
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
    chains : bool
        With False, each row in turn is kept unless it pairs with a kept one, whose group it then joins. So `keep` drops
        no row that is far from all that it keeps.
    against : array, optional
        Other rows, such as training data. Only pairs of a row of X and one of these are found, and `keep` has the rows
        of X that are in none.
    threads : int, optional
        By default one a core. Results do not depend on it.

    Examples
    --------
    >>> dedup([[0, 1], [7, 7], [0.1, 1]], within=0.5).groups
    [[0, 2]]
    """
    rows, others = check_some(as_rows(X)), None if against is None else check_some(as_rows(against))
    if others is not None:
        _native.check_finite(rows)
        try:
            _native.check_finite(others)
            _recordings.check_alike(Recording(X, rows), Recording(against, others), "columns")
        except ValueError as error:
            raise ValueError(f"against: {error}") from None
    first, ends, distances, wide = _native.dedup(
        rows,
        others,
        _options.distance(within),
        str(metric),
        _options.share("recall", recall),
        (_options.flag("pairs", pairs), _options.flag("chains", chains)),
        _options.threads(threads),
    )
    if wide and not pairs:
        message = (
            f"chains make {len(wide)} of the groups much wider than the distance; that of row {wide[0][0]} has a row"
        )
        warnings.warn(f"{message} {wide[0][1]:.3g} from it. To keep one a group, give chains=False", ChainWarning, 2)
    if others is not None:
        first[ends[:, 0]] = -1
    return Duplicates(first, ends, distances)
