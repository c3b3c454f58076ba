"""Embedding stores from their real writers, Parquet and svmlight for their real readers, and advice that works."""

import base64
import bz2
import json
import pickle
import re
import resource
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import faiss
import h5py
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
from conftest import FLYCLI, flycli, reads_as
from pyarrow import feather, orc
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession
from safetensors.numpy import save_file
from scipy import sparse
from test_consumers import NAMES, ROWS, tags, tags_of

EIGHTHS = ROWS / 8


def names_in(*arguments):
    return [json.loads(line)["id"] for line in flycli("hash", "--output-format", "jsonl", *arguments).splitlines()]


def with_lists(lists, **columns):
    return pa.table({"tokens": np.arange(40) % 7, "id": NAMES, "embedding": lists, **columns})


@pytest.mark.parametrize("compression", ["none", "snappy", "zstd", "gzip"])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_parquet_lists_in_row_groups_and_pages(compression, version):
    options = {"compression": compression, "data_page_version": version, "row_group_size": 17, "data_page_size": 300}
    flat = EIGHTHS.ravel()
    for lists in [
        pa.array(EIGHTHS.tolist()),
        pa.array(EIGHTHS.tolist(), pa.large_list(pa.float32())),
        pa.FixedSizeListArray.from_arrays(pa.array(flat.astype("f2")), 24),
        pa.array([str(row) for row in EIGHTHS.tolist()]),
    ]:
        pq.write_table(with_lists(lists, words=[["a"]] * 40, other=[[1, 2]] * 40), "rows.parquet", **options)
        assert (tags("rows.parquet"), names_in("rows.parquet")) == (tags_of(EIGHTHS), NAMES)


def test_parquet_with_a_column_for_each_input():
    kinds = ["u1", "i2", "u4", "u8", "i8", "f2", "f4", "f8"] * 3
    frame = pd.DataFrame({f"x{n}": ROWS[:, n].astype(kind) for n, kind in enumerate(kinds)}, index=NAMES)
    frame["x0"] = [Decimal(int(value)).quantize(Decimal("0.01")) for value in ROWS[:, 0]]
    frame.assign(label=1, when=pd.Timestamp("2026-01-01"), time_ms=5, seq=range(40)).to_parquet("rows.parquet")
    assert (tags("rows.parquet"), names_in("rows.parquet")) == (tags_of(ROWS), NAMES)
    flycli("index", "rows.parquet", "-o", "rows.idx")
    pl.DataFrame({f"x{n}": ROWS[:, n] for n in reversed(range(24))}).write_parquet("turned.parquet")
    assert flycli("search", "rows.idx", "turned.parquet", "-n", 1).count("\t0\n") == 40


def test_parquet_faults_name_their_row():
    for bad, cause in [(None, "null"), ([1.0], "1 numbers where 24"), ([None] * 24, "null")]:
        pq.write_table(with_lists([*EIGHTHS[:30].tolist(), bad, *EIGHTHS[31:].tolist()]), "rows.parquet")
        assert re.search(f"row 30, .*{cause}", flycli("hash", "rows.parquet", status=1))
        assert tags("rows.parquet", "--skip-bad-rows") == tags_of(np.delete(EIGHTHS, 30, axis=0))


def test_tags_and_hits_open_as_parquet():
    rows = np.random.default_rng(0).integers(0, 100, (70_000, 24))
    np.save("rows.npy", rows)
    for output in ["t.parquet", "t.npy"]:
        flycli("hash", "rows.npy", "-o", output)
    assert pq.ParquetFile("t.parquet").num_row_groups > 1
    assert (np.stack(pd.read_parquet("t.parquet")["indices"]) == np.load("t.npy")).all()
    assert pl.read_parquet("t.parquet")["id"].to_list() == list(range(70_000))
    pq.write_table(with_lists(EIGHTHS.tolist()), "rows.parquet")
    for output in ["t.parquet", "t.jsonl"]:
        flycli("hash", "rows.parquet", "--values", "-o", output)
    table, lines = pq.read_table("t.parquet"), pd.read_json("t.jsonl", lines=True)
    assert (table["id"].to_pylist(), table["indices"].to_pylist()) == (NAMES, lines["indices"].tolist())
    assert np.allclose(table["values"].to_pylist(), lines["values"].tolist())
    flycli("index", "rows.parquet", "-o", "rows.idx")
    flycli("search", "rows.idx", "rows.parquet", "-n", 2, "-o", "hits.parquet")
    hits, (squares, truth) = pd.read_parquet("hits.parquet"), faiss.knn(*[EIGHTHS.astype("f4")] * 2, 2)
    assert hits["query"].tolist()[::2] == NAMES
    assert hits["neighbour"].tolist() == [NAMES[row] for row in truth.ravel()]
    assert (hits["row"] == truth.ravel()).all()
    assert np.allclose(hits["distance"] ** 2, squares.ravel(), atol=0.01)


