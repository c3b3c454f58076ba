"""Groups of duplicates among the vectors of a Parquet table, as a Parquet table."""

import argparse
import sys

from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from . import _session
from ._job import dedup


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("flyhash_rs.spark", description=__doc__)
    parser.add_argument("input", help="Parquet with a column of names and one of vectors")
    parser.add_argument("output", help="a new folder, for each duplicate's name and the least name of its group")
    parser.add_argument("--within", type=float, required=True, help="the greatest distance of a pair")
    parser.add_argument("--metric", choices=["l2", "cosine"], default="l2")
    parser.add_argument("--recall", type=float, default=0.95, help="of pairs at just that distance [default: 0.95]")
    parser.add_argument("--pairs", action="store_true", help="write each pair and its distance in place of groups")
    parser.add_argument("--no-chains", dest="chains", action="store_false", help="pair each row with its group's first")
    parser.add_argument("--against", help="other Parquet: write each row that pairs with one of those, and the nearest")
    parser.add_argument("--id-column", help="the column of names, if there is doubt")
    parser.add_argument("--vector-column", help="the column of vectors, if there is doubt")
    parser.add_argument("--bucket-rows", type=int, default=100_000, help="split larger buckets [default: 100000]")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def main() -> None:
    options = vars(_parser().parse_args())
    source, output = options.pop("input"), options.pop("output")
    spark = SparkSession.builder.appName("flyhash dedup").getOrCreate()
    # Spark itself would refuse a taken name only after all the work.
    if _session.exists(spark, output):
        sys.exit(f"{output}: it exists already")
    try:
        options["against"] = options["against"] and spark.read.parquet(options["against"])
        found = dedup(spark.read.parquet(source), **options)
        (found.groups if found.pairs is None else found.pairs).write.parquet(output)
        wide = found.wide_groups() if found.pairs is None else []
    except (ValueError, PySparkException) as error:
        # A worker's error comes at the end of its traceback.
        causes = [line for line in str(error).splitlines() if line.startswith("ValueError: ")]
        sys.exit(f"{source}: {causes[-1].removeprefix('ValueError: ') if causes else error}")
    print(
        f"{source}: {found.rows} rows in {found.tables} tables, where {found.recall:.3f} of trial pairs met; "
        f"hot buckets: {found.splits}; crowds: {found.crowds}",
        file=sys.stderr,
    )
    if wide:
        print(
            f"warning: chains make {len(wide)} of the groups much wider than the distance; that of {wide[0][0]!r} "
            f"has a row {wide[0][1]:.3g} from it. To keep one row a group, give --no-chains",
            file=sys.stderr,
        )


if __name__ == "__main__":
    main()
