"""What users of scikit-learn take for granted."""

import pickle
import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import DIGITS, LABELS, noise, same_bytes
from flyhash_rs import FlyClassifier, FlyHash, FlyNovelty, Index
from sklearn.ensemble import AdaBoostClassifier
from sklearn.exceptions import NotFittedError

Y = np.arange(120) % 2
X = noise(120, 4) + 3 * Y[:, None].astype(np.float32)


def are_same(a, b):
    a.save("a.mem")
    b.save("b.mem")
    return same_bytes("a.mem", "b.mem")


@pytest.mark.parametrize("columns", [[400, 500, 600, 700], [0.5, 1.5, 2.5, 3.5], ["a", 1, "c", 2], range(4)])
def test_columns_in_another_order_are_refused_whatever_their_names(columns):
    frame = pd.DataFrame(X, columns=columns)
    for estimator, method in [(FlyClassifier(), "predict"), (FlyNovelty(), "predict"), (FlyHash(), "tags")]:
        answer = getattr(pickle.loads(pickle.dumps(estimator.fit(frame, Y))), method)
        assert np.array_equal(answer(frame), answer(X)) and not hasattr(estimator, "feature_names_in_")
        with pytest.raises(ValueError, match="column 0 is"):
            answer(frame.iloc[:, ::-1])
        getattr(estimator.fit(X, Y), method)(frame.iloc[:, ::-1])


def test_an_id_does_not_join_a_column_of_vectors():
    frame = pl.DataFrame({"id": range(120), "embedding": X})
    for table in [frame, frame.to_pandas(), frame.to_arrow()]:
        for fit in [FlyHash().fit, Index.build]:
            with pytest.raises(ValueError, match="'embedding' holds vectors, and 'id' stands beside it"):
                fit(table)
        assert FlyHash().fit(table["embedding"]).n_features_in_ == 4


def test_truth_values_and_numbers_are_the_same_labels():
    for first, then in [(Y, Y > 0), (Y > 0, Y), (Y > 0, Y * 1.0)]:
        for classifier in [FlyClassifier().fit(X, first), FlyClassifier().partial_fit(X, then, np.unique(first))]:
            assert classifier.partial_fit(X, then).partial_fit(X, first).score(X, Y) > 0.95
            classifier.save("a.mem")
            assert FlyClassifier.load("a.mem").classes_.tolist() == classifier.classes_.tolist() == [0, 1]


@pytest.mark.parametrize("kind", [str, object])
def test_unicode_forms_are_one_class_and_near_labels_are_warned_of(kind):
    composed, decomposed = (unicodedata.normalize(form, "café") for form in ["NFC", "NFD"])
    labels = np.array([decomposed, "tea", composed, "tea"] * 30, kind)
    assert FlyClassifier().fit(X, labels).classes_.tolist() == [composed, "tea"]
    classifier = FlyClassifier().fit(X[:2].repeat(5, 0) + X[2:12], labels[:2].repeat(5))
    assert classifier.partial_fit(X, labels, [composed]).classes_.tolist() == [decomposed, "tea"]
    with pytest.warns(UserWarning, match='"Tea" and "tea"'):
        FlyClassifier().fit(X, ["Tea", "tea"] * 60)


def test_the_decision_function_leads_to_the_prediction():
    two, ten = FlyClassifier().fit(X, Y), FlyClassifier(sensor=False).fit(DIGITS, LABELS)
    assert np.array_equal(two.decision_function(X) > 0, two.predict(X) == 1)
    assert np.array_equal(ten.decision_function(DIGITS).argmax(axis=1), ten.predict(DIGITS))


def overlapping(dim, seed):
    labels = np.arange(600) % 2
    return noise(600, dim, seed) + (2 * labels[:, None] - 1) * np.resize([1, -1], dim) * 0.6 / dim**0.5, labels


KINDS = [({}, 4), ({"sensor": False}, 16), ({"embeddings": True, "cells": 300}, 16), ({"clips": True}, 32)]


@pytest.mark.parametrize("options, dim", KINDS, ids=str)
def test_weights_of_one_change_nothing_and_those_of_zero_leave_rows_out(options, dim):
    rows, labels = (part[:120] for part in overlapping(dim, 0))

    def fitted(kept=slice(None), weights=None):
        return FlyClassifier(**options).fit(rows[kept], labels[kept], sample_weight=weights)

    assert are_same(fitted(), fitted(weights=np.full(120, 3)))
    assert are_same(fitted(np.arange(120) % 3 > 0), fitted(weights=np.arange(120) % 3 > 0))


