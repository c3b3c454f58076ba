"""What differs between a session with a driver of its own and one under Spark Connect, which has no `SparkContext`."""

from collections.abc import Callable
from typing import TypeVar

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

Value = TypeVar("Value")


def _is_remote(spark: SparkSession) -> bool:
    return type(spark).__module__.startswith("pyspark.sql.connect")


def shared(spark: SparkSession, value: Value) -> Callable[[], Value]:
    """What gives `value` on a worker. Under Spark Connect it travels with each function that needs it."""
    if _is_remote(spark):
        return lambda: value
    sent = spark.sparkContext.broadcast(value)
    return lambda: sent.value


def parallelism(spark: SparkSession) -> int:
    """The tasks that can run at once. Spark divides a range among as many partitions."""
    if not _is_remote(spark):
        return spark.sparkContext.defaultParallelism
    return spark.range(1 << 16).selectExpr("spark_partition_id()").distinct().count()


def has_checkpoints(spark: SparkSession) -> bool:
    if _is_remote(spark):
        return spark.conf.get("spark.checkpoint.dir", None) is not None
    return spark.sparkContext.getCheckpointDir() is not None


def exists(spark: SparkSession, path: str) -> bool:
    """On any file system that Spark has."""
    try:
        return spark.read.format("binaryFile").load(path).columns is not None
    except AnalysisException as error:
        if "PATH_NOT_FOUND" not in str(error):
            raise
        return False
