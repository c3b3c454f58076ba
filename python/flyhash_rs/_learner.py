"""What the classifier and the detector of novelty share: a memory, and the way from windows to answers."""

import warnings
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import NotFittedError

from . import _clips, _labels, _names, _native, _options, _recordings, _sound, _weights
from ._estimator import Estimator
from ._examples import Examples
from ._recordings import Recording
from ._rows import check_some

Answers = NDArray[np.uint32]
Question = Callable[[_native.Memory, NDArray[Any], list[int], int | None], Answers]


Found = TypeVar("Found")
# Fewer rows set no threshold for embeddings.
_FEWEST_EMBEDDINGS = 50


class Reason(NamedTuple):
    """A channel and its feature that lie far from normal, and by how many spreads they lie above it, or below."""

    channel: str
    feature: str
    spreads: float


class Findings(NamedTuple):
    held_out_accuracy: float | None = None
    calibration_error: float | None = None
    set_aside: Sequence[int] = ()


class Learnt(NamedTuple):
    memory: _native.Memory
    findings: Findings = Findings()
    examples: Examples | None = None


class Hints(NamedTuple):
    """What `fit` may be told besides its examples."""

    groups: Sequence[bytes] = ()
    false_alarms: float | None = None
    faults: Sequence[Recording] = ()
    weights: _weights.Weights | None = None


NO_HINTS = Hints()


