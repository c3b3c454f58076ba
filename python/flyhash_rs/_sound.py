"""Audio in the forms of soundfile, librosa and scipy, as 16-bit samples at a memory's rate."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _clips, _native, _options
from ._rows import Rows, as_array

_LEAST_RATE = 4000
# Decoders of lossy formats overshoot a little.
_MOST_FLOAT = 4.0


class Event(NamedTuple):
    """A clip that `FlyClassifier.spot` found: its first sample, the sample after its last, and its label."""

    start: int
    end: int
    label: Any


def rate(value: object) -> int | None:
    return _options.optional_count("sample_rate", value, _LEAST_RATE, 1_000_000)


def _in_16_bits(array: NDArray[Any]) -> NDArray[Any]:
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


def _have_16_bits(arrays: list[NDArray[Any]]) -> bool:
    """Whether floats or wide integers are the size of 16-bit samples already, and so fill neither 1 nor their type."""
    if not all(array.dtype.kind in "fi" and array.itemsize >= 4 for array in arrays):
        return False
    peak = max((float(np.nanmax(np.abs(array), initial=0)) for array in arrays), default=0)
    return _MOST_FLOAT < peak <= _MOST_FLOAT * 2**15


def in_mono(rows: Rows) -> Rows:
    return _native.conformed(rows, [0], 1, None, False)[0] if rows.shape[1] == 2 else rows


def read(X: Any, axis: object, memory: _native.Memory | None) -> _clips.Clips:
    """As `_clips.read`. Stereo is mixed for a `memory` of one channel.

    A memory that takes clips as they are may have been learnt from a table of readings that was only like audio. So it
    takes such readings too.
    """
    is_ragged = isinstance(X, Sequence) or getattr(X, "dtype", None) == np.dtype(object)
    arrays = [as_array(clip) for clip in X] if is_ragged else [as_array(X)]
    if not (memory and not memory.has_mel_bands and _have_16_bits(arrays)):
        arrays = [_in_16_bits(array) for array in arrays]
    clips = _clips.read(arrays if is_ragged else arrays[0], axis, memory.dim if memory else None)
    if memory and memory.dim == 1 and clips.rows.shape[1] == 2:
        return clips._replace(rows=_native.conformed(clips.rows, clips.starts, 1, None, False)[0])
    return clips


def at_rate(rows: Rows, starts: list[int], own: int | None, memory: _native.Memory) -> tuple[Rows, list[int]]:
    """Clips that have their `own` rate, at that of the memory; and for mel bands, at a level that 16 bits can hold."""
    rates = (own, memory.rate) if own and memory.rate and own != memory.rate else None
    if rates is None and not memory.has_mel_bands:
        return rows, starts
    return _native.conformed(rows, starts, memory.dim, rates, memory.has_mel_bands)
