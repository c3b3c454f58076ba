"""Numbers, beside ridge, PLS and a forest that emlearn compiles: benches/run estimate DATA"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import emlearn
import numpy as np
from harness import flycli, print_table
from numpy.typing import NDArray
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

Floats = NDArray[np.float64]
WINDOW = 30


def examples(path: Path, last_only: bool) -> tuple[Floats, Floats, Floats]:
    """The peers' inputs, the targets, and the groups that they are tuned by.

    An engine's inputs are each window's mean, trend and spread.
    """
    table = np.genfromtxt(path, delimiter=",", names=True)
    rows = np.column_stack([table[name] for name in table.dtype.names or () if name not in ("target", "engine")])
    if not path.name.startswith("engines"):
        # Wheat is sorted by its target, so its stretches are short.
        stretches = 25 if path.name.startswith("wheat") else 5
        return rows, table["target"], (np.arange(len(rows)) * stretches // len(rows) % 5).astype(np.float64)
    parts = []
    kept = slice(-1 if last_only else 0, None)
    for engine in np.unique(table["engine"]):
        is_own = table["engine"] == engine
        windows = np.lib.stride_tricks.sliding_window_view(rows[is_own], WINDOW, axis=0)[kept]
        trends = windows @ (np.arange(WINDOW) - (WINDOW - 1) / 2)
        targets = table["target"][is_own][WINDOW - 1 :][kept]
        parts.append(
            np.c_[windows.mean(axis=2), trends.round(6), windows.std(axis=2).round(6), targets, 0 * targets + engine]
        )
    every = np.concatenate(parts)
    return every[:, :-2], every[:, -2], every[:, -1]


def forest_bytes(forest: Any, folder: Path) -> int:
    emlearn.convert(forest, method="inline", dtype="float").save(file=str(folder / "forest.h"), name="forest")
    flags = ["-Os", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-w", "-c", "-xc"]
    built = folder / "forest.o"
    command = ["arm-none-eabi-gcc", *flags, f"-I{emlearn.includedir}", str(folder / "forest.h"), "-o", str(built)]
    subprocess.run(command, check=True)
    return int(subprocess.check_output(["arm-none-eabi-size", built], text=True).splitlines()[1].split()[3])


def peers(train: Path, test: Path, folder: Path) -> list[str]:
    inputs, targets, groups = examples(train, last_only=False)
    later, truth, _ = examples(test, last_only=True)

    def cell(model: Any, size: int) -> str:
        estimates = np.ravel(model.predict(later))
        if train.name.startswith("engines"):
            estimates = estimates.clip(0, targets.max())
        return f"{np.sqrt(np.mean((estimates - truth) ** 2)):.3g} ({size:,})"

    def tuned(model: Any, grid: dict[str, Any]) -> Any:
        search = GridSearchCV(model, grid, cv=GroupKFold(5), scoring="neg_mean_squared_error")
        return search.fit(inputs, targets, groups=groups)

    line = 4 * (inputs.shape[1] + 1)
    ridge = tuned(make_pipeline(StandardScaler(), Ridge()), {"ridge__alpha": np.logspace(-7, 3, 11)})
    pls = tuned(
        PLSRegression(), {"n_components": [n for n in (2, 4, 6, 8, 10, 12, 14, 16, 20) if n <= inputs.shape[1]]}
    )
    forest = RandomForestRegressor(10, max_depth=8, min_samples_leaf=5, random_state=0).fit(inputs, targets)
    return [cell(ridge, line), cell(pls, line), cell(forest, forest_bytes(forest, folder))]


def ours(train: Path, test: Path, folder: Path) -> list[str]:
    is_engines = train.name.startswith("engines")
    reading = ["--targets", "target", *(["--id-column", "engine"] if is_engines else [])]
    memory = folder / "numbers.mem"
    windows = ["--window", WINDOW, "--hop", 1] if is_engines else []
    facts = flycli("learn", train, *reading, *windows, "-o", memory).stdout
    lines = [line.split("\t") for line in flycli("estimate", memory, test, *reading, "--interval").stdout.splitlines()]
    if is_engines:
        lines = list({line[2]: line for line in lines}.values())
    value, low, high = np.array([line[-3:] for line in lines], float).T
    truth = examples(test, last_only=True)[1]
    size = 0
    for part in ["state"] + ["fly"] * ("cells:" in facts):
        flycli("export", memory, "-o", folder / f"numbers.{part}")
        size += (folder / f"numbers.{part}").stat().st_size
    [(held_out, no_cells)] = re.findall(r"error: +(\S+) .* (\S+) with no cells", facts)
    return [
        f"{np.sqrt(np.mean((value - truth) ** 2)):.3g} ({size:,})",
        f"{np.mean((low <= truth) & (truth <= high)):.0%}",
        f"{float(held_out):.3g} and {float(no_cells):.3g}",
    ]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in ["air", "wheat", "engines"]:
            train, test = (Path(sys.argv[1], "amounts", f"{name}-{part}.csv.gz") for part in ["train", "test"])
            rows.append([name, *peers(train, test, Path(folder)), *ours(train, test, Path(folder))])
    print_table(["", "Ridge", "PLS", "Forest", "flyhash", "In its interval", "Held out, with cells and without"], rows)


if __name__ == "__main__":
    main()
