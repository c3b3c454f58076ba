"""Links between names, joined into groups. The method is that of Kiveris et al. (2014), large and small stars."""

from pyspark.sql import DataFrame, functions

from . import _session


def settled(frame: DataFrame) -> DataFrame:
    """Computed once, and with no history. It outlives a lost worker only if Spark has a folder for checkpoints."""
    return frame.checkpoint() if _session.has_checkpoints(frame.sparkSession) else frame.localCheckpoint()


def _with_least(links: DataFrame) -> DataFrame:
    """Each link from `b` to `a`, with the least of b and all that b links to."""
    least = links.groupBy("b").agg(functions.min(functions.least("a", "b")).alias("least"))
    return links.join(least, "b")


def _are_stars(links: DataFrame) -> bool:
    """Whether each name links to one other at most, and that to none."""
    ends = links.selectExpr("b AS name", "1 AS outward", "0 AS inward").union(links.selectExpr("a", "0", "1"))
    counts = ends.groupBy("name").agg(
        functions.expr("sum(outward) AS outward"), functions.expr("max(inward) AS inward")
    )
    return counts.where("outward + inward > 1").isEmpty()


def groups(links: DataFrame) -> DataFrame:
    """For distinct `links` with a < b: each `name`, and the least one that a chain joins it to as its `group`."""
    while not _are_stars(links):
        both_ways = links.select("a", "b").union(links.select("b", "a"))
        links = _with_least(both_ways).where("a > b").selectExpr("least AS a", "a AS b").distinct()
        around = _with_least(links).selectExpr("least AS a", "explode(array(a, b)) AS b")
        links = settled(around.where("a < b").distinct())
    firsts = links.selectExpr("a AS name", "a AS group").distinct()
    return firsts.union(links.select("b", "a"))
