import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import flycli, last_fields, same_bytes
from flyhash_rs import FlyClassifier, FlyNovelty, FlyPools
from sklearn.base import clone
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline


def clips(lengths, seed=0, kinds=2):
    """Teeth that rise slowly, that fall slowly, or that are square, as channels × samples; and their kinds."""
    rng, made = np.random.default_rng(seed), []
    for number, length in enumerate(lengths):
        part = (np.arange(length) / rng.uniform(14, 22) + rng.random((2, 1))) % 1
        made.append([part, 1 - part, part.round()][number % kinds] * [[1], [500]] + rng.normal(0, 0.03, part.shape))
    return made, np.arange(len(made)) % kinds


def test_every_form_gives_the_memory_and_the_answers_of_flycli():
    X, y = clips([60] * 20)
    np.save("X.npy", X)
    np.save("y.npy", y)
    flycli("learn X.npy --clips --labels y.npy -o m")
    padded = np.pad(np.array(X), ((0, 0), (0, 0), (0, 9)), constant_values=np.nan)
    for form in [X, np.array(X), np.array(X).transpose(0, 2, 1), [clip.T.tolist() for clip in X], padded]:
        model = FlyClassifier().fit(form, y)
        model.save("own")
        assert same_bytes("own", "m")
        assert model.novelty(form).tolist() == list(map(int, last_fields("novelty m X.npy")))
    assert FlyClassifier.load("m").predict(X).tolist() == y.tolist()


def test_unequal_lengths_work_in_scikit_learn_s_tools():
    X, y = clips(range(40, 100, 2))
    for model in [FlyClassifier(), make_pipeline(FlyPools(), RidgeClassifier())]:
        assert cross_val_score(model, X, y, cv=3).min() == 1
        assert pickle.loads(pickle.dumps(clone(model).fit(X, y))).score(*clips([1000, 150, 50, 70], 1)) >= 0.75


def test_one_channel_may_be_a_matrix_or_vectors_and_frames_keep_their_columns():
    X, y = clips([50] * 20)
    rows = np.array(X)[:, 0]
    model = FlyClassifier(clips=True).fit(rows, y)
    assert model.n_features_in_ == 1
    assert model.predict([row[: 40 + n] for n, row in enumerate(rows)]).tolist() == y.tolist()
    frames = [pd.DataFrame(clip.T, columns=["a", "b"]) for clip in X]
    model = FlyClassifier().fit(frames, y)
    assert model.feature_names_in_.tolist() == ["a", "b"] and model.score(frames, y) == 1
    with pytest.raises(ValueError, match="column 0 is 'b'"):
        model.predict([frame[["b", "a"]] for frame in frames])


def test_a_new_shape_is_novel_and_can_be_added():
    (X, y), (later, kinds) = clips([70] * 30), clips([70] * 30, 1, kinds=3)
    assert FlyNovelty().fit(X).predict(later).tolist() == np.where(kinds == 2, -1, 1).tolist()
    assert (FlyNovelty(contamination=0.1).fit(X).predict(X) == -1).sum() in (2, 3)
    assert FlyClassifier().fit(X, y).partial_fit(later[2:15:3], [2] * 5).score(later[15:], kinds[15:]) == 1
    growing = FlyClassifier()
    for first in range(0, 18, 2):
        growing.partial_fit(later[first : first + 2], kinds[first : first + 2])
    assert growing.score(later[18:], kinds[18:]) == 1


def test_pools_are_the_same_on_any_threads_and_have_names():
    X, _ = clips(range(30, 130))
    pools = FlyPools().fit(X[:2])
    features = pools.transform(X)
    assert features.shape == (100, len(pools.get_feature_names_out())) and features.dtype == np.float32
    assert np.array_equal(features, FlyPools(threads=1).fit(X[:2]).transform(X))


def test_a_budget_that_costs_accuracy_warns():
    X, y = clips([2000] * 20)
    with pytest.warns(UserWarning, match=r"costs 0\.\d+ .* ram=\d+"):
        assert FlyClassifier(ram=4800).fit(X, y).ram_bytes_ <= 4800


@pytest.mark.parametrize(
    ("clip", "message"),
    [
        (np.zeros((2, 0)), "clip 1: .* 0 sample"),
        (np.zeros((3, 40)), "clip 1: .* 3 channels"),
        ([[1, np.nan, 2], [1, 2, 3]], "clip 1: row 1, column 0: NaN"),
    ],
)
def test_a_bad_clip_is_named(clip, message):
    X, y = clips([50] * 4)
    for call in [FlyClassifier().fit(X, y).predict, FlyPools().fit]:
        with pytest.raises(ValueError, match=message):
            call([X[0], clip])


def test_other_channels_and_options_that_clash_are_refused():
    X, y = clips([50] * 4)
    with pytest.raises(ValueError, match="3 channels, and FlyClassifier was fitted on 2"):
        FlyClassifier().fit(X, y).predict(np.zeros((5, 3, 50)))
    for options in [{"clips": True, "window": 9}, {"cells": 100}, {"channel_axis": 1}, {"clips": "yes"}]:
        with pytest.raises(ValueError, match="clips|channel_axis"):
            FlyClassifier(**options).fit(X, y)


def test_aeon_s_frames_are_the_clips_that_its_arrays_are():
    X, y = clips([60] * 20)
    FlyClassifier().fit(X, y).save("arrays")
    turned = [pd.DataFrame(clip) for clip in X]
    long = pd.concat([frame.T for frame in turned], keys=range(20, 0, -1))
    named = [frame.add_prefix("t") for frame in turned]
    for form, options in [(turned, {}), (named, {"channel_axis": "first"}), (long, {"clips": True})]:
        model = FlyClassifier(**options).fit(form, y)
        model.save("frames")
        assert same_bytes("frames", "arrays") and model.score(form, y) == 1
    assert FlyPools().fit_transform(long).shape[0] == 20
    with pytest.raises(ValueError, match="pd-multiindex"):
        FlyClassifier().fit(long, y)