def test_spark_s_shards_go_in_and_it_reads_what_comes_out():
    builder = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
    spark = (
        builder.config("spark.driver.bindAddress", "127.0.0.1").config("spark.driver.host", "127.0.0.1").getOrCreate()
    )
    try:
        pq.write_table(with_lists(EIGHTHS.tolist()), "rows.parquet")
        frame, here = spark.read.parquet(str(Path("rows.parquet").resolve())), Path.cwd()
        frame.limit(0).write.parquet(f"{here}/shards")
        frame.repartition(3).write.mode("append").parquet(f"{here}/shards")
        assert dict(zip(names_in("shards"), tags("shards"), strict=True)) == dict(
            zip(NAMES, tags_of(EIGHTHS), strict=True)
        )
        for output in [["t.svm", "--output-format", "spark", "--names", "names.txt"], ["t.npy"], ["t.parquet"]]:
            flycli("hash", "rows.parquet", "-o", *output)
        vectors = spark.read.format("libsvm").option("numFeatures", 640).load(f"{here}/t.svm").collect()
        assert [row.features.indices.tolist() for row in vectors] == np.load("t.npy").tolist()
        assert [row.indices for row in spark.read.parquet(f"{here}/t.parquet").collect()] == np.load("t.npy").tolist()
        # Sparse vectors with as many values each could pass for short dense ones.
        thin = EIGHTHS * (np.arange(24) % 8 == np.arange(40)[:, None] % 8) + 0.0
        thin[7] = 0
        sparse_rows = [Vectors.sparse(24, np.flatnonzero(row), row[row != 0]) for row in thin]
        for rows, vectors in [(thin, sparse_rows), (EIGHTHS, map(Vectors.dense, EIGHTHS))]:
            frame = spark.createDataFrame(list(enumerate(vectors)), ["id", "scaled"]).coalesce(1)
            frame.write.mode("overwrite").parquet(f"{here}/mllib")
            reads_as(rows, "mllib")
            reads_as(rows, "mllib", "--columns", "scaled")
    finally:
        spark.stop()


@pytest.mark.parametrize("kind", ["u1", "i2", "i8", "f2", "f4", "f8"])
def test_safetensors_hdf5_and_fbin(kind):
    rows, expected = ROWS.astype(kind), tags_of(ROWS)
    save_file({"bias": np.ones(7, "f8"), "weight": rows, "z": np.ones(3, "u1")}, "rows.safetensors", {"format": "np"})
    assert tags("rows.safetensors") == expected
    filters = [
        {},
        {"chunks": (7, 5)},
        {"compression": "gzip", "shuffle": True, "fletcher32": True},
        {"compression": "lzf"},
    ]
    for options in filters:
        for version in ["earliest", "latest"]:
            with h5py.File("rows.h5", "w", libver=version) as file:
                file.create_dataset("group/rows", data=rows.astype(rows.dtype.newbyteorder(">")), **options)
                file["names"], file["labels"] = NAMES, np.arange(40)
            assert tags("rows.h5") == expected
    if ending := {"u1": "u8bin", "f2": "f16bin", "f4": "fbin"}.get(kind):
        Path(f"rows.{ending}").write_bytes(np.array(rows.shape, "u4").tobytes() + rows.tobytes())
        assert tags(f"rows.{ending}") == expected


