"""Classes."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import unique_labels

from . import _clips, _labels, _mismatch, _names, _native, _options, _sound, _weights
from ._docs import with_shared_docs
from ._estimator import Path
from ._learner import NO_HINTS, Answers, Hints, Learner, Learnt
from ._rows import as_array

# The native answer for none of the classes.
_NONE = 2**32 - 1
# Half the step of a device's probabilities.
_LEAST_PROBABILITY = 2.0**-17


def _probabilities(memory: _native.Memory, rows: NDArray[Any], starts: list[int], threads: int | None) -> Answers:
    return memory.probabilities(rows, starts, threads).reshape(-1, len(memory.labels))


@with_shared_docs
class FlyClassifier(ClassifierMixin, Learner):
    """Learns classes from rows, recordings or clips, as `flycli learn` does, in a form that fits a microcontroller.

    Parameters
    ----------
    {parameters}
    pools : bool
        Whether windows may be hashed over time too, as clips are, where held-out ones clearly gain. It is slower.
        Without a window, False has no effect but a warning.
    background : list, optional
        The labels of the clips that `spot` is to pass over, such as silence and other words. Where those have long
        recordings, the stream itself is learnt.
    stream : bool
        False learns clips only as clips though there is such background, which is quicker and smaller.
    false_events : float, optional
        The events an hour that `spot` may find in such background, by default 1.
    cells, winners, fan_in : optional
        For plain memories, as in `FlyHash`.
    rule : {"perceptron", "counts"}, optional
        For plain memories. The perceptron is more accurate, and counts never forget a class.
    passes : int, optional
        For plain memories: the passes over the rows, by default 1.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    held_out_accuracy_ : float or None
        That on rows or recordings that were held out during `fit`, if there were enough. Plain tags have none.
    calibration_error_ : float or None
        On those, the mean gap between the probability of an answer and how often such answers were right.
    threshold_ : float or None
        A sensor's memory also scores `novelty`, and above this is an alarm.
    {attributes}

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> FlyClassifier().fit(X[::2], y[::2]).score(X[1::2], y[1::2]) > 0.9
    True
    """

    classes_: NDArray[Any]

    def __init__(
        self,
        window: int | None = None,
        hop: int | None = None,
        *,
        clips: bool | Literal["auto"] = "auto",
        channel_axis: Literal["first", "last"] | None = None,
        pools: bool = True,
        sample_rate: int | None = None,
        mel: bool | None = None,
        background: Sequence[Any] | None = None,
        stream: bool = True,
        false_events: float | None = None,
        any_orientation: bool = False,
        embeddings: bool | Literal["auto"] = "auto",
        sensor: bool | Literal["auto"] = "auto",
        ram: int | None = None,
        flash: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        cells: int | None = None,
        winners: float | None = None,
        fan_in: float | None = None,
        rule: Literal["perceptron", "counts"] | None = None,
        passes: int | None = None,
    ) -> None:
        self.window = window
        self.hop = hop
        self.sensor = sensor
        self.clips = clips
        self.channel_axis = channel_axis
        self.pools = pools
        self.sample_rate = sample_rate
        self.mel = mel
        self.background = background
        self.stream = stream
        self.false_events = false_events
        self.any_orientation = any_orientation
        self.embeddings = embeddings
        self.ram = ram
        self.flash = flash
        self.seed = seed
        self.threads = threads
        self.cells = cells
        self.winners = winners
        self.fan_in = fan_in
        self.rule = rule
        self.passes = passes

    def _take_classes(self, learnt: Learnt, classes: NDArray[Any], texts: list[bytes]) -> Self:
        places = {text: place for place, text in enumerate(texts)}
        # A memory numbers its classes in the order in which it met them.
        self._places = np.array([places[label] for label in learnt.memory.labels], np.intp)
        self.classes_ = classes
        self.held_out_accuracy_, self.calibration_error_, *_ = learnt.findings
        return self._take(learnt)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a memory that `save` or `flycli learn` wrote. Labels that are all integers come back as such."""
        memory = _native.Memory.load(path)
        if not memory.labels:
            raise ValueError(f"{path}: it holds no classes; FlyNovelty.load reads it")
        classifier = cls(**cls._options_of(memory), rule="counts" if memory.counts else None)
        labels = _labels.decode_all(memory.labels)
        classifier.background = labels[[label in memory.background for label in memory.labels]].tolist() or None
        classes, firsts = np.unique(labels, return_index=True)
        return classifier._take_classes(Learnt(memory), classes, [memory.labels[first] for first in firsts])

    def _fit_classes(
        self, X: ArrayLike, labels: NDArray[Any], known: list[NDArray[Any]], is_partial: bool, hints: Hints = NO_HINTS
    ) -> Self:
        labels = _labels.unified(labels, known)
        classes = unique_labels(labels, *known).astype(np.result_type(labels, *known))
        texts = {label: _labels.encode(label) for label in classes.tolist()}
        if is_partial and hasattr(self, "classes_"):
            # A class that came as True keeps that text when it comes again as 1.
            texts |= zip(self.classes_[self._places].tolist(), self._held().labels, strict=True)

        def label(count: int) -> list[bytes]:
            if len(labels) != count:
                advice = "; for aeon's pd-multiindex, set clips=True" if _clips.is_multiindex(X) else ""
                raise ValueError(f"there are {len(labels)} labels for {count} rows, recordings or clips{advice}")
            return _labels.encode_all(labels, texts)

        learnt = self._fit(X, label, is_partial, hints)
        return self._take_classes(learnt, classes, list(texts.values())) if learnt else self

    def fit(
        self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Learns anew. `y` has a label for each item of X: a row, sample, recording or clip. No window spans two.

        `groups` may name the speaker, say, of each recording or clip. `held_out_accuracy_` is then that on strangers.

        `sample_weight` says how much each item counts beside the others, and one of 0 is left out. Novelty and the
        held-out figures count all others alike.
        """
        labels = _labels.as_labels(y, self)
        named = [] if groups is None else [_names.encode(group) for group in np.ravel(groups)]
        weights = None if sample_weight is None else _weights.checked(sample_weight, len(labels))
        return self._fit_classes(X, labels, [], is_partial=False, hints=Hints(named, weights=weights))

    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None) -> Self:
        """Learns more. A new label may come at any time; `classes` only adds to `classes_`.

        After `fit` or `load`, it learns as a device and `flycli learn --append` do: the scales and the threshold stay.
        A sensor's memory that this call began keeps up to 32 MB of examples, and learns anew from them each time
        they have grown by half. `save` leaves those out, and a pickle does not.
        """
        known = [self.classes_] if hasattr(self, "classes_") else []
        known += [] if classes is None else [_labels.unified(np.asarray(classes), known)]
        return self._fit_classes(X, _labels.as_labels(y, self), known, is_partial=True)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # The checks classify points in a plane, and plain tags see only which of two numbers is the larger.
        with suppress(ValueError):
            tags.classifier_tags.poor_score = not self._settings(are_several=False).wants_sensor
        return tags

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """A label for each item of X.

        With a window, a recording gets the label of most of its windows. Each sample of a single recording gets that
        of the latest complete window, or else of the first.
        """
        memory = self._held()
        if memory.has_clips:
            return self.classify(X)
        recordings = self._recordings(X, memory)
        answers = self._of_items(memory, recordings, _native.Memory.classify, lambda each: np.bincount(each).argmax())
        return self.classes_[self._places[answers]]

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """For each item of X, the probability of each of `classes_`, as a device and `--probabilities` give them.

        They are calibrated on held-out examples. With a window, a recording gets the mean of its windows'.
        """
        memory = self._held()
        if memory.has_clips:
            shares = self._of_windows(X, _probabilities)
        else:
            shares = self._of_items(memory, self._recordings(X, memory), _probabilities, lambda each: each.mean(axis=0))
        probabilities = np.zeros((len(shares), len(self.classes_)))
        probabilities[:, self._places] = shares
        # Rounding may make the best class and the next one level, and the answer of `predict` must still lead.
        is_level = np.sum(shares == shares.max(axis=1, keepdims=True), axis=1) > 1
        if is_level.any():
            probabilities[is_level] += (self.predict(X)[is_level, None] == self.classes_) / 2
        return np.asarray(probabilities / probabilities.sum(axis=1, keepdims=True))

    def decision_function(self, X: ArrayLike) -> NDArray[np.float64]:
        """The log of `predict_proba`; or for two classes the log-odds of the second, which `predict` gives above 0."""
        scores = np.log(self.predict_proba(X) + _LEAST_PROBABILITY)
        return np.asarray(scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores)

    def classify(self, X: ArrayLike, *, reject: bool = False) -> NDArray[Any]:
        """The label of each row or clip, or of each window of one recording, as `flycli classify` prints it.

        With `reject` they are objects, and what is unlike all classes gets None.
        """
        if not reject:
            return self.classes_[self._places[self._of_windows(X, _native.Memory.classify)]]
        answers = self._of_windows(X, _native.Memory.recognise)
        labels = np.array([*self.classes_[self._places].tolist(), None], object)
        return labels[np.where(answers == _NONE, len(labels) - 1, answers)]

    def spot(self, X: ArrayLike, sensitivity: int = 100) -> list[_sound.Event]:
        """The events in one long recording, as `flycli spot` prints them: the stretches that are like a class's clips.

        X is laid out as a clip is. A `sensitivity` above 100 finds less clear events, and more false ones.
        """
        memory, percent = self._held(), _options.count("sensitivity", sensitivity, 10, 1000)
        if not memory.has_clips:
            raise ValueError("spot takes a classifier that was fitted on clips")
        clip = self._clips([as_array(X)], memory)
        rows, _ = _sound.at_rate(clip.rows, clip.starts, self.sample_rate, memory)
        own, rate = (self.sample_rate, memory.rate) if self.sample_rate and memory.rate else (1, 1)
        labels = self.classes_[self._places].tolist()
        events = memory.spot(rows, percent)
        _mismatch.warn(memory.mismatch(rows, [0], "spotting") if len(rows) else None)
        return [_sound.Event(start * own // rate, end * own // rate, labels[number]) for start, end, number in events]
