import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import DIGITS, ROOT, flycli, noise, same_bytes
from flyhash_rs import FlyHash
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline


@pytest.mark.parametrize(
    "options, flags",
    [
        ({}, ""),
        (
            {"cells": 300, "winners": 7, "fan_in": 3, "seed": 2**64 - 1},
            f"--cells 300 -k 7 --fan-in 3 --seed {2**64 - 1}",
        ),
        ({"winners": 0.05, "fan_in": 0.1}, "-k 5% --fan-in 10%"),
        ({"wiring": "banded"}, "--banded"),
    ],
)
@pytest.mark.parametrize("dim", [3, 100])
def test_tags_are_those_of_flycli(options, flags, dim):
    rows = noise(1500, dim)
    np.save("rows.npy", rows)
    flycli(f"hash rows.npy {flags} -o tags.npy")
    flycli(f"hash rows.npy {flags} -o tags.npz")
    for threads in [1, 3]:
        fly = FlyHash(**options, threads=threads).fit(rows)
        assert np.array_equal(fly.tags(rows), np.load("tags.npy"))
    assert (fly.transform(rows) != sparse.load_npz("tags.npz")).nnz == 0


@pytest.mark.parametrize(
    "options, flags",
    [
        ({"wiring": "auto"}, ""),
        ({"wiring": "osl"}, "--method osl"),
        ({"offsets": True}, "--method random"),
        ({"wiring": "banded", "offsets": True}, "--banded"),
    ],
)
def test_models_and_exports_are_the_files_of_flycli(options, flags, tmp_path):
    frame = pd.DataFrame(DIGITS[:300]).add_prefix("pixel")
    frame.to_csv("rows.csv", index=False)
    flycli(f"train rows.csv --cells 80 -k 4 --seed 3 {flags} -o theirs.fly")
    fly = FlyHash(80, 4, seed=3, **options).fit(frame)
    fly.save(tmp_path / "ours.fly")
    assert same_bytes("ours.fly", "theirs.fly")
    for form in ["h", "rs", "fly"]:
        flycli(f"export theirs.fly -o model.{form}")
        (tmp_path / f"model.{form}").rename("wanted")
        fly.export(f"model.{form}")
        assert same_bytes(f"model.{form}", "wanted")
    flycli("export theirs.fly -o wiring.npy")
    for copy in [FlyHash.load("theirs.fly"), pickle.loads(pickle.dumps(fly))]:
        assert np.array_equal(copy.tags(frame), fly.tags(frame))
        assert np.array_equal(copy.wiring_, np.load("wiring.npy"))
        assert list(copy.feature_names_in_) == list(frame)


def test_a_loaded_model_has_the_options_that_draw_it_again():
    flycli("init --dim 64 --cells 99 -k 5 --fan-in 4 --seed 8 --banded -o model.fly")
    loaded = FlyHash.load("model.fly")
    assert np.array_equal(clone(loaded).fit(DIGITS).tags(DIGITS), loaded.tags(DIGITS))


def test_the_models_of_every_format_version_open():
    paths = list((ROOT / "tests/fixtures").glob("*/*.fly"))
    assert len(paths) >= 3
    for path in paths:
        fly = FlyHash.load(path)
        np.save("rows.npy", noise(9, fly.n_features_in_))
        flycli(f"hash rows.npy -m '{path}' -o tags.npy")
        assert np.array_equal(fly.tags(np.load("rows.npy")), np.load("tags.npy"))


def test_one_row_gives_a_matrix_of_its_own_that_scipy_accepts():
    fly = FlyHash().fit(DIGITS)
    first, second = fly.transform(DIGITS[:1]), fly.transform(DIGITS[1:2])
    first.check_format()
    assert (sparse.vstack([first, second]) != fly.transform(DIGITS[:2])).nnz == 0
    first.data[:] = 0
    first.eliminate_zeros()
    assert (first.nnz, second.sum(), fly.transform(DIGITS[:1]).sum()) == (0, 32, 32)
    assert np.array_equal(fly.tags(DIGITS[1]), [second.indices])
    assert (fly.tags(DIGITS[:0]).shape, fly.transform(DIGITS[:0]).shape) == ((0, 32), (0, 640))


def test_it_serves_in_a_pipeline_that_sets_its_output():
    pipeline = make_pipeline(FlyHash(50, 2)).set_output(transform="default").fit(DIGITS)
    assert pipeline.get_feature_names_out()[-1] == "flyhash49"
    with pytest.raises(ValueError, match="sparse"):
        pipeline.set_output(transform="pandas")


@pytest.mark.parametrize(
    "options, words",
    [
        ({"cells": 0}, "cells must be from 1"),
        ({"cells": 2.5}, "cells must be a whole number"),
        ({"cells": 2**31}, "cells × fan-in"),
        ({"winners": 641}, "641 winners are more than the 640 cells"),
        ({"winners": 32.0}, "winners as a share"),
        ({"winners": True}, "winners must be a whole number"),
        ({"fan_in": 65}, "fan-in must be from 1 to 64"),
        ({"seed": -1}, "seed must be from 0"),
        ({"wiring": "best"}, "wiring must be one of"),
        ({"threads": 0}, "threads must be from 1"),
        ({"offsets": "no"}, "offsets must be True or False"),
    ],
)
def test_a_wrong_option_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        FlyHash(**options).fit(DIGITS)


def test_files_that_cannot_be_read_or_written_are_named_and_left_alone(tmp_path):
    fly = FlyHash().fit(DIGITS)
    fly.save("model.fly")
    whole = (tmp_path / "model.fly").read_bytes()
    (tmp_path / "cut.fly").write_bytes(whole[:-8])
    with pytest.raises(ValueError, match="cut.fly: cut short"):
        FlyHash.load("cut.fly")
    with pytest.raises(FileNotFoundError, match="absent.fly"):
        FlyHash.load("absent.fly")
    with pytest.raises(FileNotFoundError, match="absent/model.fly"):
        fly.save("absent/model.fly")
    with pytest.raises(ValueError, match="must end in"):
        fly.export("model.c")
    with pytest.raises(NotFittedError):
        FlyHash().save("model.fly")
    assert (tmp_path / "model.fly").read_bytes() == whole
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cut.fly", "model.fly", "samples"]


def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "target.fly", tmp_path / "link.fly"
    target.touch(0o600)
    link.symlink_to(target)
    FlyHash().fit(DIGITS).save(link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600 and FlyHash.load(target).cells_ == 640
