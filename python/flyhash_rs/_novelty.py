"""What is normal, and what is new."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OutlierMixin

from . import _native, _options
from ._docs import with_shared_docs
from ._estimator import Path
from ._learner import NO_HINTS, Answers, Hints, Learner, Learnt
from ._recordings import Recording


@with_shared_docs
class FlyNovelty(OutlierMixin, Learner):
    """Learns what is normal from rows, recordings or clips, as `flycli learn` does without labels.

    What `fit` is given counts as normal, but for a few rows that lie far from all others, and the threshold leaves room
    above it for drift. To look for more outliers among those rows themselves, give `contamination`.

    Parameters
    ----------
    {parameters}
    sensitivity : int, optional
        For sensors, in percent: 200 halves the threshold, and 50 doubles it.
    contamination : float, optional
        For sensors: set the threshold so that this share of the items of X are outliers, or fewer where scores tie.
    false_alarms : float, optional
        Set the threshold so that this share of held-out rows, windows or clips alarm.
    cells, winners, fan_in : optional
        For plain memories, as in `FlyHash`, but by default with 30 cells for each row, up to 100,000.
    rate : int, optional
        For plain memories: a win takes so many 256ths of a cell's weight, by default 64.
    recovery : int, optional
        For plain memories: a weight recovers fully over so many rows. By default it never does.

    Attributes
    ----------
    threshold_ : float or None
        The `novelty` above which an item is an outlier. A plain memory has none until it learns 50 rows at once.
    offset_ : float
        Its negative, as `score_samples` is that of `novelty`; NaN if there is none.
    {attributes}

    Examples
    --------
    >>> import numpy as np
    >>> normal = np.random.default_rng(0).normal([230, 1.5], [2, 0.1], (500, 2))  # volts and amperes
    >>> FlyNovelty().fit(normal).predict([[231, 1.4], [231, 3.0]]).tolist()
    [1, -1]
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
        embeddings: bool | Literal["auto"] = "auto",
        sensor: bool | Literal["auto"] = "auto",
        ram: int | None = None,
        flash: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        sensitivity: int | None = None,
        contamination: float | None = None,
        false_alarms: float | None = None,
        cells: int | None = None,
        winners: float | None = None,
        fan_in: float | None = None,
        rate: int | None = None,
        recovery: int | None = None,
    ) -> None:
        self.window = window
        self.hop = hop
        self.sensor = sensor
        self.clips = clips
        self.channel_axis = channel_axis
        self.sample_rate = sample_rate
        self.mel = mel
        self.any_orientation = any_orientation
        self.embeddings = embeddings
        self.ram = ram
        self.flash = flash
        self.seed = seed
        self.threads = threads
        self.sensitivity = sensitivity
        self.contamination = contamination
        self.false_alarms = false_alarms
        self.cells = cells
        self.winners = winners
        self.fan_in = fan_in
        self.rate = rate
        self.recovery = recovery

    def _take(self, learnt: Learnt) -> Self:
        super()._take(learnt)
        self.offset_ = np.nan if self.threshold_ is None else -self.threshold_
        return self

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a memory that `save` or `flycli learn` wrote. One of a sensor's classes serves too."""
        memory = _native.Memory.load(path)
        if not memory.has_novelty:
            raise ValueError(f"{path}: it holds classes and no novelty; FlyClassifier.load reads it")
        sensitivity = None if memory.sensitivity == 100 else memory.sensitivity
        return cls(**cls._options_of(memory), sensitivity=sensitivity)._take(Learnt(memory))

    def _scores(self, memory: _native.Memory, recordings: tuple[list[Recording], bool]) -> Answers:
        return self._of_items(memory, recordings, _native.Memory.novelty, np.max)

    def _learn_anew(
        self, recordings: list[Recording], labels: list[bytes], are_several: bool, hints: Hints = NO_HINTS
    ) -> Learnt:
        share = None if self.contamination is None else _options.share("contamination", self.contamination, 0.5)
        if sum(len(recording.rows) for recording in recordings) == 1 and self._settings(are_several).wants_sensor:
            raise _native.TooFew("1 sample cannot show what is normal")
        memory, findings, _ = super()._learn_anew(recordings, labels, are_several, hints)
        if share:
            items = [(recordings, True)] if are_several else [([recording], False) for recording in recordings]
            scores = np.sort(np.concatenate([self._scores(memory, item) for item in items]))
            memory = memory.with_threshold(int(scores[-1 - int(share * len(scores) + 1e-9)]))
        return Learnt(memory, findings)

    def _fit_normal(self, X: ArrayLike, is_partial: bool, hints: Hints = NO_HINTS) -> Self:
        learnt = self._fit(X, lambda _: [], is_partial, hints)
        return self if learnt is None else self._take(learnt)

    def fit(self, X: ArrayLike, y: object = None, *, faults: ArrayLike | None = None) -> Self:
        """Learns anew that X is normal. `y` is ignored.

        A few known `faults`, laid out as X is, lower the threshold as far as they need. They are not learnt.
        """
        known = [] if faults is None else self._recordings(faults, None)[0]
        # Audio may be in mono or in stereo.
        if (
            known
            and self.sample_rate is None
            and known[0].rows.shape[1] != self._recordings(X, None)[0][0].rows.shape[1]
        ):
            raise ValueError(f"faults has {known[0].rows.shape[1]} columns or channels, and X has another number")
        return self._fit_normal(X, is_partial=False, hints=Hints(faults=known))

    def partial_fit(self, X: ArrayLike, y: object = None) -> Self:
        """Learns more. The first batches are kept until there are 8 rows, windows or clips, and only then is it fitted.

        After `fit` or `load`, it learns as a device and `flycli learn --append` do: the scales and the threshold stay.
        A sensor's memory that this call began keeps up to 32 MB of examples, and learns anew from them each time
        they have grown by half. `save` leaves those out, and a pickle does not.
        """
        return self._fit_normal(X, is_partial=True)

    def score_samples(self, X: ArrayLike) -> NDArray[np.float64]:
        """The negative of the novelty of each item of X, so that lower is stranger.

        With a window, a recording gets the score of its strangest window. Each sample of a single recording gets that
        of the latest complete window, or else of the first.
        """
        memory = self._held()
        if memory.has_clips:
            return -self.novelty(X)
        return self._scores(memory, self._recordings(X, memory)) / -self._full_score()

    def decision_function(self, X: ArrayLike) -> NDArray[np.float64]:
        """`score_samples` less `offset_`: below 0 for an outlier."""
        if self._held().threshold is None:
            raise ValueError("a plain memory has no threshold until it learns 50 rows at once; use score_samples")
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike) -> NDArray[np.int64]:
        """For each item of X, -1 if it is an outlier and 1 if it is normal."""
        return np.where(self.decision_function(X) < 0, -1, 1)
