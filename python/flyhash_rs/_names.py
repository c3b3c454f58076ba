"""The names of rows, classes and columns, which the files hold as bytes."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from ._rows import Rows

Name = str | bytes | int


def decode(name: bytes) -> str:
    """Broken UTF-8, as word vector files have it, survives the way there and back."""
    return name.decode(errors="surrogateescape")


def encode(name: object) -> bytes:
    return name if isinstance(name, bytes) else str(name).encode(errors="surrogateescape")


def encode_rows(names: Name | Iterable[Name], count: int | None = None) -> list[bytes]:
    """One name or many, of `count` rows if that is given."""
    encoded = []
    for row, name in enumerate([names] if isinstance(names, str | bytes | Integral) else names):  # type: ignore[arg-type]
        name = name.as_py() if hasattr(name, "as_py") else name
        if not isinstance(name, str | bytes | Integral) or isinstance(name, bool):
            raise ValueError(f"name {row}: {name!r:.60} is neither text nor an integer")
        encoded.append(encode(name))
    if count is not None and len(encoded) != count:
        raise ValueError(f"there are {len(encoded)} names for {count} rows")
    return encoded


def labels_of(X: Any, rows: Rows) -> list[Any]:
    """What a frame calls its columns, which need not be text. A frame of vectors has no name for a number."""
    labels = [] if type(X) is np.ndarray else list(getattr(X, "column_names", getattr(X, "columns", [])))
    return labels if len(labels) == rows.shape[1] else []


def _tell_apart(names: list[bytes]) -> bool:
    """Numbers that merely count the columns do not."""
    counting = [[b"%d" % (first + n) for n in range(len(names))] for first in (0, 1)]
    return all(names) and len(set(names)) == len(names) and names not in counting


def columns_for(X: object, rows: Rows) -> list[bytes]:
    """The names of a frame's columns as a file keeps them, or none."""
    names = [encode(label) for label in labels_of(X, rows)]
    return names if _tell_apart(names) else []


def check_columns(X: object, rows: Rows, owner: object, model: Any, dim: int) -> None:
    """Holds X to the `dim` inputs of `owner`, and to the `columns` of its `model` where both have names.

    Names that merely count are held to their order alone.
    """
    if type(X) is not np.ndarray and (found := [encode(label) for label in labels_of(X, rows)]):
        wanted = model.columns or [encode(label) for label in getattr(owner, "_column_labels", [])]
        are_compared = set(found) == set(wanted) or (_tell_apart(found) and _tell_apart(wanted))
        for column, (name, other) in enumerate(zip(found, wanted, strict=False) if are_compared else []):
            if name != other:
                raise ValueError(
                    f"column {column} is {decode(name)!r}, where {type(owner).__name__} takes {decode(other)!r}. "
                    "The feature names should match those that were passed during fit; an array goes by position"
                )
    if rows.shape[1] != dim:
        raise ValueError(
            f"X has {rows.shape[1]} features, but {type(owner).__name__} is expecting {dim} features as input"
        )
