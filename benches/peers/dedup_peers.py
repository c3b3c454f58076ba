"""`dedup` on rows with one large clump of near-copies, beside as many spread rows: `dedup_peers.py`."""

import tempfile
from pathlib import Path

import numpy as np
from harness import best_seconds, flycli, peak_megabytes, print_table
from numpy.typing import NDArray

DIM, WITHIN, SPREAD = 64, 0.5, 20_000


def cost(rows: NDArray[np.float32], path: Path) -> tuple[float, float]:
    """The seconds and the megabytes."""
    np.save(path, rows)
    arguments = ["dedup", path, "--within", WITHIN]
    return best_seconds(lambda: flycli(*arguments), 2), peak_megabytes(*arguments)


def main() -> None:
    rng, lines = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        for clump in [20_000, 200_000]:
            rows = rng.standard_normal((SPREAD + clump, DIM), np.float32)
            spread, _ = cost(rows, Path(folder, "rows.npy"))
            # In a loose clump, two rows are typically 0.9 of the distance apart.
            for kind, blur in [("tight", 0.01), ("loose", 0.04)]:
                clumped = np.concatenate([rows[:SPREAD], rows[0] + blur * rows[SPREAD:]])
                seconds, megabytes = cost(rng.permutation(clumped), Path(folder, "rows.npy"))
                lines.append([f"{clump:,}, {kind}", f"{seconds:.2f}", f"{megabytes:.0f}", f"{seconds / spread:.2f}×"])
    print_table(["rows in the clump", "seconds", "peak, MB", "time beside spread rows"], lines)


if __name__ == "__main__":
    main()
