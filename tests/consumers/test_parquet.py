"""What pandas, Polars, Arrow, DuckDB and fastparquet say of a Parquet file's columns is honoured."""

from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import classes, flycli, reads_as, refusal

ROWS = np.random.default_rng(0).integers(-100, 100, (12, 6)) / 4
FRAME = pd.DataFrame(ROWS, columns=list("uvwxyz"))
LAGS = pd.to_timedelta(np.arange(12) % 5, "s")


@pytest.mark.parametrize("engine", ["pyarrow", "fastparquet"])
def test_an_index_of_pandas_names_rows_and_is_no_input(engine):
    patients = pd.Index(np.arange(12) * 7 % 12 + 100, name="patient")
    visits = pd.MultiIndex.from_arrays([patients, np.arange(12) % 2], names=["patient", "visit"])
    for index in [patients, visits]:
        FRAME.set_index(index).to_parquet("rows.parquet", engine=engine)
        reads_as(ROWS, "rows.parquet")
        assert [int(line.split("\t")[0]) for line in flycli("hash", "rows.parquet").splitlines()] == list(patients)


@pytest.mark.parametrize(
    "write",
    [
        lambda: FRAME.assign(odd=LAGS).to_parquet("rows.parquet"),
        lambda: FRAME.assign(odd=LAGS).to_parquet("rows.parquet", engine="fastparquet"),
        lambda: FRAME.assign(odd=pd.period_range("2024-01", periods=12, freq="M")).to_parquet("rows.parquet"),
        lambda: FRAME.assign(odd=pd.interval_range(0, 12)).to_parquet("rows.parquet"),
        lambda: FRAME.assign(odd=pd.date_range("2026-01-01", periods=12).time).to_parquet("rows.parquet"),
        lambda: pl.from_pandas(FRAME.assign(odd=LAGS)).write_parquet("rows.parquet"),
        lambda: pl.from_pandas(FRAME).with_columns(odd=pl.struct(a=pl.duration(days=1))).write_parquet("rows.parquet"),
        lambda: pl.from_pandas(FRAME).with_columns(odd=[pd.Timedelta("1s")] * 2).write_parquet("rows.parquet"),
        lambda: duckdb.from_df(FRAME.assign(odd=LAGS)).write_parquet("rows.parquet"),
    ],
)
def test_times_and_periods_are_skipped_with_a_note(write):
    write()
    assert 'skipped column "odd' in reads_as(ROWS, "rows.parquet")


def test_a_model_that_was_given_a_duration_goes_on_taking_it():
    FRAME.assign(lag=LAGS).to_parquet("rows.parquet")
    flycli("index", "rows.parquet", "--columns", "1-", "-o", "rows.idx")
    assert flycli("search", "rows.idx", "rows.parquet", "-n", 1).count("\t0\n") == 12


def test_maps_permuted_tensors_and_very_long_integers_are_named():
    maps = pa.array([list(zip("uvwxyz", row, strict=True)) for row in ROWS], pa.map_(pa.string(), pa.float64()))
    by_number = pa.array([list(enumerate(row)) for row in ROWS], pa.map_(pa.int32(), pa.float64()))
    for column in [maps, by_number]:
        pq.write_table(pa.table({"scores": column, "age": range(12)}), "rows.parquet")
        pl.read_parquet("rows.parquet").write_parquet("again.parquet")
        for arguments in [["rows.parquet"], ["again.parquet"], ["rows.parquet", "--columns", "scores"]]:
            assert '"scores" is a map' in refusal(*arguments)
    pq.write_table(pa.table({"scores": maps, "mine": ROWS.tolist()}), "rows.parquet")
    reads_as(ROWS, "rows.parquet")
    tensors = ROWS.reshape(12, 2, 3)
    pq.write_table(pa.table({"t": pa.FixedShapeTensorArray.from_numpy_ndarray(tensors)}), "rows.parquet")
    reads_as(ROWS, "rows.parquet")
    pq.write_table(pa.table({"t": pa.FixedShapeTensorArray.from_numpy_ndarray(tensors.swapaxes(1, 2))}), "rows.parquet")
    assert "permuted" in refusal("rows.parquet")
    pl.from_pandas(FRAME).with_columns(long=pl.lit(5, pl.Int128)).write_parquet("rows.parquet")
    assert "128 bits" in refusal("rows.parquet")
    reads_as(ROWS, "rows.parquet", "--skip-columns", "long")


def test_lz4_and_checksums():
    rows = np.tile(ROWS, (400, 1))
    pl.DataFrame({"vector": rows}).write_parquet("rows.parquet", compression="lz4")
    reads_as(rows, "rows.parquet")
    table = pa.table({"vector": rows.tolist()})
    pq.write_table(table, "rows.parquet", compression="lz4", use_dictionary=False, write_page_checksum=True)
    reads_as(rows, "rows.parquet")
    pq.write_table(table, "rows.parquet", compression="none", use_dictionary=False, write_page_checksum=True)
    data = bytearray(Path("rows.parquet").read_bytes())
    data[len(data) // 2] ^= 1
    Path("rows.parquet").write_bytes(data)
    assert "checksum" in flycli("hash", "rows.parquet", status=1)


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.to_parquet("table", partition_cols=["state", "day"]),
        lambda frame: pl.from_pandas(frame).write_parquet("table", partition_by=["state"]),
        lambda frame: duckdb.from_df(frame).write_parquet("table", partition_by=["day", "state"]),
    ],
)
def test_partitions_are_labels(write):
    write(FRAME.assign(state=["a", "b/c d"] * 6, day="monday"))
    assert classes("table", "--labels", "state")[0] == ["a", "b/c d"]
    assert "partitions by" in reads_as(np.r_[ROWS[::2], ROWS[1::2]], "table")
    assert "accuracy" in flycli("classify", "classes.mem", "table", "--labels", "State", "-o", "answers")


def test_a_partition_s_folder_labels_by_its_value_and_a_null_one_is_refused():
    FRAME.assign(label=[3, 4] * 6).to_parquet("table", partition_cols=["label"])
    assert classes("table", "--label-by-folder")[0] == ["3", "4"]
    FRAME.assign(label=["a", None] * 6).to_parquet("nulls", partition_cols=["label"])
    assert "null" in flycli("learn", "nulls", "--labels", "label", "-o", "a.mem", status=1)
    Path("table/_delta_log").mkdir()
    assert "Delta Lake" in refusal("table")
