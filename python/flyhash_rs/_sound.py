"""Audio in the forms of soundfile, librosa and scipy, as 16-bit samples at a memory's rate."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _clips, _native, _options
from ._rows import Rows, as_array

LEAST_RATE = 4000
# Decoders of lossy formats overshoot a little.
_MOST_FLOAT = 4.0


class Event(NamedTuple):
    """A clip that `FlyClassifier.spot` found: its first sample, the sample after its last, and its label."""

    start: int
    end: int
    label: Any


def rate(value: object) -> int | None:
    return _options.optional_count("sample_rate", value, LEAST_RATE, 1_000_000)


def _in_16_bits(audio: Any) -> NDArray[Any]:
    array = as_array(audio)
    if array.dtype.kind == "f":
        if np.nanmax(np.abs(array), initial=0) > _MOST_FLOAT:
            raise ValueError("audio in floats must have a full scale of 1; give whole samples as int16")
        return np.asarray(array * np.float32(2**15))
    # A list of Python's integers becomes one of 64 bits, which no audio fills.
    if array.dtype == np.int16 or array.dtype.kind not in "iu" or array.itemsize == 8:
        return array
    bits = 8 * array.itemsize
    silence = 2.0 ** (bits - 1) if array.dtype.kind == "u" else 0.0
    return np.asarray((array - silence) * 2.0 ** (16 - bits), np.float32)


def read(X: Any, axis: object, channels: int | None) -> _clips.Clips:
    """As `_clips.read`. Stereo is mixed, unless two `channels` are expected."""
    is_ragged = isinstance(X, Sequence) or getattr(X, "dtype", None) == np.dtype(object)
    clips = _clips.read([_in_16_bits(clip) for clip in X] if is_ragged else _in_16_bits(X), axis, channels)
    if clips.rows.shape[1] == 2 and channels != 2:
        return _clips.Clips(clips.rows.astype(np.float32).mean(axis=1, keepdims=True), clips.starts, None)
    return clips


def at_rate(rows: Rows, starts: list[int], own: int | None, memory: _native.Memory) -> tuple[Rows, list[int]]:
    """Clips that have their `own` rate, at that of the memory."""
    if own is None or memory.rate is None or own == memory.rate:
        return rows, starts
    parts = [
        np.stack([_native.resampled(np.ascontiguousarray(x, np.float32), own, memory.rate) for x in clip.T], axis=1)
        for clip in np.split(rows, starts[1:])
    ]
    return np.concatenate(parts), np.cumsum([0, *map(len, parts[:-1])]).tolist()
