"""The job: sample, plan, shuffle once, compare, and join the links."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark.sql import DataFrame, functions, types

from .. import _options
from .. import dedup as dedup_rows
from . import _groups, _session, _vectors
from ._buckets import Buckets
from ._crowds import Crowds, Metric
from ._vectors import Reader

_LEAST_SAMPLE = 20_000
# The sample has so many rows for each that a bucket may hold, so that it shows which are hot.
_SAMPLE_A_BUCKET = 20
_PARTITION_BYTES = 128 << 20


@dataclass(frozen=True)
class Found:
    """What `dedup` found."""

    pairs: DataFrame | None
    """If they were asked for: the names `a` < `b`, and their `distance`."""
    rows: int
    """The number of rows."""
    tables: int
    """The buckets that each row went to."""
    recall: float
    """The share of trial pairs, at just the distance, that met in a bucket. Closer pairs meet more often."""
    splits: int
    """The hot buckets that were split."""
    crowds: int
    """The crowds, whose rows were paired with one of them in place of all."""
    _links: DataFrame

    @cached_property
    def groups(self) -> DataFrame:
        """The `name` of each row that has a duplicate, and as its `group` the least name that pairs join it to."""
        return _groups.groups(self._links.select("a", "b"))


@dataclass(frozen=True)
class _Work:
    """All that a worker needs."""

    reader: Reader
    crowds: Crowds
    pivot_names: pa.Array
    buckets: Buckets
    within: float
    metric: Metric
    pairs: bool

    def scatter(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """Each row once for each table."""
        for batch in batches:
            rows = self.reader.read(batch)
            chances = self.crowds.chances(self.crowds.homes(rows)[0])
            lots = batch["lot"].to_numpy().view(np.uint64)
            vectors = _vectors.packed(rows)
            for keys in self.buckets.keys(rows):
                # A row's lot comes from its name, so that a task gives the same when it is run again.
                lots = lots * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
                yield pa.record_batch([keys, batch["name"], vectors], ["bucket", "name", "vector"]).filter(
                    lots / 2.0**64 <= chances
                )

    def link_crowds(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            homes, distances = self.crowds.homes(self.reader.read(batch))
            members = np.flatnonzero(homes >= 0)
            yield _links(self.pivot_names.take(homes[members]), batch["name"].take(members), distances[members])

    def compare(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """The links within each bucket. Without `pairs`, those are only from each group's first row to its others."""
        for _, parts in itertools.groupby(_runs(batches), lambda part: part["bucket"][0].as_py()):
            bucket = pa.Table.from_batches(list(parts))
            if len(bucket) > 1:
                rows, names = _vectors.unpacked(bucket["vector"], self.reader.dim), bucket["name"].combine_chunks()
                found = dedup_rows(rows, self.within, metric=self.metric, recall=1, pairs=self.pairs, threads=1)
                later = np.flatnonzero(~found.keep)
                a, b = found.pairs.T if self.pairs else (found.first[later], later)
                if len(a):
                    yield _links(names.take(a), names.take(b), found.distances if self.pairs else np.zeros(len(a)))


