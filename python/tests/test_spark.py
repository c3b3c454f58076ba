"""Both jobs, on two executor processes."""

import csv
import gzip
import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyspark
import pytest
from conftest import DIGITS, FLYCLI, ROOT, flycli, noise
from flyhash_rs import FlyHash, dedup, spark
from flyhash_rs.spark import _groups
from pyspark.errors import PythonException
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession
from scipy import sparse
from scipy.sparse.csgraph import connected_components

CLUSTER = "local-cluster[2,1,1024]"
SETTINGS = {"spark.ui.enabled": "false", "spark.sql.shuffle.partitions": "2", "spark.driver.host": "127.0.0.1"}
os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
os.environ |= {"SPARK_HOME": pyspark.__path__[0], "SPARK_SCALA_VERSION": "2.13"}


@pytest.fixture(scope="module")
def session():
    session = SparkSession.builder.master(CLUSTER).config(map=SETTINGS).getOrCreate()
    yield session
    session.stop()


def submit(script, *arguments, master=CLUSTER):
    command = [Path(pyspark.__path__[0], "bin/spark-submit"), "--master", master]
    command += [f"--conf={key}={value}" for key, value in SETTINGS.items()]
    command += [ROOT / "spark" / script, *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600)


def written(rows, names=None):
    vectors = rows if isinstance(rows, list) else pa.FixedSizeListArray.from_arrays(rows.ravel(), rows.shape[1])
    table = pa.table({"id": range(len(rows)) if names is None else names, "my.vector": vectors})
    pq.write_table(table, "rows.parquet", row_group_size=5000)
    return str(Path("rows.parquet").resolve())


def with_near_copies(rows, count, distance):
    """The copies lie just within the distance, where pairs are hardest to find."""
    steps = noise(count, rows.shape[1], seed=9)
    return np.concatenate([rows, rows[:count] + 0.99 * distance * steps / np.linalg.norm(steps, axis=1, keepdims=True)])


def check_pairs(pairs, rows, within, metric="l2"):
    truth = dedup(rows, within, metric=metric, recall=1, pairs=True)
    truth = dict(zip(map(tuple, truth.pairs.tolist()), truth.distances, strict=True))
    found = {(pair["a"], pair["b"]): pair["distance"] for pair in pairs.to_pylist()}
    assert found.items() <= truth.items() and len(pairs) == len(found) >= 0.95 * len(truth) > 500


def first_rows(groups, count):
    first = np.arange(count)
    first[groups["name"].to_numpy()] = groups["group"].to_numpy()
    return first


def test_the_script_writes_the_groups_of_one_process_and_overwrites_nothing():
    rows = with_near_copies(noise(3000, 20), 300, 0.01)
    source = written(rows)
    done = submit("dedup.py", source, Path("groups").resolve(), "--within", 0.5)
    assert done.returncode == 0 and "3300 rows" in done.stdout, done.stdout
    assert np.array_equal(first_rows(pq.read_table("groups"), 3300), dedup(rows, 0.5).first)
    again = submit("dedup.py", source, Path("groups").resolve(), "--within", 0.5, master="local")
    assert again.returncode == 1 and "groups: it exists already" in again.stdout


