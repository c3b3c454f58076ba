"""The logs of the Numenta Anomaly Benchmark, and its standard score."""

import gzip
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
FALSE_COST = 0.11


class Log(NamedTuple):
    path: Path
    seconds: NDArray[np.int64]
    values: NDArray[np.float64]
    is_anomaly: Flags

    @classmethod
    def read(cls, path: Path) -> Self:
        cells = np.array([line.split(",") for line in gzip.decompress(path.read_bytes()).decode().splitlines()[1:]])
        seconds = cells[:, 0].astype("datetime64[s]").astype(np.int64)
        return cls(path, seconds, cells[:, 1].astype(float), cells[:, 2] == "1")


def rises(is_raised: Flags) -> NDArray[np.intp]:
    return np.flatnonzero(is_raised & ~np.r_[False, is_raised[:-1]])


def _worth(widths_past_the_end: float) -> float:
    return -1.0 if widths_past_the_end > 3 else float(2 / (1 + np.exp(5 * widths_past_the_end)) - 1)


def standard_score(logs: list[Log], raised: list[Flags]) -> tuple[float, int, int, int]:
    """The score from 0 to 100, the windows that were found, all windows, and the false detections.

    Each rise is a detection. Those in the first 15% of a log, or its first 750 rows, do not count.
    """
    total, found, windows, false = 0.0, 0, 0, 0
    for log, is_raised in zip(logs, raised, strict=True):
        first = min(len(log.values) * 15 // 100, 750)
        edges = np.flatnonzero(np.diff(np.r_[0, log.is_anomaly, 0])).reshape(-1, 2)
        detections = [row for row in rises(is_raised) if row >= first]
        for start, end in edges[edges[:, 1] > first]:
            hits = [row for row in detections if start <= row < end]
            total += _worth((hits[0] - end) / (end - start)) / _worth(-1) if hits else -1
            found, windows = found + bool(hits), windows + 1
        for row in (row for row in detections if not log.is_anomaly[row]):
            past = [(row - end + 1) / (end - start - 1) for start, end in edges if end <= row]
            total += FALSE_COST * (_worth(past[-1]) if past else -1)
            false += 1
    return 50 * (total + windows) / windows, found, windows, false
