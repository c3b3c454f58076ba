"""Labels of any type as the text that a memory holds, and back."""

import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from . import _names


def _is_missing(label: Any) -> bool:
    """None, NaN, or pandas's NA, which is neither equal to itself nor unequal."""
    is_itself = label == label
    return label is None or not (isinstance(is_itself, bool | np.bool_) and is_itself)


def as_labels(y: ArrayLike | None, owner: object) -> NDArray[Any]:
    if y is None:
        raise ValueError(f"{type(owner).__name__} requires y to be passed, but the target y is None")
    labels: NDArray[Any] = column_or_1d(y, warn=True)
    if labels.dtype.kind in "fO":
        missing = ~np.isfinite(labels) if labels.dtype.kind == "f" else np.array([*map(_is_missing, labels)], bool)
        if missing.any():
            raise ValueError(f"row {missing.argmax()}: Input y contains NaN, infinity or no label")
    try:
        check_classification_targets(labels)
    except TypeError as error:
        raise ValueError(f"the labels must be all text or all whole numbers: {error}") from None
    return labels


def encode(label: object) -> bytes:
    """1.0 is the class 1."""
    return _names.encode(int(label) if isinstance(label, float | np.floating) else label)


def _form(label: object) -> object:
    """The same for labels that are one class: for False and 0, and for text in either Unicode form."""
    return unicodedata.normalize("NFC", label) if isinstance(label, str) else label


def unified(labels: NDArray[Any], earlier: list[NDArray[Any]]) -> NDArray[Any]:
    """With one spelling for each class: that of the `earlier` labels, or else the composed one if it occurs."""
    if labels.dtype.kind not in "UO":
        return labels
    each, places = np.unique(labels, return_inverse=True)
    known = dict.fromkeys(label for labels in earlier for label in labels.tolist())
    by_rank = [*sorted(each.tolist(), key=lambda label: label == _form(label)), *reversed(known)]
    spellings = {_form(label): label for label in by_rank}
    spelt = [label if label in known else spellings[_form(label)] for label in each.tolist()]
    return labels if spelt == each.tolist() else np.array(spelt, object if labels.dtype == object else None)[places]


def encode_all(labels: NDArray[Any], texts: dict[Any, bytes]) -> list[bytes]:
    """`texts` has that of each class."""
    classes, places = np.unique(labels, return_inverse=True)
    encoded: list[bytes] = np.array([texts[label] for label in classes.tolist()], object)[places].tolist()
    return encoded


def decode_all(texts: list[bytes]) -> NDArray[Any]:
    """Integers or truth values if `encode` would so have written all, and otherwise text."""
    if all(re.fullmatch(rb"0|-?[1-9]\d{0,17}", text) for text in texts):
        return np.array([int(text) for text in texts], np.int64)
    if set(texts) <= {b"False", b"True"}:
        return np.array([text == b"True" for text in texts])
    return np.array([_names.decode(text) for text in texts])
