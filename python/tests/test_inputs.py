import datetime
import decimal
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import DIGITS, LABELS, noise
from flyhash_rs import FlyClassifier, FlyHash, FlyNovelty, Index, dedup
from scipy import sparse

ROWS = DIGITS[:70]
FLY = FlyHash().fit(ROWS)
FRAME = pd.DataFrame(ROWS).add_prefix("x")


def misaligned(rows):
    return np.frombuffer(b"." + rows.tobytes(), rows.dtype, offset=1).reshape(rows.shape)


FORMS = {
    **{kind: ROWS.astype(kind) for kind in [*np.typecodes["AllInteger"], *np.typecodes["Float"], ">f4", ">i2", "O"]},
    "fortran": np.asfortranarray(ROWS, np.float32),
    "strided": np.repeat(ROWS.astype(np.uint8), 2, axis=1)[:, ::2],
    "backward": ROWS[::-1, ::-1].copy()[::-1, ::-1],
    "misaligned": misaligned(ROWS.astype(np.float32)),
    "unmasked": np.ma.masked_less(ROWS, 0),
    "lists": ROWS.tolist(),
    "decimals": [[decimal.Decimal(value) for value in row] for row in ROWS],
    "pandas": FRAME,
    "nullable": FRAME.convert_dtypes(),
    "column of vectors": pd.Series(list(ROWS)),
    "frame of vectors": pd.DataFrame({"embedding": ROWS.tolist()}),
    "polars": pl.from_pandas(FRAME),
    "polars arrays": pl.DataFrame({"embedding": ROWS}),
    "polars lists": pl.Series(ROWS.tolist()),
    "arrow": pa.table(FRAME),
    "arrow lists": pa.table({"embedding": ROWS.tolist()})["embedding"],
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_numbers_give_the_same_tags_in_any_form(form):
    assert np.array_equal(FlyHash().fit(FORMS[form]).tags(FORMS[form]), FLY.tags(ROWS))


def test_truth_values_are_numbers():
    assert np.array_equal(FLY.tags(ROWS > 8), FLY.tags(1.0 * (ROWS > 8)))


@pytest.mark.parametrize("kind", [np.float32, np.uint8])
def test_contiguous_rows_are_not_copied(kind):
    rows = np.ones((20_000, 1000), kind)
    fly = FlyHash(64, 1).fit(rows)
    tracemalloc.start()
    fly.tags(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes / 100


VERBS = {
    "fit": FlyHash().fit,
    "auto": FlyHash(wiring="auto").fit,
    "tags": FLY.tags,
    "transform": FLY.transform,
    "classes": lambda rows: FlyClassifier().fit(rows, np.resize(LABELS, len(rows))),
    "more classes": lambda rows: FlyClassifier().partial_fit(ROWS, LABELS[:70]).partial_fit(rows, np.zeros(len(rows))),
    "predict": lambda rows: FlyClassifier().fit(ROWS, LABELS[:70]).predict(rows),
    "plain predict": lambda rows: FlyClassifier(sensor=False).fit(ROWS, LABELS[:70]).predict(rows),
    "novelty": FlyNovelty().fit,
    "build": Index.build,
    "add": Index.build(ROWS).add,
    "search": Index.build(ROWS).search,
    "dedup": lambda rows: dedup(rows, 1),
}


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("value, words", [(np.nan, "NaN is not"), (-np.inf, "-inf is not"), (1e300, "1e300 is too")])
def test_every_verb_names_the_first_value_that_is_not_finite(verb, value, words):
    rows = noise(6000, 64).astype(float)
    rows[[4700, 5900], 5] = value
    with pytest.raises(ValueError, match=f"^row 4700, column 5: {words}"):
        VERBS[verb](rows)


def with_cell(value):
    rows = ROWS.tolist()
    rows[3][2] = value
    return rows


@pytest.mark.parametrize(
    "rows, words",
    [
        (with_cell("7"), "row 3, column 2: '7' is not a real number"),
        (with_cell(None), "row 3, column 2: None"),
        (with_cell(10**400), "row 3, column 2"),
        (with_cell({}), "row 3, column 2"),
        (np.array(with_cell(1j), object), "row 3, column 2: 1j"),
        (pd.DataFrame(with_cell(None)).convert_dtypes(), "row 3, column 2"),
        (pl.DataFrame(with_cell(None), orient="row"), "row 3, column 2"),
        (FRAME.assign(x2="text"), "row 0, column 2: 'text'"),
        (FRAME.assign(x2=pd.Timestamp(2020, 1, 1)), "row 0, column 2"),
        (pl.from_pandas(FRAME).with_columns(x2=datetime.date(2020, 1, 1)), "row 0, column 2"),
        (pl.from_pandas(FRAME).with_columns(x2=pl.lit("7")), "row 0, column 2"),
        (np.ma.masked_equal(with_cell(99), 99), "row 3, column 2: the value is masked"),
        (ROWS.astype("m8[s]"), "row 0, column 0"),
        (ROWS.astype(str), "row 0, column 0"),
        (ROWS + 0j, "Complex"),
        ([[1] * 64, [1] * 63], "row 1 has 63 values, where row 0 has 64"),
        (pd.Series([np.ones(64), None]), "row 1 has 1 values"),
        (ROWS[:, 1:], "63 features, but FlyHash is expecting 64"),
        (ROWS[:, :0], "0 features"),
        (ROWS[None], r"shape \(1, 70, 64\)"),
        (None, "shape"),
        ("rows.csv", "shape"),
        (sparse.csr_array(ROWS), "sparse"),
        (np.full((1, 64), 3e38), "row 0: the sum"),
    ],
)
def test_what_is_no_row_of_numbers_is_refused_by_its_place(rows, words):
    with pytest.raises(ValueError, match=words):
        FLY.tags(rows)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas, pa.table])
def test_columns_in_another_order_are_refused(kind):
    frame, swapped = kind(FRAME), kind(FRAME[["x1", "x0", *FRAME.columns[2:]]])
    for verb in [FlyHash().fit(frame).tags, FlyClassifier().fit(frame, LABELS[:70]).predict, Index.build(frame).search]:
        assert np.array_equal(verb(frame), verb(ROWS))
        with pytest.raises(ValueError, match="column 0 is 'x1', where .* takes 'x0'"):
            verb(swapped)
