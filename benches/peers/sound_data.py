"""Folders of labelled sounds, streams made of their clips, and how well events match those."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

RATE = 16000
BACKGROUND = ("silence", "unknown")
Samples = NDArray[np.int16]
# The first sample, the one after the last, and the label.
Span = tuple[int, int, str]


class Sounds(NamedTuple):
    folder: Path
    clips: list[Samples]
    labels: NDArray[np.str_]

    def where(self, chosen: NDArray[np.bool_]) -> "Sounds":
        return Sounds(self.folder, [self.clips[at] for at in np.flatnonzero(chosen)], self.labels[chosen])


def read(folder: Path) -> Sounds:
    paths = sorted(folder.glob("*/*"))
    clips = [as_samples(soundfile.read(path)[0] * 2**15) for path in paths]
    return Sounds(folder, clips, np.array([path.parent.name for path in paths]))


def as_samples(values: NDArray[np.float64]) -> Samples:
    samples: Samples = np.round(values).clip(-(2**15), 2**15 - 1).astype(np.int16)
    return samples


def stream(sounds: Sounds, pauses: tuple[float, float], noise: float) -> tuple[Samples, list[Span]]:
    """The clips in a chance order, with pauses of so many seconds and white noise of this strength."""
    dice, parts, spans, length = np.random.default_rng(0), [], [], 0
    for at in dice.permutation(len(sounds.clips)):
        pause, clip = np.zeros(round(RATE * dice.uniform(*pauses))), sounds.clips[at]
        parts += [pause, clip]
        length += len(pause) + len(clip)
        spans.append((length - len(clip), length, str(sounds.labels[at])))
    return as_samples(np.concatenate(parts) + dice.normal(0, noise, length)), spans


def found_once(events: list[Span], spans: list[Span]) -> float:
    """The share of the spans that just one event overlaps, and that with their label."""
    starts, ends = (np.array([event[end] for event in events]) for end in (0, 1))
    hits = [(np.flatnonzero((starts < end) & (ends > start)), label) for start, end, label in spans]
    return float(np.mean([len(hit) == 1 and events[hit[0]][2] == label for hit, label in hits]))
