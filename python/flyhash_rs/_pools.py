"""The pooled features of clips, for other models."""

import warnings
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from . import _clips, _names, _native, _options
from ._learner import Data

_POOLS_A_CELL = 4
_LEVELS_A_SPREAD = 128
_NO_LIMIT = 2**31 - 1


class FlyPools(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Turns clips of any length into about 4,000 features of their shape in time, for any scikit-learn model.

    Each short stretch of a clip is hashed, and each cell gives four *pools*: how often it won, its greatest lead, its
    mean lead, and how much more it led in the first half. A channel's mean is taken off first, so it is not among them.
    They come on like scales, and need no scaler.

    Parameters
    ----------
    channel_axis : {"first", "last"}, optional
        Whether a clip is channels × samples, as in aeon, or the reverse. By default the channels are the shorter axis.
        A row of a matrix is a clip of one channel.
    seed : int
    threads : int, optional
        By default one a core. Results do not depend on it.

    Attributes
    ----------
    n_features_in_ : int
        The channels.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> ramps = [np.arange(length)[None] % 20.0 for length in range(60, 80)]
    >>> X, y = ramps + [-ramp for ramp in ramps], ["up"] * 20 + ["down"] * 20
    >>> make_pipeline(FlyPools(), RidgeClassifier()).fit(X[::2], y[::2]).score(X[1::2], y[1::2])
    1.0
    """

    def __init__(
        self, *, channel_axis: Literal["first", "last"] | None = None, seed: int = 0, threads: int | None = None
    ) -> None:
        self.channel_axis = channel_axis
        self.seed = seed
        self.threads = threads

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Chooses the dilations, and the scales of the channels and the pools. `y` is ignored."""
        clips = _clips.read(X, self.channel_axis, None)
        sizes = _native.Sizes(None, None, None, _options.seed(self.seed))
        settings = _native.Settings({"clips": True, "ram": _NO_LIMIT, "flash": _NO_LIMIT}, sizes)
        # As one class, any number of clips will do; and what the learner says of classes is no matter here.
        data = Data(clips.rows, clips.starts, [b""] * len(clips.starts))
        with warnings.catch_warnings(action="ignore"):
            memory, _ = _native.Memory.learn(None, data, settings, _options.threads(self.threads))
        self._memory = memory.with_columns(_names.columns_for(clips.first, clips.rows))
        self.n_features_in_ = memory.dim
        self._n_features_out = _POOLS_A_CELL * (memory.model.cells if memory.model else 0)
        return self

    def transform(self, X: ArrayLike) -> NDArray[np.float32]:
        """A row for each clip. Each eight cells give 32 columns: one pool of them all, and then the next."""
        check_is_fitted(self)
        clips = _clips.read(X, self.channel_axis, self._memory.dim)
        _clips.check_channels(clips, self, self._memory)
        levels = self._memory.pools(clips.rows, clips.starts, _options.threads(self.threads))
        return levels.reshape(len(clips.starts), -1).astype(np.float32) / np.float32(_LEVELS_A_SPREAD)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags
