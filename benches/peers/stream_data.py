"""Test streams of wake words in running speech, and of a wand's gestures among other motion."""

from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from sound_data import RATE, Samples, Span, as_samples

Sound = NDArray[np.float64]
# All speech is brought to this share of full scale, and noise lies 10 dB below it.
LEVEL = 0.05
NOISE_LEVEL = LEVEL / 10**0.5
FRAME = RATE // 50
# A take has twice so many samples after its word, and speech follows after one.
PAUSE = RATE // 10
WAND_RATE = 100


def recordings(folder: Path) -> list[Sound]:
    return [soundfile.read(path)[0] for path in sorted(folder.iterdir())]


def levelled(sound: Sound) -> Sound:
    """The louder half of its frames get the usual level."""
    powers = sound[: len(sound) - len(sound) % FRAME].reshape(-1, FRAME).var(axis=1)
    scaled: Sound = sound * (LEVEL / np.sqrt(powers[powers >= np.median(powers)].mean()))
    return scaled


def in_speech(takes: list[Sound], label: str, speech: list[Sound], noise: Sound | None) -> tuple[Samples, list[Span]]:
    """The takes at even distances in all of the speech."""
    talks = np.array_split(np.concatenate([levelled(sound) for sound in speech]), len(takes) + 1)
    parts, spans, length = [talks[0]], [], len(talks[0])
    for take, talk in zip(takes, talks[1:], strict=True):
        word = levelled(take)[:-PAUSE]
        spans.append((length, length + len(word), label))
        parts += [word, talk]
        length += len(word) + len(talk)
    stream = np.concatenate(parts)
    if noise is not None:
        stream += np.resize(noise, length) * (NOISE_LEVEL / noise.std())
    return as_samples(stream * 2**15), spans


def among_motion(folder: Path) -> tuple[NDArray[np.float64], list[Span]]:
    """Each gesture of a folder of `spells` after 3 s of its other motion, in a chance order."""

    def rows(path: Path) -> NDArray[np.float64]:
        return np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:]

    other = np.concatenate([rows(path) for path in sorted(folder.glob("negative/*"))])
    paths = sorted(path for path in folder.glob("*/*") if path.parent.name != "negative")
    parts, spans, length, gap = [], [], 0, 3 * WAND_RATE
    for number, at in enumerate(np.random.default_rng(0).permutation(len(paths))):
        gesture = rows(paths[at])
        parts += [other[number * gap : (number + 1) * gap], gesture]
        length += gap + len(gesture)
        spans.append((length - len(gesture), length, paths[at].parent.name))
    return np.concatenate(parts), spans
