"""The lifting paper's query experiment on synthetic rows and one thread: the index, tags and dense LSH vectors."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from harness import best_seconds, flycli, peak_megabytes, print_table
from numpy.typing import NDArray

DIM, QUERIES, APPENDED, WINNERS = 500, 1000, 2000, 32


def synthetic(count: int, seed: int) -> NDArray[np.float32]:
    """1,000 clusters in a space of 40 dimensions, plus noise in all 500."""
    fixed, rng = np.random.default_rng(0), np.random.default_rng(seed)
    centres, basis = fixed.standard_normal((1000, 40), np.float32), fixed.standard_normal((40, DIM), np.float32)
    latent = centres[rng.integers(1000, size=count)] + rng.standard_normal((count, 40), np.float32)
    return latent @ basis + rng.standard_normal((count, DIM), np.float32)


def measure(count: int, folder: Path) -> list[list[str]]:
    """The lines for one number of rows."""
    projection = np.random.default_rng(3).standard_normal((DIM, WINNERS), np.float32)
    for name, rows in [("rows", synthetic(count, 1)), ("queries", synthetic(QUERIES, 2))]:
        np.save(folder / f"{name}.npy", rows)
        np.save(folder / f"lsh-{name}.npy", rows @ projection)
    np.save(folder / "more.npy", synthetic(APPENDED, 4))
    np.save(folder / "lsh-more.npy", synthetic(APPENDED, 4) @ projection)
    lines, truth = [], None
    for label, prefix, flags in [
        ("default index", "", []),
        ("tags alone, m = 2,000", "", ["--tags-only", "--cells", 2000]),
        ("32 dense LSH values", "lsh-", []),
    ]:
        writing = ["--threads", 1, "-o", folder / "i"]
        start = time.perf_counter()
        peak = peak_megabytes("index", folder / f"{prefix}rows.npy", *flags, *writing)
        build = time.perf_counter() - start
        search = ["search", folder / "i", folder / f"{prefix}queries.npy", "--threads", 1, "-o", folder / "found.npy"]
        if truth is None:
            flycli(*search, "--exact")
            truth = np.load(folder / "found.npy")
        seconds = best_seconds(partial(flycli, *search))
        recall = (np.load(folder / "found.npy")[:, :, None] == truth[:, None, :]).any(axis=1).mean()
        one = best_seconds(lambda: flycli("search", folder / "i", "--row", 0))
        sizes = [(folder / name).stat().st_size / 1e6 for name in (f"{prefix}rows.npy", "i")]
        append = best_seconds(partial(flycli, "index", folder / f"{prefix}more.npy", "--append", *writing), 1)
        figures = [
            f"{sizes[0]:.0f}",
            f"{build:.1f}",
            f"{peak:.0f}",
            f"{sizes[1]:.0f}",
            f"{seconds * 1e3 / QUERIES:.3f}",
        ]
        lines.append([f"{count:,}", label, *figures, f"{one * 1e3:.0f}", f"{append:.2f}", f"{recall:.2f}"])
    return lines


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        lines = [line for count in (100_000, 1_000_000) for line in measure(count, Path(folder))]
    header = ["rows", "", "file, MB", "build, s", "its peak, MB", "index, MB", "ms a query", "ms for a run of one"]
    header += [f"appending {APPENDED:,}, s", "recall@10"]
    print_table(header, lines)


if __name__ == "__main__":
    main()
