"""The nearest rows."""

import os
import threading
import warnings
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _mismatch, _names, _native, _options
from ._estimator import Path
from ._hash import FlyHash
from ._names import Name
from ._rows import Rows, as_rows, check_some

# To hold fewer queries to the rows of the index would take longer than their search.
_FEWEST_CHECKED = 8


class Hits(NamedTuple):
    """The neighbours of each query, nearest first. Both arrays are queries × neighbours.

    With `within`, a query that has fewer than another ends in distances of infinity and rows of -1.
    """

    distances: NDArray[np.float64]
    """By the index's metric, or between tags where it holds only those."""
    rows: NDArray[np.int64]
    """The numbers of the stored rows. `Index.names` gives their names."""


def _details(
    rows: int, names: Name | Iterable[Name] | None, labels: Name | Iterable[Name] | None, targets: ArrayLike | None
) -> _native.Details:
    """What goes with so many `rows`. Flat targets are one for each row, or those of the only row."""
    encoded = [[] if each is None else _names.encode_rows(each, rows) for each in (names, labels)]
    if targets is None:
        return _native.Details(encoded[0], encoded[1], None, [])
    is_flat = np.ndim(targets) < 2
    values = as_rows(np.reshape(targets, (1, -1) if rows == 1 else (-1, 1)) if is_flat else targets)
    return _native.Details(encoded[0], encoded[1], values, [] if is_flat else _names.columns_for(targets, values))


def _tag_sizes(
    tag_bytes: int | None, keep_rows: bool, flash: int | None, ram: int | None, seed: int
) -> tuple[int | None, bool, int | None, int | None, int] | None:
    """Any of the first four makes a tag index."""
    sizes = (
        _options.optional_count("tag_bytes", tag_bytes, most=128),
        _options.flag("keep_rows", keep_rows),
        _options.optional_count("flash", flash, most=2**63),
        _options.optional_count("ram", ram),
    )
    return (*sizes, _options.seed(seed)) if any(sizes) else None