def test_bfloat16_base64_zstd_and_ann_benchmarks():
    halves = (ROWS.astype("f4").view("u4") >> 16).astype("u2")
    save_file({"weight": halves}, "rows.safetensors")
    data = Path("rows.safetensors").read_bytes()
    size = int.from_bytes(data[:8], "little")
    header = data[8 : 8 + size].replace(b"U16", b"BF16")
    Path("rows.safetensors").write_bytes(len(header).to_bytes(8, "little") + header + data[8 + size :])
    items = [{"embedding": base64.b64encode(row.tobytes()).decode()} for row in ROWS.astype("f4")]
    with pa.CompressedOutputStream("rows.json.zst", "zstd") as file:
        file.write(json.dumps({"data": items}).encode())
    assert tags("rows.safetensors") == tags("rows.json.zst") == tags_of(ROWS)
    train = np.random.default_rng(0).normal(size=(30_000, 24)).astype("f4")
    with h5py.File("set.hdf5", "w") as file:
        file.attrs["distance"] = "euclidean"
        file["train"], file["test"], file["neighbors"], file["distances"] = train, ROWS, ROWS[:, :9], EIGHTHS[:, :9]
    assert '"test", "train"' in flycli("hash", "set.hdf5", status=1)
    assert tags("set.hdf5", "--array", "train") == tags_of(train)


def write_stream(name):
    with pa.ipc.new_stream(name, with_lists(EIGHTHS.tolist()).schema) as file:
        file.write(with_lists(EIGHTHS.tolist()))


def write_index(name):
    index = faiss.IndexFlatL2(24)
    index.add(EIGHTHS.astype("f4"))
    faiss.write_index(index, name)


@pytest.mark.parametrize(
    ("kind", "write"),
    [
        ("Arrow", lambda name: feather.write_feather(with_lists(EIGHTHS.tolist()), name)),
        ("Arrow stream", write_stream),
        ("ORC", lambda name: orc.write_table(with_lists(EIGHTHS.tolist()), name)),
        ("BROTLI", lambda name: pq.write_table(with_lists(EIGHTHS.tolist()), name, compression="brotli")),
        ("pickle", lambda name: Path(name).write_bytes(pickle.dumps(EIGHTHS))),
        ("Matrix Market", lambda name: scipy.io.mmwrite(name, sparse.coo_array(EIGHTHS))),
        ("MATLAB", lambda name: scipy.io.savemat(name, {"VARIABLE": EIGHTHS}, appendmat=False)),
        ("FAISS", write_index),
    ],
)
def test_the_advice_for_a_refused_file_works_as_typed(kind, write):
    write("given.mtx")
    message = flycli("hash", "given.mtx", status=1)
    assert kind in message
    code = re.search('python -c "(.*)"', message)[1]
    subprocess.run([sys.executable, "-c", code.replace("FILE", "given.mtx")], check=True)
    assert tags(re.search(r"rows\.\w+", code)[0]) == tags_of(EIGHTHS)


def test_bzip2_of_every_level_is_named():
    for level in [1, 5, 9]:
        Path("rows").write_bytes(bz2.compress(b"1,2,3\n", level))
        assert "bzip2 -dc" in flycli("hash", "rows", status=1)


def test_damaged_stores_end_with_one_message_under_a_memory_cap():
    table = with_lists(EIGHTHS.tolist())
    pq.write_table(table, "a.parquet")
    pq.write_table(table, "b.parquet", compression="zstd", data_page_version="2.0", use_dictionary=False)
    save_file({"rows": EIGHTHS[:3]}, "a.safetensors")
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("rows", data=EIGHTHS, chunks=(9, 9), compression="gzip")
    rng, refused = np.random.default_rng(0), 0
    for name in ["a.parquet", "b.parquet", "a.safetensors", "a.h5"] * 100:
        data = bytearray(Path(name).read_bytes())
        at = rng.integers(4, len(data) - 4)
        data[at : at + 4] = [b"\xff\xff\xff\x7f", b"\xfe\xff\xff\x07", rng.bytes(4)][rng.integers(3)]
        Path("bad").write_bytes(data[: len(data) if rng.random() < 0.9 else at])
        done = subprocess.run(
            [FLYCLI, "hash", "bad", "--threads", "1", "-o", "t.npz"],
            capture_output=True,
            timeout=60,
            check=False,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (500 << 20, 500 << 20)),
        )
        assert done.returncode == 0 or (done.returncode, done.stderr.count(b"\n")) == (1, 1), (name, at, done.stderr)
        refused += done.returncode
    assert refused > 100
