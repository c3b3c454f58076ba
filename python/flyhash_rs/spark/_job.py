"""The job: sample, plan, shuffle once, compare, and join the links."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark.sql import Column, DataFrame, functions, types

from .. import ChainWarning, Duplicates, _options
from .. import dedup as dedup_rows
from . import _chains, _groups, _session, _vectors
from ._buckets import Buckets
from ._crowds import Crowds, Metric
from ._vectors import Reader, Vectors

_LEAST_SAMPLE = 20_000
# The sample has so many rows for each that a bucket may hold, so that it shows which are hot.
_SAMPLE_A_BUCKET = 20
_PARTITION_BYTES = 128 << 20


@dataclass(frozen=True)
class Found:
    """What `dedup` found."""

    pairs: DataFrame | None
    """If they were asked for: the names `a` < `b`, and their `distance`. With `against`, `b` is one of those."""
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
    # The frame of names and vectors, their reader, the distance and the metric; or none if there are no groups.
    _field: tuple[DataFrame, Reader, float, Metric] | None = None
    _has_chains: bool = True

    @cached_property
    def groups(self) -> DataFrame:
        """The `name` of each row that has a duplicate, and as its `group` the least name that pairs join it to."""
        chained = _groups.groups(self._links.select("a", "b"))
        return chained if self._has_chains or not self._field else _chains.broken(chained, *self._field)

    def wide_groups(self) -> list[tuple[Any, float]]:
        """Those that chains make much wider than the distance, each with how far its furthest row is from its first."""
        wide = _chains.wide(self.groups, *self._field).collect() if self._has_chains and self._field else []
        return sorted(map(tuple, wide), key=lambda group: -group[1])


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
        """Each row once for each table. One with a lot of 0 goes on though it is in a crowd."""
        for batch in batches:
            rows = self.reader.read(batch)
            chances = self.crowds.chances(self.crowds.homes(rows)[0])
            lots = batch["lot"].to_numpy().view(np.uint64)
            vectors = _vectors.packed(rows)
            for keys in self.buckets.keys(rows):
                # A row's lot comes from its name, so that a task gives the same when it is run again.
                lots = lots * np.uint64(0x9E3779B97F4A7C15) + (lots > 0)
                yield pa.record_batch([keys, batch["name"], vectors], ["bucket", "name", "vector"]).filter(
                    lots / 2.0**64 <= chances
                )

    def link_crowds(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            homes, distances = self.crowds.homes(self.reader.read(batch))
            members = np.flatnonzero(homes >= 0)
            yield _links(batch["name"].take(members), self.pivot_names.take(homes[members]), distances[members])

    def compare(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """The links within each bucket. Without `pairs`, those are only from each group's first row to its others."""
        warnings.simplefilter("ignore", ChainWarning)
        for parts in _vectors.each(batches, "bucket"):
            bucket = pa.Table.from_batches(list(parts))
            if len(bucket) > 1:
                rows, names = _vectors.unpacked(bucket["vector"], self.reader.dim), bucket["name"].combine_chunks()
                found = self._dedup(rows)
                later = np.flatnonzero(~found.keep)
                a, b = found.pairs.T if self.pairs else (found.first[later], later)
                if len(a):
                    yield _links(names.take(a), names.take(b), found.distances if self.pairs else np.zeros(len(a)))

    def compare_across(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """The links within each bucket from a row `a` to a row `b`. Only the latter are held, and they come first."""
        for parts in _vectors.each(batches, "bucket"):
            held: list[pa.RecordBatch] = []
            for part in parts:
                held += filter(len, [part.filter(part["b"].is_valid())])
                if held and len(asked := pa.table(part.filter(part["a"].is_valid()))):
                    others = pa.Table.from_batches(held)
                    rows, against = (_vectors.unpacked(table["vector"], self.reader.dim) for table in (asked, others))
                    found = self._dedup(rows, against)
                    a, b = asked["a"].take(found.pairs[:, 0]), others["b"].take(found.pairs[:, 1])
                    yield _links(a.combine_chunks(), b.combine_chunks(), found.distances)

    def _dedup(self, rows: Vectors, against: Vectors | None = None) -> Duplicates:
        return dedup_rows(rows, self.within, metric=self.metric, recall=1, pairs=self.pairs, against=against, threads=1)


def _links(a: pa.Array, b: pa.Array, distances: NDArray[np.float64]) -> pa.RecordBatch:
    return pa.record_batch([a, b, distances], ["a", "b", "distance"])


def _sample(rows: DataFrame, count: int, bucket_rows: int, seed: int) -> tuple[pa.Table, Reader]:
    """In random order, and the reader for the length that most of it has."""
    wanted = max(_LEAST_SAMPLE, _SAMPLE_A_BUCKET * count / bucket_rows)
    sample = rows.sample(fraction=min(wanted / count, 1.0), seed=seed % 2**63).toArrow()
    sample = sample.take(np.random.default_rng(seed).permutation(len(sample))).combine_chunks()
    dim = int(np.bincount(sample["vector"].chunk(0).value_lengths().fill_null(0)).argmax())
    if dim == 0:
        raise ValueError("most rows have no numbers")
    return sample, Reader(dim)


def _plan(
    rows: DataFrame, count: int, aim: tuple[float, Metric, float], pairs: bool, bucket_rows: int, seed: int
) -> _Work:
    (within, metric, recall), (sample, reader) = aim, _sample(rows, count, bucket_rows, seed)
    vectors, weight = reader.read(sample), count / len(sample)
    crowds = Crowds.find(vectors, weight, within, metric, bucket_rows // 2)
    go_on = np.random.default_rng([seed, 2]).random(len(vectors)) <= crowds.chances(crowds.homes(vectors)[0])
    go_on[0] = True
    buckets = Buckets.plan(vectors[go_on], bucket_rows / weight, within, metric, recall, seed)
    return _Work(reader, crowds, sample["name"].chunk(0).take(crowds.places), buckets, within, metric, pairs)


def dedup(
    frame: DataFrame,
    within: float,
    *,
    metric: Metric = "l2",
    recall: float = 0.95,
    pairs: bool = False,
    chains: bool = True,
    against: DataFrame | None = None,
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
    chains : bool
        With False, each row in the order of the names is kept unless it pairs with a kept one, whose group it joins.
    against : DataFrame, optional
        Other rows, such as training data. There are then no groups, and `pairs` has each row of the frame that pairs
        with any of these, with the nearest that it met; or with all, if pairs are asked for.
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
    spark, asked = frame.sparkSession, _vectors.named_vectors(frame, id_column, vector_column)
    # The buckets are planned for the rows that they must hold.
    rows = asked if against is None else _vectors.named_vectors(against, id_column, vector_column)
    ends = [side.schema["name"].dataType for side in (asked, rows)]
    links_schema = types.StructType().add("a", ends[0]).add("b", ends[1]).add("distance", "double")
    count, nothing = rows.count(), spark.createDataFrame([], links_schema)
    asked_count, lists_pairs = count if against is None else asked.count(), pairs or against is not None
    if count == 0:
        return Found(nothing if lists_pairs else None, asked_count, 0, 1.0, 0, 0, nothing)

    work = _plan(rows, count, (within, metric, recall), pairs, bucket_rows, seed)
    shared, tables = _session.shared(spark, work), len(work.buckets.tables)
    shuffled_bytes = tables * (count + asked_count * (against is not None)) * 4 * work.reader.dim
    partitions = max(2 * _session.parallelism(spark), shuffled_bytes // _PARTITION_BYTES)

    def scattered(side: DataFrame, lot: Column) -> DataFrame:
        schema = types.StructType().add("bucket", "long").add("name", side.schema["name"].dataType)
        return side.withColumn("lot", lot).mapInArrow(
            lambda part: shared().scatter(part), schema.add("vector", "binary")
        )

    held = scattered(rows, functions.xxhash64("name"))
    if against is None:
        in_buckets = held.repartition(partitions, "bucket").sortWithinPartitions("bucket", "name")
        links = in_buckets.mapInArrow(lambda batches: shared().compare(batches), links_schema)
    else:
        sides = scattered(asked, functions.lit(0).cast("long")).withColumnRenamed("name", "a")
        sides = sides.unionByName(held.withColumnRenamed("name", "b"), allowMissingColumns=True)
        in_buckets = sides.repartition(partitions, "bucket").sortWithinPartitions("bucket", "a", "b")
        links = in_buckets.mapInArrow(lambda batches: shared().compare_across(batches), links_schema)
    if work.crowds.pivots is not None:
        links = links.union(asked.mapInArrow(lambda batches: shared().link_crowds(batches), links_schema))
    if against is None:
        links = links.selectExpr("least(a, b) AS a", "greatest(a, b) AS b", "distance").where("a < b")
    if against is None or pairs:
        links = links.groupBy("a", "b").agg(functions.min("distance").alias("distance"))
    else:
        links = links.groupBy("a").agg(functions.expr("min(struct(distance, b)) AS nearest"))
        links = links.select("a", "nearest.b", "nearest.distance")
    links = _groups.settled(links)
    facts = asked_count, tables, work.buckets.recall, work.buckets.splits, len(work.crowds.places)
    if against is not None:
        return Found(links, *facts, nothing.selectExpr("a", "a AS b"))
    field = rows, work.reader, within, metric
    return Found(links if pairs else None, *facts, links, field, _options.flag("chains", chains))
