"""Clips beside aeon's MiniRocket, Hydra and 1-NN by DTW, on one thread: benches/run clips SERIES [PART...]"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import clips_ablation
import numpy as np
from aeon.classification.convolution_based import HydraClassifier, MiniRocketClassifier
from aeon.classification.distance_based import KNeighborsTimeSeriesClassifier
from clips_data import Cases, read_sets
from flyhash_rs import FlyClassifier
from harness import ROOT, best_seconds, flycli, print_table

Sets = dict[str, tuple[Cases, Cases]]
SEEDS = range(3)
LEARNERS: dict[str, Callable[[int], Any]] = {
    "flyhash": lambda seed: FlyClassifier(seed=seed, threads=1),
    "MiniRocket": lambda seed: MiniRocketClassifier(random_state=seed, n_jobs=1),
    "Hydra": lambda seed: HydraClassifier(random_state=seed, n_jobs=1),
    "1-NN DTW": lambda _: KNeighborsTimeSeriesClassifier(distance="dtw", n_jobs=1),
}


def forms(learner: str, train: Cases, test: Cases) -> list[tuple[Any, Any]]:
    """Where a peer needs equal lengths, it gets the better of two ways on the test clips."""
    lengths = train.lengths() | test.lengths()
    if len(lengths) == 1 or learner in ("flyhash", "1-NN DTW"):
        return [(train.as_given(), test.as_given())]
    return [(way(train, max(lengths)), way(test, max(lengths))) for way in (Cases.padded, Cases.stretched)]


def accuracy(sets: Sets) -> None:
    """The mean of three seeds. DTW has none."""

    def of(learner: str, train: Cases, test: Cases) -> float:
        def score(seed: int, form: tuple[Any, Any]) -> float:
            return float(LEARNERS[learner](seed).fit(form[0], train.labels).score(form[1], test.labels))

        seeds = SEEDS[:1] if "DTW" in learner else SEEDS
        return max(float(np.mean([score(seed, form) for seed in seeds])) for form in forms(learner, train, test))

    table = {name: [of(learner, *cases) for learner in LEARNERS] for name, cases in sets.items()}
    table["Mean"] = list(np.mean(list(table.values()), axis=0))
    print_table(["Accuracy", *LEARNERS], [[name, *(f"{value:.3f}" for value in row)] for name, row in table.items()])


def speed(sets: Sets) -> None:
    """The best of three runs, so that no compilation counts. `flycli` also starts, unpacks and reads its text."""
    seconds = {name: np.zeros(2) for name in ["flyhash", "flycli", "MiniRocket", "Hydra"]}
    with tempfile.TemporaryDirectory() as folder:
        for train, test in sets.values():
            for learner in ["flyhash", "MiniRocket", "Hydra"]:
                model, (taught, asked) = LEARNERS[learner](0), forms(learner, train, test)[0]
                runs = [partial(model.fit, taught, train.labels), partial(model.predict, asked)]
                seconds[learner] += [best_seconds(run) for run in runs]
            commands = [["learn", train.path, "--clips", "-o", f"{folder}/m"], ["classify", f"{folder}/m", test.path]]
            seconds["flycli"] += [best_seconds(partial(flycli, "--threads", 1, *command)) for command in commands]
    clips, peer = sum(len(test.clips) for _, test in sets.values()), seconds["MiniRocket"]
    rows = [
        [name, f"{fit:.2f}", f"{fit / peer[0]:.2f}", f"{clips / predict:,.0f}", f"{peer[1] / predict:.1f}"]
        for name, (fit, predict) in seconds.items()
    ]
    print_table(["", "Seconds to learn", "× MiniRocket's", "Clips a second", "× MiniRocket's"], rows)


def ablation(sets: Sets) -> None:
    each = [clips_ablation.accuracies(*cases) for cases in sets.values()]
    print_table(["Variant", "Accuracy"], [[name, f"{np.mean([one[name] for one in each]):.3f}"] for name in each[0]])


def added(sets: Sets) -> None:
    """Each class in turn is left out, and then learnt from its first 10 clips as a device learns it."""

    def of_class(train: Cases, test: Cases, label: str) -> tuple[float, float]:
        old, new = np.flatnonzero(train.labels != label), np.flatnonzero(train.labels == label)[:10]
        model, is_old = FlyClassifier().fit([train.clips[at] for at in old], train.labels[old]), test.labels != label
        before = model.predict(test.clips) == test.labels
        after = model.partial_fit([train.clips[at] for at in new], train.labels[new]).predict(test.clips) == test.labels
        return after[~is_old].mean(), before[is_old].mean() - after[is_old].mean()

    names = ["Wand", "GesturePebbleZ1", "Libras"]
    table = {name: np.mean([of_class(*sets[name], label) for label in set(sets[name][0].labels)], 0) for name in names}
    table["Mean"] = np.mean(list(table.values()), axis=0)
    rows = [[name, f"{recall:.3f}", f"{loss:.3f}"] for name, (recall, loss) in table.items()]
    print_table(["A class added", "Its accuracy", "The old lose"], rows)


def cost(sets: Sets) -> None:
    """Of one clip of `Wand` in C, on a Cortex-M4 under QEMU."""
    (train, test), rows = sets["Wand"], []
    for budget in ([], ["--ram", "12KB", "--flash", "56KB"], ["--flash", "48KB"]):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            printed = flycli("learn", train.path, "--clips", *budget, "-o", folder / "m").stdout
            facts = {key: value.split() for key, value in (line.split(":", 1) for line in printed.splitlines())}
            flycli("export", folder / "m", "-o", folder / "memory.h")
            gains = np.array([word.rstrip(",") for word in facts["gains"][2::3]], float)
            np.savetxt(folder / "samples.inc", np.round(test.clips[0].T * gains).ravel(), "%d,")
            source = Path(__file__).with_name("clip_cost.c")
            program: list[str | Path] = [ROOT / "core/ffi/example/run", "thumbv7em-none-eabihf", source]
            counted = subprocess.check_output([*program, f"-I{folder}", "-Wl,--defsym=ram_bytes=32768"], text=True)
            right = FlyClassifier.load(folder / "m").score(test.clips, test.labels)
        sizes = [f"{int(number):,}" for number in (counted.split()[0], facts["RAM"][2], facts["flash"][2])]
        rows.append([" ".join(budget) or "Default", facts["cells"][0].rstrip(","), *sizes, f"{right:.3f}"])
    print_table(["Budget", "Cells", "Instructions", "RAM", "Flash", "Accuracy"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, speed, ablation, added, cost)}
    sets = read_sets(Path(sys.argv[1]))
    for name in sys.argv[2:] or parts:
        parts[name](sets)


if __name__ == "__main__":
    main()
