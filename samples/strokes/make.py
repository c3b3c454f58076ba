"""Makes up the strokes beside this file: what an accelerometer would read while a hand draws in the air."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Curve = NDArray[np.float64]
MILLI_G = 1000


def through(*corners: complex) -> Callable[[Curve], NDArray[np.complex128]]:
    """A path that slows down at each of its corners."""

    def path(time: Curve) -> NDArray[np.complex128]:
        side, part = np.divmod(time * (len(corners) - 1), 1)
        return np.asarray(np.interp(side + (1 - np.cos(np.pi * part)) / 2, range(len(corners)), corners), complex)

    return path


SHAPES: dict[str, Callable[[Curve], NDArray[np.complex128]]] = {
    "clockwise": lambda time: 1j * np.exp(-2j * np.pi * time),
    "anticlockwise": lambda time: 1j * np.exp(2j * np.pi * time),
    "tick": through(-1, -0.4 - 1j, 1 + 1j),
    "zed": through(-1 + 1j, 1 + 1j, -1 - 1j, 1 - 1j),
    "triangle": through(1j, 1 - 1j, -1 - 1j, 1j),
    "eight": lambda time: 0.6 * np.sin(4 * np.pi * time) + 1j * np.cos(2 * np.pi * time),
}


def stroke(shape: str, rng: np.random.Generator) -> NDArray[np.int64]:
    """Each has its own pace, size and slant, a pause to either side, a tilt of the hand, and tremor."""
    time = np.linspace(0, 1, rng.integers(40, 75)) ** rng.uniform(0.85, 1.2)
    time = np.pad(time * time * (3 - 2 * time), rng.integers(4, 14, 2), "edge")
    path = SHAPES[shape](time) * rng.uniform(0.6, 1.4) * np.exp(1j * rng.normal(0, 0.3))
    depth = rng.normal(0, 0.25) * path.real + rng.normal(0, 0.25) * path.imag
    positions = np.column_stack([path.real, path.imag, depth])
    gravity = np.array([0, 1, 0]) + rng.normal(0, 0.15, 3)
    force = 15 * np.gradient(np.gradient(positions, axis=0), axis=0) + gravity / np.linalg.norm(gravity)
    return np.asarray(np.round(MILLI_G * (force + rng.normal(0, 0.03, force.shape))), np.int64)


def main() -> None:
    rng = np.random.default_rng(0)
    *taught, new = SHAPES
    for folder, shapes, count in [
        ("train", taught, 12),
        ("test", taught, 4),
        ("new/train", [new], 10),
        ("new/test", [new], 4),
    ]:
        path = Path(__file__).parent / folder
        path.mkdir(parents=True, exist_ok=True)
        for shape in shapes:
            for number in range(1, count + 1):
                np.savetxt(path / f"{shape}.{number}.csv", stroke(shape, rng), "%d", ",", header="x,y,z", comments="")


if __name__ == "__main__":
    main()
