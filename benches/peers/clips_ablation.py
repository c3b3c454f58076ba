"""The design of hashing time in floats, so that its parts can be swapped. One plain readout serves every variant."""

from collections.abc import Iterator

import numpy as np
from clips_data import Cases, Clip
from numpy.typing import NDArray
from sklearn.linear_model import RidgeClassifierCV

Floats = NDArray[np.float64]
TAPS, FAN_IN, GROUP, CELLS = 16, 6, 8, 960


def patches(clip: Clip, dilations: int) -> Iterator[Floats]:
    """For each view at each dilation: a row for each step in time."""
    signal = clip - clip.mean(axis=1, keepdims=True)
    for octave in range(dilations):
        if octave > 1:
            signal = (signal[:, ::2] + np.pad(signal, ((0, 0), (0, 1)), "edge")[:, 1::2]) / 2
        step = min(octave, 1) + 1
        for view in (signal, np.diff(signal, prepend=signal[:, :1])):
            places = np.arange(view.shape[1])[:, None] + step * np.arange(TAPS) + TAPS - (TAPS - 1) * step // 2
            yield np.pad(view, ((0, 0), (TAPS, TAPS)))[:, places].transpose(1, 0, 2).reshape(view.shape[1], -1)


def pools(leads: Floats) -> Floats:
    """`leads` are time × cells, and 0 where a cell is silent."""
    first, second = (np.sqrt(half.sum(axis=0) / len(leads)) for half in np.array_split(leads, 2))
    return np.array([np.sqrt((leads > 0).mean(axis=0)), np.sqrt(leads.max(axis=0)), first + second, first - second])


def of_winners(sums: Floats, _: Floats) -> Floats:
    groups = sums.reshape(len(sums), -1, GROUP)
    wins = groups.argmax(axis=2)[..., None] == np.arange(GROUP)
    return pools((wins * (groups - groups.mean(axis=2, keepdims=True))).clip(0).reshape(sums.shape))


def of_threshold(sums: Floats, bars: Floats) -> Floats:
    return pools((sums - bars).clip(0))


def statistics(clip: Clip) -> Floats:
    """Level, strength, extremes, rise and octaves of each channel, the correlations of pairs, and the length."""
    level, features = clip.mean(axis=1), [np.log([clip.shape[1]])]
    signal = clip - level[:, None]
    strength = np.abs(signal).mean(axis=1) + 1e-4
    rise = np.sign(np.diff(signal)).sum(axis=1) / clip.shape[1]
    features += [level, np.log(strength), signal.min(axis=1) / strength, signal.max(axis=1) / strength, rise]
    unit = signal / (np.linalg.norm(signal, axis=1, keepdims=True) + 1e-4)
    features.append((unit @ unit.T)[np.triu_indices(len(clip), 1)])
    for _ in range(5):
        features.append(np.log(np.abs(np.diff(signal)).sum(axis=1) / max(signal.shape[1], 1) + 1e-4))
        signal = (signal[:, :-1:2] + signal[:, 1::2]) / 2
    return np.concatenate(features)


def accuracies(train: Cases, test: Cases) -> dict[str, float]:
    """With a threshold, each cell fires on the eighth of the training patches in which its sum is highest."""
    rng, count, channels = np.random.default_rng(0), len(train.clips), len(train.clips[0])
    median = np.median([clip.shape[1] for clip in train.clips])
    dilations = 1 + sum((TAPS - 1) << octave < median for octave in range(1, 12))
    strength = np.sqrt(np.mean([clip.var(axis=1) for clip in train.clips], axis=0))[:, None] + 1e-6
    cells = CELLS // (2 * dilations * GROUP) * GROUP
    wirings = rng.random((2 * dilations, TAPS * channels, cells)).argsort(axis=1).argsort(axis=1) < FAN_IN

    def sums(clip: Clip) -> list[Floats]:
        return [bank @ wiring for bank, wiring in zip(patches(clip / strength, dilations), wirings, strict=True)]

    clips = train.clips + test.clips
    bars = [
        np.quantile(np.concatenate(bank), 1 - 1 / GROUP, axis=0) for bank in zip(*map(sums, train.clips), strict=True)
    ]
    steady = np.array([statistics(clip) for clip in clips])
    steady = (steady - steady[:count].mean(axis=0)) / (steady[:count].std(axis=0) + 1e-6)
    inputs = {"no pools": steady}
    for name, pool in [("threshold", of_threshold), ("winners", of_winners)]:
        pooled = np.array([list(map(pool, sums(clip), bars)) for clip in clips])
        pooled -= pooled[:count].mean(axis=0)
        pooled /= np.sqrt((pooled[:count] ** 2).mean(axis=(0, 3), keepdims=True)) + 1e-9
        weight = np.sqrt(0.1 * pooled[0].size / steady.shape[1])
        inputs[name] = np.hstack([pooled.reshape(len(clips), -1), weight * steady])
    readout = RidgeClassifierCV(np.logspace(-2, 4, 13))
    return {name: readout.fit(x[:count], train.labels).score(x[count:], test.labels) for name, x in inputs.items()}
