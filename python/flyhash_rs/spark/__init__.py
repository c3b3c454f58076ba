"""Deduplication beyond one machine. It needs `pyspark` and `pyarrow`, and this package on every worker.

Each row is hashed several times, and goes to the bucket of each group of winners. Close rows meet in some bucket,
where their true distance is taken. So a row is shuffled a few times however many there are, and no pair is false.
"""

from ._job import Found, dedup

__all__ = ["Found", "dedup"]
