"""Sets of clips in `.ts` files, and the equal lengths that some peers need."""

import gzip
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Clip = NDArray[np.float32]


class Cases(NamedTuple):
    """Each clip is channels × samples."""

    path: Path
    clips: list[Clip]
    labels: NDArray[np.str_]

    @classmethod
    def read(cls, path: Path) -> Self:
        lines = gzip.decompress(path.read_bytes()).decode().splitlines()
        cases = [line.split(":") for line in lines if line.strip() and line[0] not in "#@"]
        clips = [np.array([channel.split(",") for channel in case[:-1]], np.float32) for case in cases]
        return cls(path, clips, np.array([case[-1] for case in cases]))

    def lengths(self) -> set[int]:
        return {clip.shape[1] for clip in self.clips}

    def as_given(self) -> Clip | list[Clip]:
        """As aeon's loader gives them."""
        return np.array(self.clips) if len(self.lengths()) == 1 else self.clips

    def padded(self, length: int) -> Clip:
        return np.array([np.pad(clip, ((0, 0), (0, length - clip.shape[1]))) for clip in self.clips])

    def stretched(self, length: int) -> Clip:
        def stretch(channel: Clip) -> NDArray[np.float64]:
            return np.interp(np.linspace(0, len(channel) - 1, length), np.arange(len(channel)), channel)

        return np.array([[stretch(channel) for channel in clip] for clip in self.clips], np.float32)


def read_sets(folder: Path) -> dict[str, tuple[Cases, Cases]]:
    """The training and test cases of each set."""
    names = sorted(path.name.removesuffix("_TRAIN.ts.gz") for path in folder.glob("*_TRAIN.ts.gz"))
    return {
        name: (Cases.read(folder / f"{name}_TRAIN.ts.gz"), Cases.read(folder / f"{name}_TEST.ts.gz")) for name in names
    }
