"""What the estimators share: their inputs, and their files."""

from collections.abc import Sequence
from os import PathLike
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from . import _names, _native

Path = str | PathLike[str]
Fitted = TypeVar("Fitted", _native.Model, _native.Memory)


class Estimator(BaseEstimator, Generic[Fitted]):
    """Holds a model or a memory once it is fitted."""

    _fitted: Fitted
    n_features_in_: int
    feature_names_in_: NDArray[np.object_]

    # As the frame of `fit` had them. A file keeps only those that tell the columns apart, and as text.
    _column_labels: Sequence[object] = ()

    def _hold(self, fitted: Fitted, dim: int) -> None:
        self._fitted = fitted
        self.n_features_in_ = dim
        self.__dict__.pop("feature_names_in_", None)
        if (columns := fitted.columns) and all(isinstance(label, str) for label in self._column_labels):
            self.feature_names_in_ = np.array([_names.decode(name) for name in columns], object)

    def _held(self) -> Fitted:
        try:
            return self._fitted
        except AttributeError:
            raise NotFittedError(f"this {type(self).__name__} is not fitted yet; call fit, or load a file") from None

    def save(self, path: Path) -> None:
        """Writes the file that `flycli` would. It appears whole or not at all."""
        self._held().save(path)

    def export(self, path: Path, *, tableless: bool = False) -> None:
        """Writes it for firmware, as `flycli export` does.

        Parameters
        ----------
        path : path
            Its extension picks the form: `.h` for C, `.rs` for Rust, `.fly` for the model's bytes, or `.state` for
            those that a memory has learnt.
        tableless : bool
            Keep the seed and no table, for a part that is short of flash. Hashing is then slower.
        """
        self._held().export(path, bool(tableless))
