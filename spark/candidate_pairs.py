"""Candidate pairs of similar rows with Spark: `spark-submit candidate_pairs.py FLYCLI MODEL ROWS OUT SHARED`.

ROWS is CSV text with no header: a name and then the numbers on each line. OUT gets the pairs of names that share at
least SHARED winners, as Parquet with the columns `a`, `b` and `shared`. Of rows with one name, the best counts.

It needs only `flycli`. Its work grows with the square of the rows, so for more than a million use `dedup.py`.
"""

import atexit
import re
import shutil
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from pyspark import SparkFiles, cloudpickle
from pyspark.sql import DataFrame, SparkSession, functions

# Every guess is settled, so that all partitions are read alike.
READING = ["--format", "csv", "--no-header", "--id-column", "1", "--columns", "2-", "--decimal", "point"]

# Between quotes, Spark puts a backslash before a quote or a backslash. Other writers double a quote.
SPARK_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])*)"\s*,([^"]*)')
PLAIN_QUOTED = re.compile(r'"((?:[^"]|"")*)"\s*,(.*)')


def split_name(line: str) -> tuple[str, str]:
    """A line's name, and the text of its numbers."""
    line = line.lstrip(" ")
    if not line.startswith('"'):
        name, _, numbers = line.partition(",")
        return name.rstrip(" "), numbers
    if quoted := SPARK_QUOTED.fullmatch(line):
        return re.sub(r"\\(.)", r"\1", quoted[1]), quoted[2]
    if quoted := PLAIN_QUOTED.fullmatch(line):
        return quoted[1].replace('""', '"'), quoted[2]
    raise ValueError(f"the quotes of the name in {line[:60]!r} do not close; a name cannot hold a line break")


def ship(spark: SparkSession, path: Path) -> str:
    """Sends a copy to every worker, and gives its name there. So links are followed, and no two names clash."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    copy = shutil.copy(path, Path(folder, uuid.uuid4().hex))
    spark.sparkContext.addFile(str(copy))
    return Path(copy).name


def hash_rows(spark: SparkSession, flycli: Path, model: Path, rows: str, partitions: int | None = None) -> DataFrame:
    """The `name` and `tag` of each row. The program and the model are shipped to every worker."""
    program, wiring = ship(spark, flycli), ship(spark, model)
    # Where a program imports this file, the workers cannot.
    if module := sys.modules.get(__name__):
        cloudpickle.register_pickle_by_value(module)  # type: ignore[no-untyped-call]

    def through_flycli(lines: Iterable[str]) -> Iterator[tuple[str, list[int]]]:
        command = [SparkFiles.get(program), "hash", "-m", SparkFiles.get(wiring), "--threads", "1", *READING]
        names: list[str] = []
        with tempfile.TemporaryFile("w+", encoding="utf-8") as numbers, tempfile.TemporaryFile("w+") as tags:
            # Names stay here, so that none is escaped or taken for a comment.
            for name, text in map(split_name, filter(str.strip, lines)):
                names.append(name)
                print(f"row,{text}", file=numbers)
            if not names:
                return
            numbers.seek(0)
            done = subprocess.run(command, stdin=numbers, stdout=tags, stderr=subprocess.PIPE, text=True, check=False)
            if done.returncode != 0:
                message = done.stderr.replace(SparkFiles.get(wiring), str(model)).replace("standard input", rows)
                raise ValueError(re.sub(r"\bline (\d+)", lambda at: f"the row {names[int(at[1]) - 1]!r}", message))
            tags.seek(0)
            for name, line in zip(names, tags, strict=True):
                yield name, [int(cell) for cell in line.split()[1:]]

    hashed = spark.sparkContext.textFile(rows, partitions).mapPartitions(through_flycli)
    return spark.createDataFrame(hashed, "name string, tag array<int>")


def candidate_pairs(tags: DataFrame, shared: int) -> DataFrame:
    """Joins the rows on their cells. Two tags that share so many have one of them before their last `shared` - 1."""
    first_cells = functions.slice("tag", 1, functions.greatest(functions.size("tag") - (shared - 1), functions.lit(0)))
    cells = tags.distinct().select("name", "tag", functions.explode(first_cells).alias("cell"))
    a, b = (cells.toDF(side, f"tag_{side}", "cell") for side in "ab")
    counts = a.join(b, "cell").where("a < b").selectExpr("a", "b", "size(array_intersect(tag_a, tag_b)) AS shared")
    best = functions.max("shared").cast("long").alias("shared")
    return counts.where(counts["shared"] >= shared).groupBy("a", "b").agg(best)


def main() -> None:
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    flycli, model, rows, output, shared = sys.argv[1:]
    tags = hash_rows(SparkSession.builder.getOrCreate(), Path(flycli), Path(model), rows).cache()
    candidate_pairs(tags, int(shared)).write.parquet(output)


if __name__ == "__main__":
    main()
