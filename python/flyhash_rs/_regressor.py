"""Numbers."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import MultiOutputMixin, RegressorMixin
from sklearn.utils import check_array

from . import _names, _native
from ._docs import with_shared_docs
from ._estimator import Path
from ._learner import Answers, Hints, Learner, Learnt
from ._recordings import Recording
from ._rows import check_some

# The numbers of a native answer for one target: three counts of steps, their power of ten, and whether it is far.
_FIELDS = 5


class Estimates(NamedTuple):
    """Estimates, the ends of their 90% intervals, and for each whether it lies far from all that was learnt."""

    value: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    is_far: NDArray[np.bool_]


def _estimates(memory: _native.Memory, rows: NDArray[Any], starts: list[int], threads: int | None) -> Answers:
    return memory.estimates(rows, starts, threads).reshape(-1, len(memory.targets), _FIELDS)


def _targets(y: Any, recordings: list[Recording], are_several: bool) -> NDArray[np.float64]:
    """`y`, checked: one or a row of them for each item of X, or for each sample of its recordings."""
    if y is None:
        raise ValueError("FlyRegressor requires y to be passed, but the target y is None")
    lengths = [len(check_some(recording.rows)) for recording in recordings]
    count = len(recordings) if are_several else lengths[0]
    if are_several and isinstance(y, Sequence) and [np.shape(each)[:1] for each in y] == [(n,) for n in lengths]:
        y, count = np.concatenate(y), sum(lengths)
    targets: NDArray[np.float64] = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y")
    if len(targets) != count:
        raise ValueError(f"there are {len(targets)} targets for {count} rows, recordings or clips")
    return targets


@with_shared_docs
class FlyRegressor(MultiOutputMixin, RegressorMixin, Learner):
    """Learns numbers from rows, recordings or clips, as `flycli learn --targets` does, for a microcontroller.

    Parameters
    ----------
    {sensor parameters}

    Attributes
    ----------
    held_out_error_ : ndarray or None
        For each target, the root mean square error on examples that were held out during `fit`.
    threshold_ : float
        The `novelty` above which an example lies far from all that was learnt.
    {attributes}

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(500, 2))
    >>> y = X[:, 0] * X[:, 1]
    >>> FlyRegressor().fit(X[:400], y[:400]).score(X[400:], y[400:]) > 0.7
    True
    """

    def __init__(
        self,
        window: int | None = None,
        hop: int | None = None,
        *,
        clips: bool | Literal["auto"] = "auto",
        channel_axis: Literal["first", "last"] | None = None,
        sample_rate: int | None = None,
        mel: bool | None = None,
        any_orientation: bool = False,
        ram: int | None = None,
        flash: int | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        self.window = window
        self.hop = hop
        self.clips = clips
        self.channel_axis = channel_axis
        self.sample_rate = sample_rate
        self.mel = mel
        self.any_orientation = any_orientation
        self.ram = ram
        self.flash = flash
        self.seed = seed
        self.threads = threads

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a memory that `save` or `flycli learn --targets` wrote."""
        memory = _native.Memory.load(path)
        if not memory.targets:
            raise ValueError(f"{path}: it has learnt no numbers")
        options = cls._options_of(memory)
        del options["sensor"], options["embeddings"]
        regressor = cls(**options)
        regressor._is_vector, regressor.held_out_error_ = len(memory.targets) == 1, None
        return regressor._take(Learnt(memory))

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Learns anew. `y` has a number, or a row of them, for each item of X: a row, sample, recording or clip.

        For several recordings it may also be a list with the numbers of each one's samples. A window has those of its
        last sample. `groups` may name the batch, say, of each item. `held_out_error_` is then that on new batches.
        """
        recordings, are_several = self._recordings(X, None)
        targets = _targets(y, recordings, are_several)
        if sum(len(recording.rows) for recording in recordings) == 1:
            raise ValueError("1 sample is too few to learn a number from")
        named = [] if groups is None else [_names.encode(group) for group in np.ravel(groups)]
        memory, findings, _ = self._learn(None, recordings, [], are_several, Hints(named, targets=targets))
        memory = memory.with_columns(_names.columns_for(*recordings[0]))
        names = list(getattr(y, "columns", [getattr(y, "name", None)]))
        if all(isinstance(name, str) and name for name in names):
            memory = memory.with_targets([_names.encode(name) for name in names])
        self._column_labels = _names.labels_of(*recordings[0])
        self._is_vector = targets.ndim == 1
        self.held_out_error_: NDArray[np.float64] | None = np.array(findings.errors)
        return self._take(Learnt(memory, findings))

    def correct(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Takes up to 16 reference readings, laid out as for `fit`, after a sensor has drifted or was replaced.

        One shifts all estimates, and several that lie apart correct their gain too. They replace any earlier ones.
        """
        memory = self._held()
        recordings, are_several = self._recordings(X, memory)
        hints = Hints(targets=_targets(y, recordings, are_several))
        self._hold(self._learn(memory, recordings, [], are_several, hints).memory, memory.dim)
        return self

    def _decoded(self, answers: Answers) -> Estimates:
        fields = answers.view(np.int32)[:, 0] if self._is_vector else answers.view(np.int32)
        exponent = fields[..., 3]
        up, down = 10.0 ** np.maximum(exponent, 0), 10.0 ** np.maximum(-exponent, 0)
        value, low, high = (fields[..., field] * up / down for field in range(3))
        return Estimates(value, low, high, np.asarray(answers[..., 4].any(axis=1)))

    def estimate(self, X: ArrayLike) -> Estimates:
        """Those of each row or clip, or of each window of one recording, as `flycli estimate` prints them."""
        return self._decoded(self._of_windows(X, _estimates))

    def predict(self, X: ArrayLike) -> NDArray[np.float64]:
        """The estimate for each item of X.

        With a window, a recording gets that of the window which ends with it. Each sample of a single recording gets
        that of the latest complete window, or else of the first.
        """
        memory = self._held()
        if memory.has_clips:
            return self.estimate(X).value
        recordings, are_several = self._recordings(X, memory)
        if are_several:
            recordings = [Recording(source, rows[-self._window(memory) :]) for source, rows in recordings]
        answers = self._of_items(memory, (recordings, are_several), _estimates, lambda each: each[-1])
        return self._decoded(answers).value
