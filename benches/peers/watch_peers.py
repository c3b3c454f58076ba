"""Incidents in logs and recordings, beside River and the fly Bloom filter: benches/run watch DATA [PART...]"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import flycli, print_table
from numpy.typing import NDArray
from scipy.signal import lfilter
from sensor_data import WINDOWS, read_recording, skab
from watch_scores import Flags, Log, rises, standard_score

Floats = NDArray[np.float64]
LEVELS = ["clear", "warning", "alarm"]
# A peer's detections within so many rows are one, which gains it more than `flycli`'s own hold-off does.
HOLD_OFF = 32


def levels(rows: int, *arguments: object) -> NDArray[np.int8]:
    """After each of so many rows of one file."""
    found = np.zeros(rows, np.int8)
    for line in flycli("watch", *arguments).stdout.splitlines():
        _, row, level, *_ = line.split("\t")
        found[int(row) :] = LEVELS.index(level)
    return found


def held(is_above: Flags) -> Flags:
    return np.convolve(is_above, np.ones(HOLD_OFF))[: len(is_above)] > 0


def running_mean(values: Floats, rows: int) -> Floats:
    means: Floats = lfilter([1 / rows], [1, 1 / rows - 1], values - values[0], axis=0) + values[0]
    return means


def within_range(features: Floats) -> Floats:
    """From 0 to 1, by the range so far."""
    low, high = np.minimum.accumulate(features), np.maximum.accumulate(features)
    scaled: Floats = (features - low) / np.maximum(high - low, 1e-30)
    return scaled


def features(log: Log) -> Floats:
    """The reading, two running means, and that of the reading less its hour's usual one."""
    usual, gaps = np.full(24, log.values[0]), np.zeros(len(log.values))
    rows = max(1, 4 * 3600 / np.median(np.diff(log.seconds)))
    for row, (hour, value) in enumerate(zip(log.seconds // 3600 % 24, log.values, strict=True)):
        gaps[row] = value - usual[hour]
        usual[hour] += gaps[row] / min(rows, 1 + row / 24)
    means = [running_mean(log.values, 16), running_mean(log.values, 64), running_mean(gaps, 16)]
    return within_range(np.c_[log.values, *means])


def bloom_filter(rows: Floats, scratch: Path) -> Floats:
    """Each feature drives six receptors. A row is scored by 16 of 1,024 cells, and then learnt."""
    receptors = np.maximum(0, 1.5 - abs(5 * rows[:, :, None] - np.arange(6))).reshape(len(rows), -1)
    np.save(scratch / "receptors.npy", receptors.astype(np.float32))
    lines = flycli("hash", scratch / "receptors.npy", "--cells", 1024, "-k", 16).stdout.splitlines()
    weights, scores = np.ones(1024), np.zeros(len(rows))
    for row, tag in enumerate(np.array([line.split() for line in lines], int)):
        scores[row] = weights[tag].mean()
        weights[tag] /= 2
        weights = np.minimum(1, weights + 1 / 50_000)
    return scores


def half_space_trees(rows: Floats, learnt: int | None = None) -> Floats:
    """River's, with its defaults. It learns the first so many rows, or all."""
    from river.anomaly import HalfSpaceTrees

    trees, scores = HalfSpaceTrees(seed=0), np.zeros(len(rows))
    for row, values in enumerate(rows.tolist()):
        point = dict(enumerate(values))
        scores[row] = trees.score_one(point)
        if learnt is None or row < learnt:
            trees.learn_one(point)
    return scores


def logs(data: Path, scratch: Path) -> None:
    """Each peer gets the threshold that is best on these very logs."""
    all_logs = [Log.read(path) for path in sorted((data / "logs").iterdir())]

    def at_its_best(scores: list[Floats], beside: list[Flags]) -> list[Flags]:
        thresholds = np.quantile(np.concatenate(scores), 1 - np.geomspace(1e-4, 0.02, 24))
        tries = [[held(own > bar) | other for own, other in zip(scores, beside, strict=True)] for bar in thresholds]
        return max(tries, key=lambda raised: standard_score(all_logs, raised))

    def ours(skipped: str) -> list[Flags]:
        return [levels(len(log.values), log.path, "--skip-columns", skipped) > 0 for log in all_logs]

    timed = ours("anomaly")
    nothing = [np.zeros_like(raised) for raised in timed]
    inputs = [features(log) for log in all_logs]
    of_filter = [bloom_filter(rows, scratch) for rows in inputs]
    ways = {
        "`flycli watch`": timed,
        "The same with no clock": ours("timestamp,anomaly"),
        "The fly Bloom filter": at_its_best(of_filter, nothing),
        "`flycli watch` and that filter": at_its_best(of_filter, timed),
        "River's half-space trees": at_its_best([half_space_trees(rows) for rows in inputs], nothing),
    }
    scores = {name: standard_score(all_logs, raised) for name, raised in ways.items()}
    rows = [[name, f"{own[0]:.1f}", f"{own[1]} of {own[2]}", str(own[3])] for name, own in scores.items()]
    print_table(["NAB's standard profile", "Score", "Anomalies found", "False incidents"], rows)


def pump(data: Path, scratch: Path) -> None:
    """The trees' threshold is set for 3% of these very normal rows."""
    pumps, ways, of_trees = list(skab(data / "sensors/skab")), dict[str, list[Flags]](), []
    for one in pumps:
        whole, first = np.r_[one.normal, one.scored], len(one.normal)
        for name, rows in [("normal", one.normal), ("scored", one.scored), ("whole", whole)]:
            np.save(scratch / f"{name}.npy", rows)
        flycli("learn", scratch / "normal.npy", "--sensor", "-o", scratch / "m")
        alarms = flycli("novelty", scratch / "m", scratch / "scored.npy", "--alarms").stdout.splitlines()
        for name, raised in {
            "`watch -m`": levels(len(one.scored), scratch / "scored.npy", "-m", scratch / "m") > 0,
            "`watch --warm-up 400`": levels(len(whole), scratch / "whole.npy", "--warm-up", first)[first:] > 0,
            "`novelty --alarms`": np.isin(np.arange(len(one.scored)), [int(line.split("\t")[1]) for line in alarms]),
        }.items():
            ways.setdefault(name, []).append(raised)
        means = running_mean(whole, 8)
        scaled = 0.5 + (means - means[:first].mean(0)) / (4 * np.ptp(one.normal, axis=0))
        of_trees.append(running_mean(half_space_trees(scaled, first)[first:], 16))
    bar = np.quantile(np.concatenate([own[~one.is_fault] for own, one in zip(of_trees, pumps, strict=True)]), 0.97)
    ways["River's half-space trees"] = [scores > bar for scores in of_trees]
    lines = []
    for name, each in ways.items():
        shares = [
            [raised[one.is_fault].mean(), raised[~one.is_fault].mean(), raised[: one.is_fault.argmax()].mean()]
            for raised, one in zip(each, pumps, strict=True)
        ]
        lines.append([name, *(f"{share:.1%}" for share in np.mean(shares, axis=0))])
    print_table(["Rows within an incident", "Faulty", "Normal", "Normal, before the fault"], lines)


def recordings(data: Path, scratch: Path) -> None:
    """Each class in turn is normal, and the next one is a fault. A class's later recordings are one log."""
    lines = []
    for name, window in WINDOWS.items():
        classes, shares = sorted(path.name for path in (data / "sensors" / name / "train").iterdir()), []
        for normal, fault in zip(classes, np.roll(classes, -1), strict=True):
            flycli("learn", data / "sensors" / name / "train" / normal, "--window", window, "-o", scratch / "m")
            found = []
            for label in (normal, fault):
                paths = sorted((data / "sensors" / name / "test" / label).iterdir())
                ends = np.cumsum([len(read_recording(path)) for path in paths])
                starts = dict(zip(map(str, paths), np.r_[0, ends[:-1]], strict=True))
                level = np.zeros(ends[-1], np.int8)
                for line in flycli("watch", *paths, "-m", scratch / "m").stdout.splitlines():
                    path, row, now, *_ = line.split("\t")
                    level[starts[path] + int(row) :] = LEVELS.index(now)
                found += [np.mean(level > 0), np.mean(level > 1)]
            shares.append(found)
        lines.append([f"`{name}`", *(f"{share:.1%}" for share in np.mean(shares, axis=0))])
    print_table(
        ["Share of the time", "Normal: in an incident", "In alarm", "Faults: in an incident", "In alarm"], lines
    )


def made_up(_: Path, scratch: Path) -> None:
    """Noise of one standard deviation in three channels. One may rise over the last 5,000 of 8,000 rows."""
    dice, lines = np.random.default_rng(0), []
    for rise in (0, 3, 12):
        counts, shifts = dict[bool, list[int]](), dict[bool, list[float]]()
        for _seed in range(20):
            log = dice.normal(0, 1, (8000, 3))
            log[3000:, 0] += np.linspace(0, rise, 5000)
            for name, rows in [("normal", log[:2000]), ("later", log[2000:]), ("whole", log)]:
                np.save(scratch / f"{name}.npy", rows)
            flycli("learn", scratch / "normal.npy", "--sensor", "-o", scratch / "m")
            with_memory = levels(6000, scratch / "later.npy", "-m", scratch / "m")[1000:]
            for has_memory, level in [(True, with_memory), (False, levels(8000, scratch / "whole.npy")[3000:])]:
                counts.setdefault(has_memory, []).append(len(rises(level > 0)))
                shifts.setdefault(has_memory, []).append(rise * np.mean(level < 2))
        cells = [
            [f"{np.mean(counts[way]):.1f}, at most {max(counts[way])}", f"{np.mean(shifts[way]):.1f}" if rise else ""]
            for way in (True, False)
        ]
        lines.append([str(rise), *cells[0], *cells[1]])
    print_table(["Rise", "Incidents, with a memory", "Rise at the alarm", "With none", "Rise at the alarm"], lines)


def main() -> None:
    parts = {part.__name__: part for part in (logs, pump, recordings, made_up)}
    for name in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(sys.argv[1]), Path(scratch))


if __name__ == "__main__":
    main()
