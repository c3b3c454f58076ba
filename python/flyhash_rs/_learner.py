"""What the learners of classes, numbers and novelty share: a memory, and the way from windows to answers."""

import inspect
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import NotFittedError

from . import _clips, _labels, _mismatch, _names, _native, _options, _recordings, _sound, _weights
from ._estimator import Estimator
from ._examples import Examples
from ._recordings import Recording
from ._rows import Rows, as_rows, check_some

Answers = NDArray[np.uint32]
Question = Callable[[_native.Memory, NDArray[Any], list[int], int | None], Answers]


Found = TypeVar("Found")
# A weight above 0 must stay so in 32 bits.
_LEAST_WEIGHT = 1e-30


class Reason(NamedTuple):
    """A channel and its feature that lie far from normal, and by how many spreads they lie above it, or below."""

    channel: str
    feature: str
    spreads: float


class Findings(NamedTuple):
    held_out_accuracy: float | None = None
    calibration_error: float | None = None
    set_aside: Sequence[int] = ()
    errors: Sequence[float] = ()


class Learnt(NamedTuple):
    memory: _native.Memory
    findings: Findings = Findings()
    examples: Examples | None = None


class Hints(NamedTuple):
    """What `fit` may be told besides its examples."""

    groups: Sequence[bytes] = ()
    faults: Sequence[Recording] = ()
    weights: _weights.Weights | None = None
    targets: NDArray[np.float64] | None = None


NO_HINTS = Hints()


class Data(NamedTuple):
    """What the native half learns from."""

    rows: Rows
    starts: list[int]
    labels: list[bytes]
    groups: list[bytes] = []
    weights: list[float] = []
    background: list[bytes] = []
    rate: int | None = None
    faults: Rows | None = None
    fault_starts: list[int] = []
    targets: Rows | None = None


def _check(memory: _native.Memory, rows: Rows, starts: list[int], question: object) -> None:
    """Warns of recordings with these `starts` that are unlike all that `memory` has learnt."""
    purpose = "novelty" if question in (_native.Memory.novelty, _native.Memory.why) else "answers"
    if len(rows):
        _mismatch.warn(memory.mismatch(rows, starts, purpose), len(starts))


