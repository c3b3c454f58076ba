"""Groups that chains have joined: how wide they are, and the same rows in groups without chains."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, functions

from .. import dedup
from ._crowds import Metric
from ._vectors import Reader, each

# A group is wide if a row is so many times the distance from its first, in a straight line.
_WIDE = 3


def _in_order(groups: DataFrame, rows: DataFrame) -> DataFrame:
    """A group may be larger than a worker's memory, so its rows are taken in parts."""
    named = groups.join(rows, "name").dropDuplicates(["name"])
    return named.repartition("group").sortWithinPartitions("group", "name")


def wide(groups: DataFrame, rows: DataFrame, reader: Reader, within: float, metric: Metric) -> DataFrame:
    """Each `group` that is much wider than the distance. Its `width` is how far its furthest row is from its first."""

    def widths(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for parts in each(batches, "group"):
            head = next(parts)
            first, all_parts = reader.read(head[:1]), itertools.chain([head], parts)
            found = (dedup(reader.read(part), 1e300, metric=metric, against=first, threads=1) for part in all_parts)
            yield pa.record_batch([head["group"][:1], [max(one.distances.max() for one in found)]], ["group", "width"])

    long = groups.groupBy("group").count().where(functions.col("count") > _WIDE + 1).select("group")
    schema = long.withColumn("width", functions.lit(0.0)).schema
    least = within * (_WIDE if metric == "l2" else _WIDE**2) if within else np.inf
    return _in_order(groups.join(long, "group"), rows).mapInArrow(widths, schema).where(functions.col("width") > least)


def broken(groups: DataFrame, rows: DataFrame, reader: Reader, within: float, metric: Metric) -> DataFrame:
    """In the order of the names, each row is kept unless it pairs with a kept one, whose group it joins."""

    def regrouped(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for parts in each(batches, "group"):
            kept: pa.Table | None = None
            for part in parts:
                if kept is not None:
                    known = reader.read(kept)
                    found = dedup(reader.read(part), within, metric=metric, against=known, recall=1, threads=1)
                    firsts = kept["name"].take(found.pairs[:, 1]).combine_chunks()
                    yield pa.record_batch([part["name"].take(found.pairs[:, 0]), firsts], ["name", "group"])
                    part = part.filter(found.keep)
                if len(part):
                    own = dedup(reader.read(part), within, metric=metric, chains=False, recall=1, threads=1)
                    yield pa.record_batch([part["name"], part["name"].take(own.first)], ["name", "group"])
                    earlier = [] if kept is None else kept.to_batches()
                    kept = pa.Table.from_batches([*earlier, part.filter(own.keep)])

    later = _in_order(groups, rows).mapInArrow(regrouped, groups.schema).where("name != group")
    return later.select(functions.explode(functions.array("name", "group")).alias("name"), "group").distinct()