def _links(a: pa.Array, b: pa.Array, distances: NDArray[np.float64]) -> pa.RecordBatch:
    return pa.record_batch([a, b, distances], ["a", "b", "distance"])


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Cut wherever the bucket changes."""
    for batch in batches:
        keys = batch["bucket"].to_numpy()
        starts = np.flatnonzero(np.diff(keys, prepend=-1)).tolist()
        yield from (batch[start:end] for start, end in itertools.pairwise([*starts, len(keys)]))


def _sample(rows: DataFrame, count: int, bucket_rows: int, seed: int) -> tuple[pa.Table, Reader]:
    """In random order, and the reader for the length that most of it has."""
    wanted = max(_LEAST_SAMPLE, _SAMPLE_A_BUCKET * count / bucket_rows)
    sample = rows.sample(fraction=min(wanted / count, 1.0), seed=seed % 2**63).toArrow()
    sample = sample.take(np.random.default_rng(seed).permutation(len(sample))).combine_chunks()
    dim = int(np.bincount(sample["vector"].chunk(0).value_lengths().fill_null(0)).argmax())
    if dim == 0:
        raise ValueError("most rows have no numbers")
    return sample, Reader(dim)


def dedup(
    frame: DataFrame,
    within: float,
    *,
    metric: Metric = "l2",
    recall: float = 0.95,
    pairs: bool = False,
    id_column: str | None = None,
    vector_column: str | None = None,
    bucket_rows: int = 100_000,
    seed: int = 0,
) -> Found:
    """Finds the groups of rows that chains of close pairs join. No pair is false.

    Parameters
    ----------
    frame : DataFrame
        With a column of names, as text or integers, and one of vectors, as arrays of numbers or MLlib's vectors,
        dense or sparse. Rows of one name count as one. It is read several times, so cache it unless it comes straight
        from files.
    within : float
        The greatest distance of a pair; 0 finds exact copies.
    metric : {"l2", "cosine"}
        The Euclidean distance, or 1 less the cosine.
    recall : float
        The least share to find of the pairs at just that distance, below 1. More takes more tables.
    pairs : bool
        Whether to list the pairs too. Copies, and the rows of a crowd, are paired with a few of their kind only.
    id_column, vector_column : str, optional
        Needed only where the frame leaves doubt.
    bucket_rows : int
        A bucket with more is split. A worker holds about four times one bucket's vectors in memory.
    seed : int
    """
    within, recall, seed = _options.distance(within), _options.share("recall", recall), _options.seed(seed)
    bucket_rows, pairs = _options.count("bucket_rows", bucket_rows, least=100), _options.flag("pairs", pairs)
    if recall == 1 or metric not in ("l2", "cosine"):
        raise ValueError(f'the recall must be below 1, and the metric "l2" or "cosine"; not {recall} and {metric!r}')
    spark, rows = frame.sparkSession, _vectors.named_vectors(frame, id_column, vector_column)
    name = types.StructField("name", rows.schema["name"].dataType)
    links_schema = types.StructType().add("a", name.dataType).add("b", name.dataType).add("distance", "double")
    count = rows.count()
    if count == 0:
        nothing = spark.createDataFrame([], links_schema)
        return Found(nothing if pairs else None, 0, 0, 1.0, 0, 0, nothing)

    sample, reader = _sample(rows, count, bucket_rows, seed)
    vectors, weight = reader.read(sample), count / len(sample)
    crowds = Crowds.find(vectors, weight, within, metric, bucket_rows // 2)
    go_on = np.random.default_rng([seed, 2]).random(len(vectors)) <= crowds.chances(crowds.homes(vectors)[0])
    go_on[0] = True
    buckets = Buckets.plan(vectors[go_on], bucket_rows / weight, within, metric, recall, seed)
    pivot_names = sample["name"].chunk(0).take(crowds.places)
    work = _session.shared(spark, _Work(reader, crowds, pivot_names, buckets, within, metric, pairs))

    shuffled_bytes = len(buckets.tables) * count * 4 * reader.dim
    partitions = max(2 * _session.parallelism(spark), shuffled_bytes // _PARTITION_BYTES)
    scattered = rows.withColumn("lot", functions.xxhash64("name")).mapInArrow(
        lambda batches: work().scatter(batches),
        types.StructType().add("bucket", "long").add(name).add("vector", "binary"),
    )
    in_buckets = scattered.repartition(partitions, "bucket").sortWithinPartitions("bucket", "name")
    links = in_buckets.mapInArrow(lambda batches: work().compare(batches), links_schema)
    if crowds.pivots is not None:
        links = links.union(rows.mapInArrow(lambda batches: work().link_crowds(batches), links_schema))
    ordered = links.selectExpr("least(a, b) AS a", "greatest(a, b) AS b", "distance").where("a < b")
    links = _groups.settled(ordered.groupBy("a", "b").agg(functions.min("distance").alias("distance")))
    tables = len(buckets.tables)
    return Found(links if pairs else None, count, tables, buckets.recall, buckets.splits, len(crowds.places), links)
