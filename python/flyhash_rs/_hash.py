"""Rows to tags."""

import functools
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags

from . import _names, _native, _options
from ._estimator import Estimator, Path
from ._rows import Rows, as_rows, check_some


def _as_matrix(tags: NDArray[np.uint32], cells: int) -> csr_matrix:
    starts = np.arange(0, tags.size + 1, tags.shape[1], dtype=np.int32 if tags.size < 2**31 else np.int64)
    return csr_matrix((np.ones(tags.size, np.float32), tags.view(np.int32).ravel(), starts), (len(tags), cells))


@functools.lru_cache(16)
def _blank_row(cells: int, winners: int) -> csr_matrix:
    return _as_matrix(np.arange(winners, dtype=np.uint32)[None], cells)


def _as_matrix_of_one(tags: NDArray[np.uint32], cells: int) -> csr_matrix:
    """SciPy's constructor checks for longer than a row takes to hash, so this copies a matrix that it has checked."""
    blank, matrix = _blank_row(cells, tags.size), object.__new__(csr_matrix)
    matrix.__dict__ = blank.__dict__.copy()
    matrix.data, matrix.indices, matrix.indptr = blank.data.copy(), tags[0].view(np.int32), blank.indptr.copy()
    return matrix


# scikit-learn's wrapper for frames as output has no use for a sparse matrix, and costs each call a microsecond.
class FlyHash(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Estimator[_native.Model], auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Expands each row through sparse binary wiring, and keeps its strongest cells.

    The defaults and the tags are those of `flycli hash`. A tag ignores a row's level and strength.

    Parameters
    ----------
    cells : int, optional
        By default 10 for each input, and at least 640.
    winners : int or float
        The cells in a tag, or their share of all cells.
    fan_in : int or float, optional
        The inputs that a cell sums, or their share of all inputs. By default 6, or half of fewer than 12.
    seed : int
        Of the wiring, and of every choice in learning it.
    wiring : {"random", "banded", "auto", "osl"}
        "random" and "banded" are drawn from the seed; banded is far smaller on a device, and faster for single rows.
        "auto" and "osl" are learnt from up to 5,000 of the rows, as by `flycli train --method`; "auto" is the better.
    threads : int, optional
        By default one a core. Tags do not depend on it.
    offsets : bool
        Whether drawn wiring centres each input on its mean, as learnt wiring always does.

    Attributes
    ----------
    cells_, winners_ : int
        The sizes as counts.
    wiring_ : ndarray of shape (cells, fan_in)
        The inputs of each cell.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if it was fitted on named columns.

    Examples
    --------
    >>> rows = [[1, 5, 2, 0], [2, 10, 4, 0]]
    >>> tags = FlyHash(winners=4).fit(rows).tags(rows)
    >>> tags.shape, bool((tags[0] == tags[1]).all())
    ((2, 4), True)
    """

    def __init__(
        self,
        cells: int | None = None,
        winners: float = 32,
        fan_in: float | None = None,
        seed: int = 0,
        wiring: Literal["random", "banded", "auto", "osl"] = "random",
        threads: int | None = None,
        *,
        offsets: bool = False,
    ) -> None:
        self.cells = cells
        self.winners = winners
        self.fan_in = fan_in
        self.seed = seed
        self.wiring = wiring
        self.threads = threads
        self.offsets = offsets

    def _take(self, model: _native.Model) -> Self:
        self._hold(model, model.inputs)
        self.cells_ = self._n_features_out = model.cells
        self.winners_ = model.winners
        return self

    @classmethod
    def _of(cls, model: _native.Model) -> Self:
        wiring: Any = "auto" if model.seed is None else "banded" if model.is_banded else "random"
        fly = cls(model.cells, model.winners, model.fan_in, model.seed or 0, wiring, offsets=model.has_offsets)
        return fly._take(model)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a model that `save`, `flycli init` or `flycli train` wrote."""
        return cls._of(_native.Model.load(path))

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Draws the wiring for rows as long as those of X, or learns it from them. `y` is ignored."""
        rows = check_some(as_rows(X))
        sizes, offsets = _options.sizes(self), _options.flag("offsets", self.offsets)
        columns, threads = _names.columns_for(X, rows), _options.threads(self.threads)
        model = _native.Model.fit(rows, columns, sizes, str(self.wiring), offsets, threads)
        self._column_labels = _names.labels_of(X, rows)
        return self._take(model)

    def _hash(self, X: object, rows: Rows) -> NDArray[np.uint32]:
        model = self._held()
        _names.check_columns(X, rows, self, model, self.n_features_in_)
        count = len(rows)
        tags = np.empty((count, self.winners_), np.uint32)
        model.hash(rows, tags, None if count == 1 else _options.threads(self.threads))
        return tags

    def tags(self, X: ArrayLike) -> NDArray[np.uint32]:
        """The winning cells of each row in ascending order, as rows × winners. A single vector counts as one row."""
        return self._hash(X, as_rows(X, one_row=True))

    def transform(self, X: ArrayLike) -> csr_matrix:
        """The tags as a sparse `float32` matrix of rows × cells, with a 1 for each winner."""
        tags = self._hash(X, as_rows(X))
        return (_as_matrix_of_one if len(tags) == 1 else _as_matrix)(tags, self.cells_)

    def set_output(self, *, transform: str | None = None) -> Self:
        """For pipelines. The output is always a sparse matrix, so only "default" is taken."""
        if transform not in (None, "default"):
            raise ValueError(f"FlyHash gives a sparse matrix, which cannot be a {transform} frame")
        return self

    @property
    def wiring_(self) -> NDArray[np.uint16]:
        """The inputs of each cell, as cells × fan-in."""
        return self._held().table().reshape(self.cells_, -1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags
