"""Files that numpy, pandas and scikit-learn really wrote go in, and their real readers open what comes out.

Run with `FLYCLI=target/release/flycli pytest tests/consumers`.
"""

import gzip
import json
from pathlib import Path

import faiss
import numpy as np
import pandas as pd
import pytest
from conftest import flycli
from scipy import sparse
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

ROWS = np.random.default_rng(0).integers(0, 100, (40, 24))
NAMES = [f'name {n}, "é"\n#' for n in range(len(ROWS))]


def tags(*arguments):
    return [line.split("\t")[-1] for line in flycli("hash", "--values", *arguments).splitlines()]


def tags_of(rows):
    np.savetxt("plain.csv", rows, delimiter=",")
    return tags("plain.csv")


@pytest.mark.parametrize("kind", ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8", "g"])
def test_npy_of_every_type_order_and_version(kind):
    rows = ROWS % 2 if kind == "?" else ROWS if "u" in kind else ROWS - 50 if "i" in kind else (ROWS - 50) / 4
    expected = tags_of(rows)
    for ends, order, version in [("<", "C", (1, 0)), (">", "F", (2, 0)), ("<", "F", (3, 0))]:
        with open("rows.npy", "wb") as file:
            array = rows.reshape(40, 2, 3, 4).astype(np.dtype(kind).newbyteorder(ends), order=order)
            np.lib.format.write_array(file, array, version)
        assert tags("rows.npy") == expected


def test_doubles_round_alike_in_text_and_binary():
    rows = np.random.default_rng(1).normal(size=(500, 24))
    np.save("rows.npy", rows)
    Path("rows.json").write_text(json.dumps(rows.tolist()))
    assert tags("rows.npy") == tags("rows.json") == tags_of(rows)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(save):
    save("one.npz", labels=np.arange(40), names=np.array(NAMES), x=np.asfortranarray(ROWS))
    Path("one.npz.gz").write_bytes(gzip.compress(Path("one.npz").read_bytes()))
    save("two.npz", train=ROWS + 1, test=ROWS)
    assert tags("one.npz") == tags("one.npz.gz") == tags("two.npz", "--array", "test") == tags_of(ROWS)
    assert "--array" in flycli("hash", "two.npz", status=1)


def test_arrays_that_are_not_real_numbers_are_refused():
    for array, cause in [(ROWS + 1j, "complex"), (ROWS.astype(str), "text"), (np.zeros(3, "f4,i4"), "structured")]:
        np.save("rows.npy", array)
        assert cause in flycli("hash", "rows.npy", status=1)
    sparse.save_npz("rows.npz", sparse.csr_matrix(ROWS))
    assert "sparse" in flycli("hash", "rows.npz", status=1)


@pytest.mark.parametrize(("ending", "kind"), [("fvecs", "<f4"), ("ivecs", "<i4"), ("bvecs", "u1")])
def test_vecs_by_name_and_by_look(ending, kind):
    data = b"".join(np.int32(24).tobytes() + row.astype(kind).tobytes() for row in ROWS)
    for name in [f"rows.{ending}", "nameless"]:
        Path(name).write_bytes(data)
        assert tags(name) == tags_of(ROWS)


def test_pandas_and_scikit_learn_defaults():
    frame, expected = pd.DataFrame(ROWS / 8), tags_of(ROWS / 8)
    for options in [{}, {"index": False}, {"sep": ";", "decimal": ","}, {"sep": "\t", "encoding": "utf-16"}]:
        frame.to_csv("rows.csv", **options)
        assert tags("rows.csv") == expected
    lists = pd.DataFrame({"name": NAMES, "embedding": (ROWS / 8).tolist()})
    lists.to_csv("rows.csv")
    lists.to_json("rows.jsonl", orient="records", lines=True)
    dump_svmlight_file(ROWS / 8, np.arange(40), "rows.svm")
    assert tags("rows.csv") == tags("rows.jsonl") == tags("rows.svm") == expected


def test_each_output_opens_in_its_consumer():
    pd.DataFrame(ROWS, index=NAMES).assign(label=np.arange(40) % 3).to_csv("rows.csv")
    wiring = ["--cells", 101, "-k", 7, "--normalize", "none"]
    flycli("init", "--dim", 24, *wiring, "-o", "model.fly")
    flycli("export", "model.fly", "-o", "wiring.npy")
    sums = ROWS[:, np.load("wiring.npy")].sum(axis=2)
    winners = np.sort(np.argsort(-sums, kind="stable")[:, :7])
    valued = np.zeros_like(sums)
    np.put_along_axis(valued, winners, np.take_along_axis(sums, winners, axis=1), axis=1)
    for output in [["t.npy"], ["t.bits"], ["t.npz", "--values"], ["t.jsonl", "--values"]]:
        flycli("hash", "rows.csv", *wiring, "-o", *output)
    flycli("hash", "rows.csv", *wiring, "--values", "--labels", "label", "-o", "t.svm")

    assert np.load("t.npy").dtype == np.uint32
    assert (np.load("t.npy") == winners).all()
    assert (sparse.load_npz("t.npz").toarray() == valued).all()
    assert np.load("t.npz")["names"].tolist() == NAMES
    matrix, labels = load_svmlight_file("t.svm", n_features=101, zero_based=False)
    assert (matrix.toarray() == valued).all()
    assert (labels == np.arange(40) % 3).all()
    lines = pd.read_json("t.jsonl", lines=True)
    assert (lines["id"].tolist(), lines["indices"].tolist()) == (NAMES, winners.tolist())
    bits = np.fromfile("t.bits", np.uint8).reshape(40, 13)
    assert (np.unpackbits(bits, axis=1, count=101, bitorder="little") == (valued > 0)).all()
    index = faiss.IndexBinaryFlat(104)
    index.add(bits)
    assert (index.search(bits[:1], 40)[0][0] == np.sort(((valued > 0) != (valued[0] > 0)).sum(axis=1))).all()


def test_search_results_open_in_numpy_and_match_faiss():
    np.save("rows.npy", ROWS)
    flycli("index", "rows.npy", "-o", "rows.idx")
    flycli("search", "rows.idx", "rows.npy", "-n", 3, "-o", "found.npy")
    assert np.load("found.npy").dtype == np.int64
    assert (np.load("found.npy") == faiss.knn(ROWS.astype("f4"), ROWS.astype("f4"), 3)[1]).all()
