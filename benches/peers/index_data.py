"""The sets that a tag index is measured on, and `flycli`'s answers for them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import faiss
import numpy as np
from harness import best_seconds, flycli, read_idx
from numpy.typing import NDArray

QUERIES = 300
# The queries of a timed run, so that starting the program and opening the index count for little.
TIMED = 60_000


@dataclass
class Case:
    """Stored rows, unseen queries and their true ten. Our files are in `folder`."""

    name: str
    rows: NDArray[Any]
    queries: NDArray[Any]
    folder: Path

    def __post_init__(self) -> None:
        self.floats, self.float_queries = (np.asarray(each, np.float32) for each in (self.rows, self.queries))
        self.truth = faiss.knn(self.float_queries, self.floats, 10)[1]
        self.index = self.folder / "index"
        np.save(self.folder / "rows.npy", self.rows)
        np.save(self.folder / "queries.npy", self.queries)
        np.save(self.folder / "timed.npy", np.resize(self.queries, (TIMED, self.rows.shape[1])))

    def recall(self, found: NDArray[np.int64]) -> float:
        return float((found[:, :, None] == self.truth[: len(found), None, :]).any(axis=1).mean())

    def build(self, *flags: object) -> float:
        """Gives the recall that it prints."""
        said = flycli("index", self.folder / "rows.npy", *flags, "-o", self.index).stderr
        return float(printed[1]) if (printed := re.search(r"recall@10 (\S+)", said)) else np.nan

    def search(self, *flags: object, queries: str = "queries.npy") -> NDArray[np.int64]:
        flycli("search", self.index, self.folder / queries, "--threads", 1, "-o", self.folder / "found.npy", *flags)
        found: NDArray[np.int64] = np.load(self.folder / "found.npy", mmap_mode="r")
        return np.array(found[: len(self.queries)])

    def rate(self, *flags: object) -> float:
        """Queries a second, for a whole run of the program."""
        return TIMED / best_seconds(lambda: self.search(*flags, queries="timed.npy"), 1)

    def exported(self) -> bytes:
        flycli("export", self.index, "-o", self.folder / "index.bin")
        return (self.folder / "index.bin").read_bytes()

    def peer(self, kind: str) -> Any:
        """A FAISS index of the rows. It is trained on at most 100,000."""
        index = faiss.index_factory(self.rows.shape[1], kind)
        index.train(self.floats[:100_000])
        index.add(self.floats)
        return index


def cases(data: Path, folder: Path) -> Iterator[Case]:
    sets = {
        "SIFT": np.loadtxt(data / "sift10k.csv", delimiter=",", dtype=np.uint8),
        "`intents`": np.load(data / "intents/train.npy").astype(np.float32),
        "MNIST": read_idx(data / "mnist-t10k-images-idx3-ubyte.gz"),
    }
    for name, every in sets.items():
        queries, rows = np.split(np.random.default_rng(0).permutation(every), [QUERIES])
        yield Case(name, rows, queries, folder)
