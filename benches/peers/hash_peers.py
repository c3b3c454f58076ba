"""Times the hash beside FAISS, numpy and the Python package `flyhash`, on the same rows and wiring."""

import tempfile
from pathlib import Path

import faiss
import numpy as np
from flyhash import FlyHash
from harness import SIZES, best_seconds, flycli, kernel_times, print_table
from scipy import sparse

ROWS = 4096


def compare(sizes: tuple[int, int, int, int], folder: Path) -> tuple[list[str], list[str], list[str]]:
    """One line of each table."""
    d, m, c, k = sizes
    rows = np.random.default_rng(0).random((ROWS, d), dtype=np.float32)
    flycli("init", "--dim", d, "--cells", m, "--fan-in", c, "-k", k, "-o", folder / "model.fly")
    flycli("export", folder / "model.fly", "-o", folder / "wiring.npy")
    dense = np.zeros((m, d), np.float32)
    np.put_along_axis(dense, np.load(folder / "wiring.npy").astype(np.int64), 1, axis=1)
    package = FlyHash(d, m, density=c, sparsity=k / m)
    package.projection_matrix = sparse.csr_matrix(dense)
    blocks = np.split(rows, ROWS // 256)
    peers = [
        best_seconds(lambda: faiss.knn(rows, dense, k, faiss.METRIC_INNER_PRODUCT)),
        best_seconds(lambda: [np.argpartition(block @ dense.T, -k)[:, -k:] for block in blocks]),
        best_seconds(lambda: [package(block) for block in blocks]),
    ]
    peers = [seconds * 1e6 / ROWS for seconds in peers]
    ours = kernel_times(rows, sizes, folder)

    # FAISS adds in another order, so a near tie may fall the other way.
    theirs = np.sort(faiss.knn(rows, dense, k, faiss.METRIC_INNER_PRODUCT)[1])
    agree = (theirs == np.fromfile(folder / "tags.u32", np.uint32).reshape(ROWS, k)).all(axis=1).mean()
    if agree < 0.99:
        raise SystemExit(f"{sizes}: only {agree:.1%} of the tags equal FAISS's")

    name = ", ".join(map(str, sizes))
    headline = [name, *(f"{time:.1f}" for time in peers), f"{ours['batch']:.2f}", f"{min(peers) / ours['batch']:.0f}×"]
    paths = ["floor", "avx512", "avx2", "portable", "bytes", "single", "avx2 single", "plain"]
    single, batch = ours["banded single"], ours["banded batch"]
    gains = [
        f"{ours['single'] / single:.1f}×",
        f"{batch:.2f}",
        f"{ours['batch'] / batch:.2f}×",
        f"{peers[0] / batch:.0f}×",
    ]
    by_path = [name, *(f"{ours[path]:.2f}" if path in ours else "n/a" for path in paths)]
    return headline, by_path, [name, f"{single:.2f}", *gains]


def main() -> None:
    faiss.omp_set_num_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        lines = [compare(sizes, Path(folder)) for sizes in SIZES]
    print(f"µs a row, one thread; faiss {faiss.__version__}, numpy {np.__version__}\n")
    header = ["d, m, c, k", "FAISS", "numpy", "Python `flyhash`", "this project", "against the fastest"]
    print_table(header, [line[0] for line in lines])
    header = ["d, m, c, k", "sums alone", "AVX-512", "AVX2", "portable", "bytes", "one row", "by AVX2", "plain loop"]
    print_table(header, [line[1] for line in lines])
    header = ["d, m, c, k", "one row, banded", "against a table", "a batch, banded", "against a table", "against FAISS"]
    print_table(header, [line[2] for line in lines])


if __name__ == "__main__":
    main()
