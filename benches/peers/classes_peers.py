"""Classes that can be trusted, beside scikit-learn: benches/run classes DATA [PART...]"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from harness import flycli, print_table
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation
from sensor_data import WINDOWS, Floats, read_recording
from sklearn import datasets
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

PEERS: dict[str, Callable[[], Any]] = {
    "Logistic regression": lambda: make_pipeline(StandardScaler(), LogisticRegression(max_iter=2000)),
    "Linear discriminant": LinearDiscriminantAnalysis,
    "100 trees": lambda: RandomForestClassifier(random_state=0),
}


class Table(NamedTuple):
    rows: Floats
    labels: NDArray[Any]

    def where(self, chosen: NDArray[Any]) -> "Table":
        return Table(self.rows[chosen], self.labels[chosen])

    def saved(self, folder: Path) -> list[object]:
        """The arguments that read it."""
        np.save(folder / "rows.npy", self.rows)
        np.savetxt(folder / "labels.txt", self.labels, "%s")
        return [folder / "rows.npy", "--labels", folder / "labels.txt"]


def fields(*arguments: object) -> list[list[str]]:
    return [line.split("\t") for line in flycli(*arguments).stdout.splitlines()]


def share_right(memory: Path, test: Table) -> float:
    answers = [line[-1] for line in fields("classify", memory, test.saved(memory.parent)[0])]
    return float(np.mean(answers == test.labels.astype(str)))


def gas_sensors(seed: int, ages_as_it_varies: bool) -> tuple[Table, Table]:
    """Made up: 4 kinds of sensor with 32 features each smell 6 gases of any strength. Later they have aged: each
    feature in its own way, or each kind as a whole, which is how they vary from row to row too."""
    dice = np.random.default_rng(seed)
    response = np.exp(dice.normal(0, 0.35, (6, 4)).repeat(32, 1) + dice.normal(0, 0.04, (6, 128)))
    unit = 10 ** dice.uniform(0, 4, 128)

    def batch(count: int, age: float) -> Table:
        gases, strength = dice.integers(0, 6, count), dice.uniform(0.5, 2, (count, 1))
        aged = dice.normal(0, age, 4).repeat(32) if ages_as_it_varies else dice.normal(0, age, 128)
        noise = dice.normal(0, 0.2, (count, 4)).repeat(32, 1) + dice.normal(0, 0.01, (count, 128))
        return Table(unit * response[gases] * strength * np.exp(aged + noise), gases)

    return batch(400, 0), batch(1000, 0.3)


def magnitudes(seed: int) -> tuple[Table, Table]:
    """Made up: 10 columns that each span about six orders of magnitude."""
    dice = np.random.default_rng(seed)
    classes = dice.integers(0, 4, 1600)
    table = Table(np.exp(3 * (dice.normal(0, 1, (4, 10))[classes] + dice.normal(0, 1, (1600, 10)))), classes)
    return table.where(np.arange(600)), table.where(np.arange(600, 1600))


def halves(name: str, seed: int) -> tuple[Table, Table]:
    table = Table(*getattr(datasets, f"load_{name}")(return_X_y=True))
    train, test = train_test_split(np.arange(len(table.rows)), test_size=0.5, random_state=seed, stratify=table.labels)
    return table.where(train), table.where(test)


def tables(_: Path, folder: Path) -> None:
    """The mean over ten seeds."""
    cases: dict[str, Callable[[int], tuple[Table, Table]]] = {
        "Gas sensors whose features aged apart": lambda seed: gas_sensors(seed, ages_as_it_varies=False),
        "Those that aged as they vary": lambda seed: gas_sensors(seed, ages_as_it_varies=True),
        "Orders of magnitude": magnitudes,
        "Iris": lambda seed: halves("iris", seed),
        "Wine": lambda seed: halves("wine", seed),
        "Breast cancer": lambda seed: halves("breast_cancer", seed),
        "Digits": lambda seed: halves("digits", seed),
    }

    def accuracies(train: Table, test: Table) -> list[float]:
        flycli("learn", *train.saved(folder), "--sensor", "-o", folder / "m")
        return [share_right(folder / "m", test), *(peer().fit(*train).score(*test) for peer in PEERS.values())]

    means = {name: np.mean([accuracies(*case(seed)) for seed in range(10)], axis=0) for name, case in cases.items()}
    print_table(["Accuracy", "`flycli`", *PEERS], [[name, *map("{:.3f}".format, row)] for name, row in means.items()])


def calibration_error(lines: list[list[str]], truth: Any) -> float:
    """Of the lines of `--probabilities`, in ten bins of as many."""
    best = [next(field for field in line if "=" in field).split("=") for line in lines]
    claimed, right = np.array([share for _, share in best], float), np.array([label for label, _ in best]) == truth
    return float(
        sum(abs(np.sum(claimed[at] - right[at])) for at in np.array_split(np.argsort(claimed), 10)) / len(best)
    )


def probabilities(data: Path, folder: Path) -> None:
    """For `--reject`, each class in turn is left out."""
    rows = []
    for name, window in WINDOWS.items():
        train, test = (sorted((data / "sensors" / name / part).iterdir()) for part in ("train", "test"))
        flags, rejected = ["--label-by-folder", "--window", window, "-o", folder / "m"], []
        printed = flycli("learn", *train, *flags).stdout.split("off by ")[1].split()[0]
        lines = fields("classify", folder / "m", *test, "--probabilities")
        error = calibration_error(lines, np.array([Path(line[0]).parent.name for line in lines]))
        for new in train:
            flycli("learn", *(old for old in train if old != new), *flags)
            lines = fields("classify", folder / "m", *test, "--reject")
            is_new = np.array([Path(line[0]).parent.name == new.name for line in lines])
            is_none = np.array([line[-1] == "none of these" for line in lines])
            rejected.append([is_none[~is_new].mean(), is_none[is_new].mean()])
        rows.append([name, printed, *map("{:.3f}".format, [error, *np.mean(rejected, axis=0)])])
    print_table(["", "Calibration error: printed", "On test data", "Rejected: of known classes", "Of another"], rows)


def orientation(data: Path, folder: Path) -> None:
    """The test recordings are turned."""
    turns = {"As learnt": [0, 0, 0], "A quarter turn": [0, 0, 90], "A half turn": [0, 0, 180], "Askew": [70, -110, 40]}
    rows = []
    for name in ("watch", "hapt"):
        for flags in ([], ["--any-orientation"]):
            train = data / "sensors" / name / "train"
            flycli("learn", train, "--label-by-folder", "--window", 128, *flags, "-o", folder / f"m{len(flags)}")
        each: list[list[str]] = [[name], [f"{name}, `--any-orientation`"]]
        for degrees in turns.values():
            turn = np.kron(np.eye(2), Rotation.from_rotvec(degrees, degrees=True).as_matrix())
            for path in (data / "sensors" / name / "test").glob("*/*"):
                (folder / name / path.parent.name).mkdir(parents=True, exist_ok=True)
                np.save(folder / name / path.parent.name / f"{path.name}.npy", read_recording(path) @ turn.T)
            for number, row in enumerate(each):
                lines = fields("classify", folder / f"m{number}", folder / name)
                row.append(f"{np.mean([Path(line[0]).parent.name == line[-1] for line in lines]):.3f}")
        rows += each
    print_table(["Accuracy", *turns], rows)


def embeddings(data: Path, folder: Path) -> None:
    """For the ROC area, every eighth class by name is left out as new."""
    train, test = (
        Table(
            np.load(data / f"intents/{part}.npy").astype(np.float32),
            np.loadtxt(data / f"intents/{part}-labels.txt", str),
        )
        for part in ("train", "test")
    )
    classes, memory = np.unique(train.labels), folder / "m"
    known, is_new = train.where(~np.isin(train.labels, classes[::8])), np.isin(test.labels, classes[::8])

    def ours(steps: int, *flags: str) -> Iterator[float]:
        def learn(table: Table) -> None:
            for step, part in enumerate(np.array_split(np.unique(table.labels), steps)):
                arguments = table.where(np.isin(table.labels, part)).saved(folder)
                flycli("learn", *arguments, *(["--append"] if step else flags), "-o", memory)

        start = time.perf_counter()
        learn(train)
        seconds = time.perf_counter() - start
        yield share_right(memory, test)
        learn(known)
        yield roc_auc_score(is_new, [float(line[-1]) for line in fields("novelty", memory, test.saved(folder)[0])])
        yield seconds

    def logistic() -> Iterator[float]:
        start = time.perf_counter()
        fitted = GridSearchCV(LogisticRegression(max_iter=500), {"C": [3, 10, 30, 100]}, cv=3).fit(*train)
        seconds = time.perf_counter() - start
        yield fitted.score(*test)
        yield roc_auc_score(is_new, -fitted.fit(*known).decision_function(test.rows).max(1))
        yield seconds

    nearest = np.mean(train.labels[(test.rows @ train.rows.T).argmax(1)] == test.labels)
    table = {
        "`--embeddings`": list(ours(1, "--embeddings")),
        "The same in ten steps": list(ours(10, "--embeddings")),
        "Logistic regression": list(logistic()),
        "The nearest row": [nearest, roc_auc_score(is_new, -(test.rows @ known.rows.T).max(1)), 0],
    }
    rows = [[way, f"{right:.3f}", f"{area:.3f}", f"{seconds:.1f}"] for way, (right, area, seconds) in table.items()]
    print_table(["`intents`", "Accuracy", "ROC area", "Seconds to learn"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (tables, probabilities, orientation, embeddings)}
    for name in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(sys.argv[1]), Path(folder))


if __name__ == "__main__":
    main()