@pytest.mark.parametrize("options, dim", KINDS, ids=str)
def test_a_heavy_class_is_answered_more_and_light_wrong_labels_are_overruled(options, dim):
    (rows, labels), (later, truth) = overlapping(dim, 0), overlapping(dim, 1)
    shares = [
        FlyClassifier(**options).fit(rows, labels, sample_weight=np.take(weights, labels)).predict(later).mean()
        for weights in [[8, 1], [1, 8]]
    ]
    assert shares[0] < 0.4 and shares[1] > 0.6, shares
    rows, later = rows + 3 * (rows - noise(600, dim, 0)), later + 3 * (later - noise(600, dim, 1))
    is_wrong = np.arange(600) % 10 < 6
    classifier = FlyClassifier(**options).fit(rows, labels ^ is_wrong, sample_weight=np.where(is_wrong, 0.01, 1))
    of_right_rows = FlyClassifier(**options).fit(rows[~is_wrong], labels[~is_wrong])
    assert classifier.score(later, truth) > max(of_right_rows.score(later, truth) - 0.1, 0.65)


def test_no_window_spans_samples_of_no_weight():
    labels = np.arange(800) // 400
    samples, kept = noise(800, 2) * (1 + labels[:, None]), np.arange(800) % 200 < 150
    parts = [samples[start : start + 150] for start in range(0, 800, 200)]
    weighed = FlyClassifier(window=32).fit(samples, labels, sample_weight=kept)
    assert are_same(weighed, FlyClassifier(window=32).fit(parts, [0, 0, 1, 1]))


def test_boosting_learns_a_border_that_one_fit_cannot():
    rows = noise(900, 2)
    labels = rows[:, 0] * rows[:, 1] > 0
    boosted = AdaBoostClassifier(FlyClassifier(), n_estimators=5).fit(rows[:600], labels[:600])
    assert boosted.score(rows[600:], labels[600:]) > 0.8


@pytest.mark.parametrize(
    "weights, message", [(Y[1:], "shape"), (Y - 1, "row 0: .* negative"), (Y * 0, "zero"), (Y * np.nan, "row 0")]
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        FlyClassifier().fit(X, Y, sample_weight=weights)


@pytest.mark.parametrize("size", [1, 7])
def test_small_first_batches_wait_until_there_are_enough(size):
    frame, detector = pd.DataFrame(X, columns=list("abcd")), FlyNovelty()
    for start in range(0, 8, size):
        with pytest.raises(NotFittedError, match="too few" if start else "not fitted"):
            detector.predict(frame)
        detector = pickle.loads(pickle.dumps(detector.partial_fit(frame[start : start + size])))
    assert are_same(detector, FlyNovelty().partial_fit(frame[: start + size]))


def test_waiting_batches_are_copies_must_be_alike_and_do_not_reach_fit():
    batch = X[:5].copy()
    detector = FlyNovelty().partial_fit(batch)
    batch[:] = X[5:10]
    for bad, message in [(X[:2, :3], "3 channels"), (X[:2] * [1, 1, 1, np.nan], "row 0")]:
        with pytest.raises(ValueError, match=message):
            detector.partial_fit(bad)
    assert are_same(pickle.loads(pickle.dumps(detector)).fit(X), FlyNovelty().fit(X))
    assert are_same(detector.partial_fit(batch), FlyNovelty().partial_fit(X[:10]))


@pytest.mark.filterwarnings("ignore")
def test_windows_clips_and_classes_may_come_one_at_a_time():
    windows, clips, classifier = FlyNovelty(window=16), FlyNovelty(), FlyClassifier()
    for number in range(12):
        windows.partial_fit(noise(16, 2, number))
        clips.partial_fit(noise(40, 2, number)[None])
    assert windows.predict(50 * noise(16, 2))[0] == clips.predict(50 * noise(40, 2)[None])[0] == -1
    for row in range(60):
        classifier.partial_fit(X[row : row + 1], Y[row : row + 1], [0, 1])
    assert classifier.score(X[60:], Y[60:]) > 0.9