class Learner(Estimator[_native.Memory]):
    """A subclass names the options that only one kind of memory has. Each of them is None unless it is given."""

    _SENSOR_OPTIONS: ClassVar[tuple[str, ...]] = ("window", "hop", "ram", "flash", "channel_axis", "sample_rate")
    _PLAIN_OPTIONS: ClassVar[tuple[str, ...]] = ("cells", "winners", "fan_in")

    sensor: bool | Literal["auto"]
    window: int | None
    hop: int | None
    ram: int | None
    # A pickle of release 2 lacks these.
    clips: bool | Literal["auto"] = "auto"
    channel_axis: Literal["first", "last"] | None = None
    pools: bool = True
    flash: int | None = None
    sample_rate: int | None = None
    mel: bool | None = None
    any_orientation: bool = False
    embeddings: bool | Literal["auto"] = "auto"
    background: Sequence[Any] | None = None
    seed: int
    threads: int | None
    ram_bytes_: int | None
    flash_bytes_: int | None
    _examples: Examples | None
    _waiting: Sequence[Recording] = ()

    def _given(self, options: tuple[str, ...]) -> list[str]:
        return [option for option in options if getattr(self, option) is not None]

    def _takes_embeddings(self, rows: NDArray[Any], is_for_sensor: bool) -> bool:
        """If X itself `is_for_sensor`, as clips are, it is none."""
        is_for_sensor = is_for_sensor or self.sensor is True or self.any_orientation
        of_sensor, of_plain = self._given(self._SENSOR_OPTIONS), self._given(self._PLAIN_OPTIONS)
        if isinstance(self.embeddings, str) and self.embeddings == "auto":
            is_free = self.sensor == "auto" and not (is_for_sensor or of_sensor or of_plain)
            return is_free and len(rows) >= _FEWEST_EMBEDDINGS and _native.are_embeddings(rows)
        wanted = _options.flag('embeddings, unless it is "auto",', self.embeddings)
        if wanted and (is_for_sensor or of_sensor or not set(of_plain) <= set(Learner._PLAIN_OPTIONS)):
            raise ValueError("embeddings go with no options of other memories than cells, winners and fan_in")
        return wanted

    def _wants_sensor(self) -> bool:
        of_sensor, of_plain = self._given(self._SENSOR_OPTIONS), self._given(self._PLAIN_OPTIONS)
        is_auto = isinstance(self.sensor, str) and self.sensor == "auto"
        wanted = not of_plain if is_auto else _options.flag('sensor, unless it is "auto",', self.sensor)
        if wanted and of_plain:
            raise ValueError(f"{of_plain[0]} is for plain memories, and does not go with sensor=True")
        of_sensor += ["any_orientation"] if self.any_orientation else []
        if not wanted and of_sensor:
            raise ValueError(f"{of_sensor[0]} is for sensors, and does not go with {(of_plain or ['sensor=False'])[0]}")
        return wanted

    def _takes_clips(self, X: ArrayLike, memory: _native.Memory | None) -> bool:
        if memory is not None:
            return memory.has_clips
        if isinstance(self.clips, str) and self.clips == "auto":
            wanted = self.window is None and (self.sample_rate is not None or _recordings.are_several(X))
        else:
            wanted = _options.flag('clips, unless it is "auto",', self.clips)
        if wanted and (self.window is not None or not self._wants_sensor()):
            raise ValueError("clips go with no window, no option of plain memories, and not with sensor=False")
        if not wanted and self.sample_rate is not None:
            raise ValueError("sample_rate is for clips of audio")
        return wanted

    def _clips(self, X: ArrayLike, memory: _native.Memory | None) -> _clips.Clips:
        """Those of X, held to the channels of `memory`."""
        read = _clips.read if _sound.rate(self.sample_rate) is None else _sound.read
        clips = read(X, self.channel_axis, memory.dim if memory else None)
        if memory:
            _clips.check_channels(clips, self, memory)
        return clips

    def _sensor_settings(self, has_clips: bool) -> _native.Settings:
        if self.hop is not None and self.window is None:
            raise ValueError("hop needs a window")
        hop, ram = _options.optional_count("hop", self.hop, most=2**15), _options.optional_count("ram", self.ram)
        pools, flash = _options.flag("pools", self.pools), _options.optional_count("flash", self.flash)
        settings = _native.Settings.sensor(
            self._window(None), hop, has_clips, pools, ram, flash, _options.seed(self.seed)
        )
        if isinstance(self.background, str | bytes):
            raise ValueError(f"background must be a list of labels, such as [{self.background!r}]")
        background = [] if self.background is None else [_labels.encode(label) for label in self.background]
        mel = None if self.mel is None else _options.flag("mel", self.mel)
        settings = settings.with_any_orientation(_options.flag("any_orientation", self.any_orientation))
        return settings.with_sound(_sound.rate(self.sample_rate), mel, background)

    def _plain_settings(self, advise: bool) -> _native.Settings:
        raise NotImplementedError

    def _window(self, memory: _native.Memory | None) -> int:
        if memory is None:
            return _options.optional_count("window", self.window, most=2**15) or 1
        return (memory.windows or (1, 1))[0]

    def _recordings(self, X: ArrayLike, memory: _native.Memory | None) -> tuple[list[Recording], bool]:
        """Those of X, held to the columns of `memory`; and whether X is a list of them."""
        if self._takes_clips(X, memory):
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
        has_clips: bool = False,
        hints: Hints = NO_HINTS,
    ) -> Learnt:
        """A new memory, or the `earlier` one with more."""
        (rows, starts), threads = _recordings.joined(recordings), _options.threads(self.threads)
        if earlier:
            rows, starts = _sound.at_rate(rows, starts, self.sample_rate, earlier)

        def learn(settings: _native.Settings) -> Learnt:
            faults = [np.asarray(fault.rows, np.float32).ravel() for fault in hints.faults]
            settings = settings.with_alarms(hints.false_alarms, faults)
            told = list(hints.groups), [] if hints.weights is None else hints.weights.clip(1e-30).tolist()
            memory, found = _native.Memory.learn(earlier, rows, starts, labels, told, settings, threads)
            return Learnt(memory, Findings(*found))

        if not earlier and self._takes_embeddings(rows, has_clips or bool(hints.groups)):
            return learn(self._plain_settings(advise=False).for_embeddings())
        if earlier or not self._wants_sensor():
            return learn(self._plain_settings(advise=self.sensor == "auto"))
        try:
            return learn(self._sensor_settings(has_clips))
        except _native.SensorLimit as limit:
            if has_clips or self.sensor != "auto" or self._given(self._SENSOR_OPTIONS):
                raise ValueError(f"{limit}; X has the shape {rows.shape}") from None
            warnings.warn(f"{limit}, so the memory is a plain one; sensor=False says so", stacklevel=2)
        return learn(self._plain_settings(advise=False))

    def _learn_anew(
        self, recordings: list[Recording], labels: list[bytes], are_several: bool, hints: Hints = NO_HINTS
    ) -> Learnt:
        return self._learn(None, recordings, labels, are_several and self._window(None) == 1, hints)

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
            options["sample_rate"] = memory.rate if (memory.rate or 0) >= _sound.LEAST_RATE else None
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
            return question(memory, rows, starts, _options.threads(self.threads))
        recordings, are_several = self._recordings(X, memory)
        if are_several:
            raise ValueError("X must be one recording, of samples × channels; predict takes several")
        return question(memory, recordings[0].rows, [0], _options.threads(self.threads))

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
            return question(memory, *_sound.at_rate(*_recordings.joined(recordings), self.sample_rate, memory), threads)
        answers = [question(memory, recording.rows, [0], threads) for recording in recordings]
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
        normal in every feature. A plain memory's go from 0 to 1; one of classes has none.
        """
        if not self._held().has_novelty:
            raise ValueError("a plain memory of classes scores no novelty")
        return self._of_windows(X, _native.Memory.novelty) / self._full_score()

    def why(self, X: ArrayLike) -> list[list[Reason]]:
        """For each score of `novelty`, up to three features that lie furthest from normal, as `--why` gives them."""
        if not self._held().windows:
            raise ValueError("only a memory for a sensor can say why")
        return [[Reason(*reason) for reason in each] for each in self._of_windows(X, _native.Memory.why)]