class Learner(Estimator[_native.Memory]):
    """Its parameters go to the engine by their names, which says what goes together and which learner they get.

    Those that are declared here also say how X is read.
    """

    window: int | None
    clips: bool | Literal["auto"]
    channel_axis: Literal["first", "last"] | None
    sample_rate: int | None
    background: Sequence[Any] | None = None
    threads: int | None
    ram_bytes_: int | None
    flash_bytes_: int | None
    _examples: Examples | None
    _waiting: Sequence[Recording] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the parameters that came later, and gets their defaults."""
        parameters = inspect.signature(type(self)).parameters.values()
        super().__setstate__({one.name: one.default for one in parameters if one.default is not one.empty} | state)

    def _takes_clips(self, are_several: bool) -> bool:
        """Whether a new memory takes the items of X as clips, given whether those `are_several` recordings."""
        if isinstance(self.clips, str) and self.clips == "auto":
            return self.window is None and (self.sample_rate is not None or are_several)
        return _options.flag('clips, unless it is "auto",', self.clips)

    def _clips(self, X: ArrayLike, memory: _native.Memory | None) -> _clips.Clips:
        """Those of X, held to the channels of `memory`."""
        if _sound.rate(self.sample_rate) is None:
            clips = _clips.read(X, self.channel_axis, memory.dim if memory else None)
        else:
            clips = _sound.read(X, self.channel_axis, memory)
        if memory:
            _clips.check_channels(clips, self, memory)
        return clips

    def _background(self) -> list[bytes]:
        if isinstance(self.background, str | bytes):
            raise ValueError(f"background must be a list of labels, such as [{self.background!r}]")
        return [] if self.background is None else [_labels.encode(label) for label in self.background]

    def _settings(self, are_several: bool, **besides: bool) -> _native.Settings:
        """`besides` says what else is given than the parameters."""
        besides |= {"clips": self._takes_clips(are_several), "background": bool(self._background())}
        return _native.Settings(vars(self) | besides, _options.sizes(self))

    def _window(self, memory: _native.Memory | None) -> int:
        if memory is None:
            return _options.optional_count("window", self.window, most=2**15) or 1
        return (memory.windows or (1, 1))[0]

    def _recordings(self, X: ArrayLike, memory: _native.Memory | None) -> tuple[list[Recording], bool]:
        """Those of X, held to the columns of `memory`; and whether X is a list of them."""
        if memory.has_clips if memory else self._takes_clips(_recordings.are_several(X)):
            return self._clips(X, memory).recordings(), True
        window = self._window(memory)
        are_several = window > 1 and _recordings.are_several(X)
        recordings = _recordings.several(X) if are_several else [_recordings.one(X, window)]
        for recording in recordings if memory else []:
            _names.check_columns(*recording, self, memory, self.n_features_in_)
        return recordings, are_several

    def _learn(
        self,
        earlier: _native.Memory | None,
        recordings: list[Recording],
        labels: list[bytes],
        are_several: bool = False,
        hints: Hints = NO_HINTS,
    ) -> Learnt:
        """A new memory, or the `earlier` one with more."""
        settings = self._settings(
            are_several,
            append=bool(earlier),
            labels=bool(labels),
            groups=bool(hints.groups),
            faults=bool(hints.faults),
            targets=hints.targets is not None,
        )
        rows, starts = _recordings.joined(recordings)
        if earlier:
            data = Data(*_sound.at_rate(rows, starts, self.sample_rate, earlier), labels)
        else:
            weights = [] if hints.weights is None else hints.weights.clip(_LEAST_WEIGHT).tolist()
            rate = _sound.rate(self.sample_rate)
            faults, fault_starts = _recordings.joined(list(hints.faults)) if hints.faults else (None, [])
            data = Data(
                rows, starts, labels, list(hints.groups), weights, self._background(), rate, faults, fault_starts
            )
        if hints.targets is not None:
            data = data._replace(targets=as_rows(hints.targets.reshape(len(hints.targets), -1)))
        try:
            memory, found = _native.Memory.learn(earlier, data, settings, _options.threads(self.threads))
        except _native.SensorLimit as limit:
            raise ValueError(f"{limit}; X has the shape {rows.shape}") from None
        return Learnt(memory, Findings(*found))

    def _learn_anew(
        self, recordings: list[Recording], labels: list[bytes], are_several: bool, hints: Hints = NO_HINTS
    ) -> Learnt:
        return self._learn(None, recordings, labels, are_several, hints)

    def _learn_first(self, recordings: list[Recording], labels: list[bytes], are_several: bool, hints: Hints) -> Learnt:
        """An item of no weight is left out, as if it had not been given."""
        if hints.weights is not None:
            recordings = _weights.counted(recordings, hints.weights, are_several, self._window(None) > 1)
            counts = (hints.weights > 0).tolist()
            groups = list(compress(hints.groups, counts)) if len(hints.groups) == len(counts) else hints.groups
            labels, hints = list(compress(labels, counts)), hints._replace(groups=groups, weights=hints.weights[counts])
        return self._learn_anew(recordings, labels, are_several, hints)

    def _fit(
        self, X: ArrayLike, label: Callable[[int], list[bytes]], is_partial: bool, hints: Hints = NO_HINTS
    ) -> Learnt | None:
        """`label` gives the labels of so many items. Nothing changes until the caller takes the result.

        There is none while the batches so far are too few to show what is normal. They then wait.
        """
        earlier: _native.Memory | None = getattr(self, "_fitted", None) if is_partial else None
        recordings, are_several = self._recordings(X, earlier)
        labels = label(len(recordings) if are_several else len(check_some(recordings[0].rows)))
        if earlier is None:
            if is_partial and self.sample_rate is not None:
                # These are kept to be joined with later batches, which may be in mono.
                recordings = [Recording(None, _sound.in_mono(recording.rows)) for recording in recordings]
            recordings = _recordings.after(
                self._waiting if is_partial else (), recordings, are_several or self._window(None) > 1
            )
            try:
                memory, findings, _ = self._learn_first(recordings, labels, are_several, hints)
            except _native.TooFew:
                if not is_partial:
                    raise
                self._waiting = [recording.copied() for recording in recordings]
                return None
            keeps = is_partial and memory.windows is not None
            none_yet = Examples(self._window(memory), has_clips=memory.has_clips)
            examples = none_yet.with_more(recordings, labels).as_learnt() if keeps else None
            self._column_labels = _names.labels_of(*recordings[0])
            return Learnt(memory.with_columns(_names.columns_for(*recordings[0])), findings, examples)
        if self._examples is None:
            return self._learn(earlier, recordings, labels)
        _native.check_finite(recordings[0].rows)
        examples = self._examples.with_more(recordings, labels)
        if not examples.have_grown():
            return self._learn(earlier, recordings, labels)._replace(examples=examples)
        kept, kept_labels = examples.all()
        memory, findings, _ = self._learn_anew(kept, kept_labels if labels else [], are_several)
        return Learnt(memory.with_columns(earlier.columns), findings, examples.as_learnt() if memory.windows else None)

    def _take(self, learnt: Learnt) -> Self:
        memory, findings, self._examples = learnt
        self.__dict__.pop("_waiting", None)
        self.embeddings_, self.set_aside_ = memory.has_embeddings, np.array(findings.set_aside, np.intp)
        self._hold(memory, memory.dim)
        self.sensor_ = memory.cost is not None
        self.ram_bytes_, self.flash_bytes_ = memory.cost or (None, None)
        threshold = memory.threshold
        self.threshold_ = None if threshold is None else threshold / self._full_score()
        return self

    def _held(self) -> _native.Memory:
        if self._waiting and not hasattr(self, "_fitted"):
            raise NotFittedError(f"this {type(self).__name__} has too few examples so far; give partial_fit more")
        return super()._held()

    def _full_score(self) -> int:
        """A sensor's scores are a device's, and a plain memory's go from 0 to 1."""
        return 1 if self.sensor_ else 2**16 - 1

    @staticmethod
    def _options_of(memory: _native.Memory) -> dict[str, Any]:
        """Those that a file still shows."""
        model = memory.model
        options: dict[str, Any] = {"sensor": memory.windows is not None, "seed": (model and model.seed) or 0}
        options |= {"embeddings": memory.has_embeddings or "auto", "any_orientation": memory.any_orientation}
        if memory.has_clips:
            options["clips"] = True
            options["sample_rate"] = memory.rate if memory.is_audio else None
        elif memory.windows is None and model:
            options |= {"cells": model.cells, "winners": model.winners, "fan_in": model.fan_in}
        elif memory.windows and memory.windows != (1, 1):
            options["window"], options["hop"] = memory.windows
        return options

    def _of_windows(
        self, X: ArrayLike, question: Callable[[_native.Memory, NDArray[Any], list[int], int | None], Found]
    ) -> Found:
        """An answer for each window of one recording, or for each clip."""
        memory = self._held()
        if memory.has_clips:
            clips = self._clips(X, memory)
            rows, starts = _sound.at_rate(clips.rows, clips.starts, self.sample_rate, memory)
        else:
            recordings, are_several = self._recordings(X, memory)
            if are_several:
                raise ValueError("X must be one recording, of samples × channels; predict takes several")
            rows, starts = recordings[0].rows, [0]
        answers = question(memory, rows, starts, _options.threads(self.threads))
        _check(memory, rows, starts, question)
        return answers

    def _of_items(
        self,
        memory: _native.Memory,
        X: tuple[list[Recording], bool],
        question: Question,
        pool: Callable[[Answers], Any],
    ) -> Answers:
        """An answer for each item of X: a row, a sample, or a recording, whose windows `pool` sums up."""
        (recordings, are_several), (window, hop) = X, memory.windows or (1, 1)
        threads = _options.threads(self.threads)
        if memory.has_clips:
            rows, starts = _sound.at_rate(*_recordings.joined(recordings), self.sample_rate, memory)
            of_clips = question(memory, rows, starts, threads)
            _check(memory, rows, starts, question)
            return of_clips
        answers = [question(memory, recording.rows, [0], threads) for recording in recordings]
        _check(memory, *_recordings.joined(recordings), question)
        if window == hop == 1:
            return answers[0]
        for number, (_, rows) in enumerate(recordings):
            if len(rows) < window:
                raise ValueError(f"recording {number} has {len(rows)} samples, and a window takes {window}")
        if are_several:
            return np.array([pool(each) for each in answers], np.uint32)
        latest = (np.arange(len(recordings[0].rows)) - (window - 1)) // hop
        return answers[0].take(latest, axis=0, mode="clip")

    def novelty(self, X: ArrayLike) -> NDArray[np.float64]:
        """How new each row or clip is, or each window of one recording, as `flycli novelty` prints it.

        Above `threshold_` is an alarm. A sensor's scores are a device's, from 0 to 65,535, and 128 is one spread from
        normal in every feature. A plain memory's go from 0 to 1; one of classes has none. Where `flycli learn` took
        `--sensor` by itself, `flycli novelty` keeps to the range from 0 to 1, and prints these divided by 65,535.
        """
        if not self._held().has_novelty:
            raise ValueError("a plain memory of classes scores no novelty")
        return self._of_windows(X, _native.Memory.novelty) / self._full_score()

    def why(self, X: ArrayLike) -> list[list[Reason]]:
        """For each score of `novelty`, up to three features that lie furthest from normal, as `--why` gives them."""
        if not self._held().windows:
            raise ValueError("only a memory for a sensor can say why")
        return [[Reason(*reason) for reason in each] for each in self._of_windows(X, _native.Memory.why)]