SHAPES = {
    "a plane": (noise(6000, 2), 0.005),
    "uneven scales": (noise(6000, 30) * np.logspace(0, 3, 30, dtype=np.float32) + 5000, 20),
    "a far clump": (np.concatenate([noise(4000, 40) + 500, 100 * noise(2000, 40, 1)]), 1),
    "a clump at the centre": (np.concatenate([noise(1500, 40), 100 * noise(4500, 40, 1)]), 3),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_pairs_are_true_and_few_are_lost_where_buckets_are_hot(session, shape):
    rows, within = SHAPES[shape]
    rows = with_near_copies(rows, 1500, within)
    found = spark.dedup(session.read.parquet(written(rows)), within, pairs=True, bucket_rows=400)
    check_pairs(found.pairs.toArrow(), rows, within)
    assert found.splits > 0 and found.recall >= 0.95


@pytest.mark.parametrize("metric, within", [("l2", 0), ("l2", 0.5), ("cosine", 0.01)])
def test_crowds_stay_whole_without_filling_a_bucket(session, metric, within):
    rows = noise(9000, 16)
    rows[:3000], rows[3000:6000], rows[6000:6050] = 0, rows[-1] + within / 20 * rows[3000:6000], rows[-51:-1]
    found = spark.dedup(session.read.parquet(written(rows)), within, metric=metric, bucket_rows=1000)
    assert found.crowds >= 1 + (metric == "l2") and found.tables <= 10
    assert np.array_equal(first_rows(found.groups.toArrow(), 9000), dedup(rows, within, metric=metric, recall=1).first)


def test_chains_of_links_become_groups(session):
    rng = np.random.default_rng(0)
    chain = rng.permutation(40)
    links = np.sort(np.concatenate([np.stack([chain[1:], chain[:-1]], 1), rng.integers(40, 400, (150, 2))]))
    links = np.unique(links[links[:, 0] < links[:, 1]], axis=0)
    groups = _groups.groups(session.createDataFrame(links.tolist(), "a long, b long")).toArrow()
    parts = connected_components(sparse.coo_array((np.ones(len(links)), links.T), (400, 400)))[1]
    assert len(groups) == len(np.unique(links))
    assert first_rows(groups, 400).tolist() == [np.argmax(parts == part) for part in parts]


def test_names_stay_as_they_are_and_a_repeated_one_counts_once(session):
    names, rows = ["a\\b", 'q"\n,', "same", "same", "alone", "alone"], [[1, 2], [1, 2], [1, 2], [1, 2], [9, 9], [9, 9]]
    found = spark.dedup(session.read.parquet(written(rows, names)), 0)
    assert sorted(map(tuple, found.groups.collect())) == [(name, "a\\b") for name in names[:3]]
    assert spark.dedup(session.read.parquet(written(rows, names)).limit(0), 0).groups.collect() == []


@pytest.mark.parametrize(
    "bad, words",
    [([1, np.nan], "'c', column 1: nan"), ([None, 1], "'c', column 0: None"), ([1], "'c' has 1"), (None, "'c' has 0")],
)
def test_a_bad_row_is_named(session, bad, words):
    with pytest.raises(ValueError, match=words):
        spark.dedup(session.read.parquet(written([[1.0, 2], [3, 4], bad], list("abc"))), 1)


def test_doubtful_columns_are_refused(session):
    frame = session.createDataFrame([("a", "b", [1.0])], "title string, url string, vector array<double>")
    with pytest.raises(ValueError, match="give the id column"):
        spark.dedup(frame, 1)
    with pytest.raises(ValueError, match="no column 'title' of arrays"):
        spark.dedup(frame, 1, id_column="url", vector_column="title")
    assert spark.dedup(frame, 1, id_column="url").rows == 1


@pytest.mark.real_data
def test_planted_near_copies_of_glove_are_found(session):
    lines = gzip.decompress(Path(os.environ["FLY_DATA"], "glove10k.txt.gz").read_bytes()).splitlines()
    words = np.array([line.split()[1:] for line in lines], np.float32)
    rows = with_near_copies(words / np.linalg.norm(words, axis=1, keepdims=True), 2000, 0.31)
    found = spark.dedup(session.read.parquet(written(rows)), 0.05, metric="cosine", pairs=True)
    check_pairs(found.pairs.toArrow(), rows, 0.05, "cosine")


NAMES = ["back\\slash", 'say "hi"', "comma,\\", "tab\there", "#hash", "007", "ü", "twice", "twice", "twice"]


def test_candidate_pairs_keep_their_names_from_any_writer_through_links(session):
    rows = DIGITS[[0, 0, 10, 20, 30, 36, 1, 0, 0, 11]].astype(int)
    lines = [[name, *row] for name, row in zip(NAMES, rows.tolist(), strict=True)]
    session.createDataFrame(lines).write.csv(str(Path("rows").resolve()))
    with open("rows/plain.csv", "w", newline="") as file:
        csv.writer(file).writerows(lines)
    flycli("init --dim 64 -k 16 -o real.fly")
    for link, target in [("program", FLYCLI), ("model.fly", "real.fly"), ("linked", "rows")]:
        Path(link).symlink_to(target)
    done = submit("candidate_pairs.py", "program", "model.fly", Path("linked").absolute(), Path("out").resolve(), 6)
    assert done.returncode == 0, done.stdout

    tags, wanted = FlyHash.load("real.fly").transform(rows), {}
    for (a, b), shared in np.ndenumerate((tags @ tags.T).toarray()):
        if NAMES[a] < NAMES[b] and shared >= 6:
            wanted[NAMES[a], NAMES[b]] = max(wanted.get((NAMES[a], NAMES[b]), 0), shared)
    found = [((pair["a"], pair["b"]), pair["shared"]) for pair in pq.read_table("out").to_pylist()]
    assert sorted(found) == sorted(wanted.items()) and {name for pair in wanted for name in pair} == set(NAMES)


def test_candidate_pairs_can_be_imported_and_name_a_bad_row(session, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "spark")
    import candidate_pairs

    flycli("init --dim 2 -o model.fly")
    Path("rows.csv").write_text("good,1,2\nbad,1,x\n")
    with pytest.raises(PythonException, match="rows.csv.*the row 'bad'"):
        candidate_pairs.hash_rows(session, FLYCLI, Path("model.fly"), str(Path("rows.csv").resolve()), 1).toArrow()


def test_mllib_s_dense_and_sparse_vectors(session):
    rows = noise(300, 6) * (np.arange(6) != 2)
    rows[200:] = rows[:100]
    vectors = [*map(Vectors.dense, rows[:200]), *(Vectors.sparse(6, dict(enumerate(row))) for row in rows[200:])]
    frame = session.createDataFrame(list(enumerate(vectors)), ["id", "features"])
    assert np.array_equal(first_rows(spark.dedup(frame, 0.01).groups.toArrow(), 300), dedup(rows, 0.01).first)
    with pytest.raises(ValueError, match="the row 300 has 0 numbers"):
        spark.dedup(frame.union(session.createDataFrame([(300, None)], frame.schema)), 0.01)


def test_the_job_runs_under_spark_connect():
    rows = with_near_copies(noise(3000, 20), 300, 0.01)
    source = written(rows)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = SETTINGS | {"spark.connect.grpc.binding.address": "127.0.0.1", "spark.connect.grpc.binding.port": port}
    server = [Path(pyspark.__path__[0], "bin/spark-submit"), "--master", "local[2]"]
    server += [f"--conf={key}={value}" for key, value in settings.items()]
    server += ["--class", "org.apache.spark.sql.connect.service.SparkConnectServer"]
    client = [sys.executable, "-m", "flyhash_rs.spark", source, Path("groups").resolve(), "--within", "0.5"]
    remote = os.environ | {"SPARK_REMOTE": f"sc://127.0.0.1:{port}"}
    with subprocess.Popen(server, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as running:
        try:
            # The client tries again until the server listens.
            first, again = (subprocess.run(client, env=remote, capture_output=True, timeout=600) for _ in range(2))
        finally:
            running.terminate()
    assert first.returncode == 0 and b"exists already" in again.stderr, first.stderr + again.stderr
    assert np.array_equal(first_rows(pq.read_table("groups"), 3300), dedup(rows, 0.5).first)


def test_chains_are_told_of_and_broken_as_one_process_breaks_them(session):
    rows = np.concatenate([np.c_[0.8 * np.arange(100), np.zeros(100)], 99 + noise(300, 2) / 3]).astype(np.float32)
    rows = np.random.default_rng(0).permutation(rows)
    frame = session.read.parquet(written(rows))
    # Each group then comes in several parts.
    session.conf.set("spark.sql.execution.arrow.maxRecordsPerBatch", 64)
    try:
        ((first, width),) = spark.dedup(frame, 1, recall=0.999).wide_groups()
        broken = first_rows(spark.dedup(frame, 1, recall=0.999, chains=False).groups.toArrow(), 400)
    finally:
        session.conf.unset("spark.sql.execution.arrow.maxRecordsPerBatch")
    assert rows[first, 1] == 0 and width > 39
    assert np.array_equal(broken == np.arange(400), dedup(rows, 1, chains=False).keep)
    assert np.linalg.norm(rows - rows[broken], axis=1).max() <= 1


def test_rows_that_leaked_are_found_beside_crowds_on_either_side(session):
    training, test = noise(4000, 16), noise(3000, 16, 1)
    training[:1500], test[:100], test[100:400], test[400:1900] = 0, 0.001, training[-300:] + 0.01, 5
    others = session.read.parquet(written(training, [f"t{row}" for row in range(4000)])).localCheckpoint()
    found = spark.dedup(session.read.parquet(written(test)), 0.1, against=others, bucket_rows=500)
    pairs = found.pairs.toArrow().sort_by("a")
    assert pairs["a"].to_pylist() == list(range(400)) and found.crowds == 1 and found.groups.isEmpty()
    assert pairs["b"][100:].to_pylist() == [f"t{row}" for row in range(3700, 4000)]
