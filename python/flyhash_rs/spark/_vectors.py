"""A frame's names and vectors, on their way between Spark and numpy."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyspark.ml.functions import vector_to_array
from pyspark.sql import Column, DataFrame, functions, types

Vectors = NDArray[np.float32]


def _only(kind: str, flag: str, candidates: list[str], frame: DataFrame) -> str:
    if len(candidates) != 1:
        raise ValueError(f"give {flag}: {len(candidates)} of the columns {frame.columns} could be the {kind}")
    return candidates[0]


def _is_of_mllib(kind: types.DataType) -> bool:
    return isinstance(kind, types.UserDefinedType) and type(kind).__name__ == "VectorUDT"


def _is_vector(kind: types.DataType) -> bool:
    numbers = types.IntegralType | types.FloatType | types.DoubleType
    return _is_of_mllib(kind) or (isinstance(kind, types.ArrayType) and isinstance(kind.elementType, numbers))


def _is_name(kind: types.DataType) -> bool:
    return isinstance(kind, types.IntegralType | types.StringType | types.BinaryType)


def _column(name: str) -> Column:
    return functions.col("`" + name.replace("`", "``") + "`")


def named_vectors(frame: DataFrame, id_column: str | None, vector_column: str | None) -> DataFrame:
    """The columns `name` and `vector`. One that is not given must be the only one of its kind, or be `name` or `id`."""
    vectors = [field.name for field in frame.schema if _is_vector(field.dataType)]
    names = [field.name for field in frame.schema if _is_name(field.dataType)]
    usual = [name for name in names if name.lower() in ("name", "id")]
    vector_column = vector_column or _only("vectors", "the vector column", vectors, frame)
    id_column = id_column or _only("names", "the id column", usual or names, frame)
    for column, suitable, wanted in [
        (vector_column, vectors, "arrays of numbers"),
        (id_column, names, "text or integers"),
    ]:
        if column not in suitable:
            raise ValueError(f"there is no column {column!r} of {wanted} in {frame.schema.simpleString()}")
    vector = _column(vector_column)
    if _is_of_mllib(frame.schema[vector_column].dataType):
        # Spark's own conversion stops at a null without naming its row.
        vector = functions.when(vector.isNotNull(), vector_to_array(vector))
    return frame.select(_column(id_column).alias("name"), vector.alias("vector"))


@dataclass(frozen=True)
class Reader:
    """Takes vectors of `dim` numbers, and refuses all else by its row's name."""

    dim: int

    def read(self, batch: pa.RecordBatch | pa.Table) -> Vectors:
        names, vectors = batch["name"], batch["vector"]
        if names.null_count:
            raise ValueError("a row has no name")
        lengths = pc.list_value_length(vectors).fill_null(0).to_numpy()
        if len(wrong := np.flatnonzero(lengths != self.dim)):
            row = int(wrong[0])
            raise ValueError(f"the row {names[row].as_py()!r} has {lengths[row]} numbers, where most have {self.dim}")
        values = pc.list_flatten(vectors)
        with np.errstate(over="ignore"):
            rows: Vectors = np.asarray(values, np.float32).reshape(-1, self.dim)
        if not np.isfinite(rows).all():
            row, column = map(int, np.argwhere(~np.isfinite(rows))[0])
            value = values[row * self.dim + column].as_py()
            raise ValueError(f"the row {names[row].as_py()!r}, column {column}: {value} is no finite 32-bit float")
        return rows


def _runs(batches: Iterable[pa.RecordBatch], column: str) -> Iterator[pa.RecordBatch]:
    """Cut wherever the `column` changes."""
    for batch in filter(len, batches):
        keys = batch[column]
        starts = 1 + np.flatnonzero(pc.not_equal(keys[1:], keys[:-1]).to_numpy(zero_copy_only=False))
        yield from (batch[start:end] for start, end in itertools.pairwise([0, *starts.tolist(), len(keys)]))


def each(batches: Iterable[pa.RecordBatch], column: str) -> Iterator[Iterator[pa.RecordBatch]]:
    """The rows of each value of a sorted `column`, in parts."""
    for _, parts in itertools.groupby(_runs(batches, column), lambda part: part[column][0].as_py()):
        yield parts


def packed(rows: Vectors) -> pa.Array:
    """A binary value for each row, which Spark shuffles without looking into it."""
    size = rows.shape[1] * rows.itemsize
    values = pa.py_buffer(np.ascontiguousarray(rows))
    return pa.FixedSizeBinaryArray.from_buffers(pa.binary(size), len(rows), [None, values]).cast(pa.binary())


def unpacked(column: pa.ChunkedArray, dim: int) -> Vectors:
    fixed = column.cast(pa.binary(4 * dim)).combine_chunks()
    return np.frombuffer(fixed.buffers()[1], np.float32, len(fixed) * dim, 4 * dim * fixed.offset).reshape(-1, dim)
