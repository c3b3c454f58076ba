"""Whatever holds numbers, as the contiguous rows that the native half takes."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Rows: TypeAlias = NDArray[Any]

_NATIVE = frozenset(map(np.dtype, [np.float32, np.float64, np.uint8]))


class NotANumber(ValueError, TypeError):
    """A value that is no real number. scikit-learn expects a TypeError of some."""


def _place(at: tuple[int, ...]) -> str:
    return ", ".join(f"{axis} {n}" for axis, n in zip(["row", "column"], at, strict=False)) or "X"


def _refuse_ragged(rows: Any) -> None:
    lengths = [len(row) if isinstance(row, Sequence | np.ndarray) else 1 for row in rows]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            raise ValueError(f"row {row} has {length} values, where row 0 has {lengths[0]}")


def _of_objects(array: NDArray[Any]) -> NDArray[np.float64]:
    """Text is refused even where it spells a number, and so are dates, which numpy would count."""
    strange = (str, bytes, complex, np.complexfloating, np.datetime64, np.timedelta64, type(None))
    if array.dtype == object and not any(issubclass(kind, strange) for kind in set(map(type, array.flat))):
        try:
            return array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            pass
    for at, value in np.ndenumerate(array):
        if isinstance(value, strange):
            raise NotANumber(f"{_place(at)}: {value!r:.60} is not a real number")
        try:
            float(value)
        except (TypeError, ValueError, OverflowError) as error:
            raise NotANumber(f"{_place(at)}: {value!r:.60} is not a real number: {error}") from None
    return array.astype(np.float64)


def _refuse_vectors_among(names: list[Any], firsts: list[Any]) -> None:
    """Other columns beside one of vectors are ids and the like, which must not join them."""
    for name, first in zip(names, firsts, strict=True):
        if len(names) > 1 and isinstance(first, list | tuple | np.ndarray):
            other = next((other for other in names if other != name), name)
            raise NotANumber(f"the column {name!r} holds vectors, and {other!r} stands beside it; give X[{name!r}]")


def _of_columns(names: list[str], columns: list[Any]) -> NDArray[Any]:
    """Polars and Arrow would turn dates into numbers, or numbers into text, to give all columns one type."""
    arrays = [np.asarray(column) for column in columns]
    _refuse_vectors_among(names, [array[0] if len(array) else None for array in arrays])
    for column, array in enumerate(arrays):
        if array.dtype.kind in "mMUS" and array.size:
            raise NotANumber(f"{_place((0, column))}: {str(array.flat[0])!r:.60} is not a real number")
    return np.column_stack(arrays)


def as_array(X: Any) -> NDArray[Any]:
    """X as numpy sees it, where that loses nothing."""
    if sparse.issparse(X):
        raise NotANumber("X is sparse, and rows must be dense; give X.toarray(), or a slice of it at a time")
    if np.ma.is_masked(X):
        raise ValueError(f"{_place(tuple(np.argwhere(X.mask)[0]))}: the value is masked")
    columns = X.get_columns() if hasattr(X, "get_columns") else X.columns if hasattr(X, "column_names") else None
    try:
        array = _of_columns(getattr(X, "column_names", X.columns), columns) if columns else np.asarray(X)
    except ValueError:
        if isinstance(X, Sequence):
            _refuse_ragged(X)
        raise
    if array.dtype.kind in "US" and isinstance(X, Sequence):
        return np.array(X, object)  # or one text would make text of all
    if array.dtype == object and array.size and hasattr(X, "columns") and not columns:
        _refuse_vectors_among(list(X.columns), list(array[0]))
    # A column of vectors, alone or as a frame.
    if array.dtype == object and array.size and array.shape[1:] in [(), (1,)]:
        if isinstance(array.flat[0], list | tuple | np.ndarray):
            return as_array(array.ravel().tolist())
    return array


def as_rows(X: ArrayLike, *, one_row: bool = False) -> Rows:
    """X itself if it is such rows already. With `one_row`, a vector is a row. Values may still be NaN or infinite."""
    array = X if type(X) is np.ndarray and X.dtype in _NATIVE else as_array(X)
    if array.ndim != 2:
        if not (one_row and array.ndim == 1):
            raise ValueError(
                f"X must have rows and columns, and has the shape {array.shape}. Reshape your data: "
                "X.reshape(1, -1) is one row, and X.reshape(-1, 1) one column"
            )
        array = array[None]
    if array.dtype in _NATIVE:
        flags = array.flags
        return array if flags.c_contiguous and flags.aligned else array.copy(order="C")
    if array.dtype.kind == "c":
        raise NotANumber(f"{_place((0, 0))}: Complex data not supported")
    if array.dtype.kind not in "biuf":
        return np.ascontiguousarray(_of_objects(array))
    # A value beyond 32 bits must reach the native half as it is, to be named there.
    with np.errstate(over="ignore"):
        return array.astype(np.float64 if array.dtype.kind == "f" and array.itemsize > 4 else np.float32, order="C")


def check_some(rows: Rows) -> Rows:
    """`rows`, unless there is nothing in them."""
    for count, noun in zip(rows.shape, ["sample", "feature"], strict=True):
        if count == 0:
            raise ValueError(f"X has 0 {noun}(s) (shape={rows.shape}) while a minimum of 1 is required.")
    return rows