class Index:
    """Rows, arranged so that those nearest to a query are found without looking at all. See `build` and `open`.

    Rows are numbered from 0 as they enter. They keep their numbers, and that of a removed row is not used again.
    Threads may search while others add and remove.

    Attributes
    ----------
    threads : int or None
        For all work; None is one a core. Results do not depend on it.

    Examples
    --------
    >>> index = Index.build([[0, 0], [9, 0], [0, 9]], names=["origin", "east", "north"])
    >>> distances, rows = index.search([3, 5], 1)
    >>> index.names(rows).tolist(), distances.tolist()
    ([['north']], [[5.0]])
    """

    def __init__(self, native: _native.Index, threads: int | None = None) -> None:
        if not isinstance(native, _native.Index):
            raise TypeError("an Index comes from Index.build, Index.empty or Index.open")
        self._native = native
        self._changing = threading.Lock()
        # The files that it was opened from or saved to, as they were then.
        self._stamps: dict[str, bytes | None] = {}
        self.threads = _options.threads(threads)

    @classmethod
    def build(
        cls,
        X: ArrayLike,
        names: Iterable[Name] | None = None,
        *,
        metric: Literal["l2", "cosine", "dot"] = "l2",
        recall: float = 0.95,
        tags_only: bool = False,
        model: FlyHash | None = None,
        labels: Iterable[Name] | None = None,
        targets: ArrayLike | None = None,
        tag_bytes: int | None = None,
        keep_rows: bool = False,
        flash: int | None = None,
        ram: int | None = None,
        threads: int | None = None,
    ) -> Self:
        """Indexes a copy of the rows of X, as `flycli index` does.

        Parameters
        ----------
        names : iterable of str, bytes or int, optional
            One for each row. Integers are kept as their digits. A row with no name goes by its number.
        metric : {"l2", "cosine", "dot"}
            The Euclidean distance, 1 less the cosine, or the negative of the dot product.
        recall : float
            The share of the true neighbours that a search should find. At 1 it is exact.
        tags_only : bool
            Keep the model's tags but no rows, and rank by their Hamming distance. `tag_bytes` finds far more.
        model : FlyHash, optional
            A fitted one, for those tags.
        labels : iterable of str, bytes or int, optional
            One for each row, for `classify`.
        targets : array of shape (rows,) or (rows, targets), optional
            Numbers that go with each row, such as a position, for `estimate`.
        tag_bytes : int, optional
            Store a tag of so many bytes in place of each row. That makes a tag index, which a device can search.
        keep_rows : bool
            Make a tag index that also keeps the rows, for true distances among the best.
        flash, ram : int, optional
            Make a tag index that fits so many bytes on a device, code and stack included.
        """
        rows, threads = check_some(as_rows(X)), _options.threads(threads)
        if model is not None:
            _names.check_columns(X, rows, model, model._held(), model.n_features_in_)
        native = _native.Index.build(
            rows,
            _details(len(rows), names, labels, targets),
            _names.columns_for(X, rows),
            str(metric),
            _options.share("recall", recall),
            _tag_sizes(tag_bytes, keep_rows, flash, ram, 0),
            False,
            _options.flag("tags_only", tags_only),
            None if model is None else model._held(),
            threads,
        )
        return cls(native, threads)

    @classmethod
    def empty(
        cls,
        dim: int,
        *,
        metric: Literal["l2", "cosine", "dot"] = "l2",
        recall: float = 0.95,
        tag_bytes: int | None = None,
        keep_rows: bool = False,
        like: ArrayLike | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> Self:
        """One with no rows, to `add` rows of `dim` numbers to, as `flycli index --empty` gives.

        A tag index draws its wiring from `seed`, and takes its mean and scale from the rows that it is `like`.
        Without those, it is fitted to the first rows that are added.
        """
        dim, recall = _options.count("dim", dim), _options.share("recall", recall)
        sizes = _tag_sizes(tag_bytes, keep_rows, None, None, seed)
        if like is None:
            return cls(_native.Index.empty(dim, str(metric), recall, sizes), threads)
        rows = check_some(as_rows(like))
        if rows.shape[1] != dim:
            raise ValueError(f"like has rows of {rows.shape[1]} numbers, and dim is {dim}")
        details, columns = _details(len(rows), None, None, None), _names.columns_for(like, rows)
        native = _native.Index.build(rows, details, columns, str(metric), recall, sizes, True, False, None, None)
        return cls(native, threads)

    @classmethod
    def open(cls, path: Path, *, threads: int | None = None) -> Self:
        """Maps a file that `save` or `flycli index` wrote. Changes reach it only through `save`."""
        stamp = _native.Index.stamp(path)
        native = _native.Index.open(path)
        if native.is_outdated:
            message = "an index of release 1 finds less than its recall where rows have copies; save builds it anew"
            warnings.warn(f"{path}: {message}", stacklevel=2)
        index = cls(native, threads)
        index._stamps[os.path.realpath(path)] = stamp
        return index

    def save(self, path: Path) -> None:
        """Writes the file that `flycli` would. It appears whole or not at all.

        To the file that it was opened from or last saved to, only what is new is added. If another writer has changed
        that meanwhile, this raises `OSError` and leaves the file as it is.
        """
        with self._changing:
            file = os.path.realpath(path)
            self._native, self._stamps[file] = self._native.save(path, self._stamps.get(file))

    def export(self, path: Path, *, tableless: bool = False) -> None:
        """Writes a tag index for firmware, as .h, .rs or .bin.

        Of another index it writes the model alone, as `FlyHash.export` does.
        """
        if not self._native.is_tag_index:
            self._native.model.export(path, bool(tableless))
        elif tableless:
            raise ValueError("tableless is for a model; the wiring of a tag index is part of it")
        else:
            self._native.export(path)

    def import_journal(self, journal: bytes) -> None:
        """Takes over the rows that a device has added to its export and removed from it, as `flycli import` does."""
        with self._changing:
            self._native = self._native.with_journal(bytes(journal))

    def _rows(self, X: ArrayLike) -> Rows:
        rows = as_rows(X, one_row=True)
        _names.check_columns(X, rows, self, self._native.model, self.dim)
        return rows

    def add(
        self,
        X: ArrayLike,
        names: Name | Iterable[Name] | None = None,
        *,
        replace: bool = False,
        labels: Name | Iterable[Name] | None = None,
        targets: ArrayLike | None = None,
    ) -> None:
        """Adds rows, or one vector. With `replace`, each takes the place of all earlier rows of its name."""
        rows, replace = self._rows(X), _options.flag("replace", replace)
        details = _details(len(rows), names, labels, targets)
        if len(rows):
            with self._changing:
                columns = _names.columns_for(X, rows)
                self._native = self._native.add(rows, details, columns, replace, _options.threads(self.threads))

    def remove(self, names: Name | Iterable[Name]) -> None:
        """Removes all rows of a name, or of several. Each must be known, and a row must be left."""
        if encoded := _names.encode_rows(names):
            with self._changing:
                self._native = self._native.remove(encoded, _options.threads(self.threads))

    def search(
        self,
        X: ArrayLike,
        neighbours: int | None = None,
        *,
        within: float | None = None,
        among: Name | Iterable[Name] | None = None,
        recall: float | None = None,
        exact: bool = False,
    ) -> Hits:
        """The nearest rows of each row of X, or of one vector. Many queries at once are faster than one at a time.

        Parameters
        ----------
        neighbours : int, optional
            By default 10, or all that are `within`. An index with fewer rows gives all of them. Equal distances come in
            the order of the rows.
        within : float, optional
            The greatest distance of a neighbour.
        among : name or iterable of names, optional
            The only rows to find. The recall holds however few they are.
        recall : float, optional
            In place of the index's own.
        exact : bool
            Find the true neighbours, as at a recall of 1.
        """
        queries, threads = self._rows(X), _options.threads(self.threads)
        if _options.flag("exact", exact) and recall is not None:
            raise ValueError("give a recall or exact=True, not both")
        recall = 1 if exact else None if recall is None else _options.share("recall", recall)
        if recall and recall < 1 and self._native.is_outdated:
            with self._changing:
                self._native = self._native.rebuild(threads)
        count = _options.optional_count("neighbours", neighbours, most=2**63) or (10 if within is None else 2**63)
        native = self._native
        numbers = None if among is None else native.find_all(_names.encode_rows(among))
        hits = Hits(*native.search(queries, count, within, numbers, recall, threads))
        _mismatch.warn(native.mismatch(queries) if len(queries) >= _FEWEST_CHECKED else None)
        return hits

    def classify(self, X: ArrayLike, neighbours: int = 3, *, reject: bool = False) -> NDArray[np.object_]:
        """The label, as `str`, that most of each row's nearest `neighbours` have. Of equals, that of the nearest wins.

        With `reject` it is None for a row that has no neighbour within `near`.
        """
        if not self._native.details[0]:
            raise ValueError("its rows have no labels; build it with labels=")
        distances, rows = self.search(X, neighbours)
        labels = np.array([label and _names.decode(label) for label in self._native.vote(rows.tolist())], object)
        if _options.flag("reject", reject):
            labels[distances.min(axis=1, initial=np.inf).astype(np.float32) > self.near] = None
        return labels

    def estimate(self, X: ArrayLike, neighbours: int = 3) -> NDArray[np.float32]:
        """The mean targets of each row's nearest `neighbours`, as rows × targets."""
        if not (targets := self._native.details[1]):
            raise ValueError("its rows have no targets; build it with targets=")
        rows = self.search(X, neighbours).rows
        return np.array(self._native.mean_targets(rows.tolist()), np.float32).reshape(len(rows), targets)

    def names(self, rows: ArrayLike) -> NDArray[np.object_]:
        """The name of each row number as `str`, in the shape of `rows`; or None for the -1 of a missing neighbour."""
        numbers, native = np.asarray(rows), self._native

        def text(number: int) -> str:
            name = native.name(_options.count("a row", number, 0))
            return str(number) if name is None else _names.decode(name)

        texts = [None if number == -1 else text(number) for number in numbers.ravel().tolist()]
        return np.array(texts, object).reshape(numbers.shape)

    def vectors(self, names: Name | Iterable[Name]) -> NDArray[np.float32]:
        """The stored rows of a name, or of several in turn, as `flycli export --vectors` gives them."""
        native = self._native
        return native.vectors(native.find_all(_names.encode_rows(names)))

    def find(self, name: Name) -> list[int]:
        """The numbers of the rows that go by `name`, ascending."""
        return self._native.find(*_names.encode_rows([name]))

    @property
    def dim(self) -> int:
        """The length of a row."""
        return self._native.dim

    @property
    def metric(self) -> str:
        """How far apart rows are."""
        return self._native.metric

    @property
    def recall(self) -> float:
        """The share of the true neighbours that a search found on a sample."""
        return self._native.recall

    @property
    def near(self) -> float:
        """The distance within which 99 of 100 held-out rows had a neighbour, or infinity if that was not measured."""
        return self._native.near

    @property
    def held_out_accuracy(self) -> float | None:
        """That of `classify` on held-out rows, just after `build`."""
        return self._native.scores[0]

    @property
    def held_out_error(self) -> float | None:
        """The mean Euclidean error of `estimate` on held-out rows, just after `build`."""
        return self._native.scores[1]

    @property
    def tag_bytes(self) -> int | None:
        """The bytes of a row's tag, if it is a tag index."""
        return sizes[0] if (sizes := self._native.tag_sizes) else None

    @property
    def flash_bytes(self) -> int | None:
        """The most that a tag index takes on a device, code included."""
        return sizes[1] if (sizes := self._native.tag_sizes) else None

    @property
    def ram_bytes(self) -> int | None:
        """The most that a tag index takes on a device for ten neighbours, stack included."""
        return sizes[2] if (sizes := self._native.tag_sizes) else None

    @property
    def model(self) -> FlyHash:
        """The model of its tags. A tag index has none."""
        if self._native.is_tag_index:
            raise AttributeError("the wiring of a tag index is part of it, and is no model")
        return FlyHash._of(self._native.model)

    def __len__(self) -> int:
        return len(self._native)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._native, self.threads), {"_stamps": dict(self._stamps)}

    def __repr__(self) -> str:
        return f"<Index of {len(self)} rows of {self.dim} by {self.metric}, recall {self.recall:.3f}>"
