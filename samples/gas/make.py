"""Makes up the tables beside this file: two gas sensors whose response flattens, and drifts with the weather."""

from pathlib import Path

import numpy as np


def write(name: str, ppm: np.ndarray, rng: np.random.Generator, strength: float = 1) -> None:
    temperature, humidity = rng.uniform(5, 35, len(ppm)), rng.uniform(20, 80, len(ppm))
    response = strength * ppm / (ppm + 250) * (1 + 0.012 * (temperature - 20))
    first = rng.normal(400 + 3000 * response + 3 * humidity, 6)
    second = rng.normal(700 + 1200 * response + 9 * humidity - 4 * temperature, 6)
    rows = np.c_[first, second, 10 * temperature, humidity, ppm]
    header = "first,second,temperature,humidity,ppm"
    np.savetxt(Path(__file__).with_name(name), rows, ["%.0f"] * 4 + ["%.1f"], ",", header=header, comments="")


def main() -> None:
    rng = np.random.default_rng(0)
    write("bench.csv", rng.uniform(5, 200, 800), rng)
    write("later.csv", rng.uniform(5, 200, 100), rng)
    write("references.csv", np.array([20.0, 70, 120, 180]), rng, strength=0.88)
    write("aged.csv", rng.uniform(5, 200, 100), rng, strength=0.88)


if __name__ == "__main__":
    main()
