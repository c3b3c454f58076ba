import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import DIGITS, LABELS, ROOT, flycli, last_fields, noise, same_bytes
from flyhash_rs import FlyClassifier, FlyHash, FlyNovelty, FlyPools, FlyRegressor, _examples
from sklearn.utils.estimator_checks import check_estimator

pytestmark = pytest.mark.filterwarnings("ignore:constant channels", "ignore:there is one class")

RECORDING = "samples/exercises/test/rotation/subject6.csv"


def exercises(part):
    paths = sorted(Path("samples/exercises", part).glob("*/*.csv"))
    return [pd.read_csv(path) for path in paths], [path.parent.name for path in paths]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator, exceptions",
    [
        (FlyHash(), set()),
        (FlyHash(64, 4, wiring="auto"), set()),
        # This one shuffles the rows and wants the same fit, but rows are held out by their order.
        (FlyClassifier(), {"check_sample_weight_equivalence_on_dense_data"}),
        (FlyClassifier(sensor=False), {"check_sample_weight_equivalence_on_dense_data"}),
        (FlyNovelty(contamination=0.1), set()),
        # These two want outliers among the very rows that were given as normal.
        (FlyNovelty(), {"check_outliers_train", "check_outliers_fit_predict"}),
        (FlyRegressor(), set()),
        # These want the length of a row to be fixed, but a row is a clip of any length.
        (FlyPools(), {"check_n_features_in", "check_n_features_in_after_fitting", "check_transformer_general"}),
    ],
    ids=repr,
)
def test_scikit_learn_s_checks_pass(estimator, exceptions):
    results = check_estimator(estimator, on_fail=None)
    failed = {result["check_name"]: result["exception"] for result in results if result["status"] == "failed"}
    assert len(results) > 40 and set(failed) == exceptions, failed


def test_recordings_give_the_memory_answers_and_exports_of_flycli():
    flycli("learn samples/exercises/train --label-by-folder --window 128 -o theirs.mem")
    classifier = FlyClassifier(window=128).fit(*exercises("train"))
    classifier.save("ours.mem")
    assert same_bytes("ours.mem", "theirs.mem")
    recording = pd.read_csv(RECORDING)
    for copy in [FlyClassifier.load("theirs.mem"), pickle.loads(pickle.dumps(classifier))]:
        assert copy.classify(recording).tolist() == last_fields(f"classify theirs.mem {RECORDING}")
        assert copy.novelty(recording).tolist() == list(map(float, last_fields(f"novelty theirs.mem {RECORDING}")))
        assert copy.score(*exercises("test")) == classifier.score(*exercises("test")) >= 0.75
    for form in ["h", "rs", "state"]:
        flycli(f"export theirs.mem -o exercises.{form}")
        Path(f"exercises.{form}").rename("wanted")
        classifier.export(f"exercises.{form}")
        assert same_bytes(f"exercises.{form}", "wanted")

    flycli("learn samples/exercises/new/train --label-by-folder --append -o theirs.mem")
    classifier.partial_fit(*exercises("new/train")).save("ours.mem")
    assert same_bytes("ours.mem", "theirs.mem")
    assert classifier.classes_.tolist() == ["abduction", "elevation", "pendulum", "rotation", "row"]
    assert classifier.classify(recording).tolist() == last_fields(f"classify theirs.mem {RECORDING}")


@pytest.mark.parametrize(
    "learner, flags",
    [
        (FlyClassifier(), "--sensor --labels samples/digits-labels.txt"),
        (FlyClassifier(sensor=False), "--no-sensor --labels samples/digits-labels.txt"),
        (FlyClassifier(cells=900, passes=2), "--cells 900 --passes 2 --labels samples/digits-labels.txt"),
        (FlyClassifier(rule="counts"), "--no-sensor --rule counts --labels samples/digits-labels.txt"),
        (FlyNovelty(ram=9000, sensitivity=150, seed=4), "--ram 9000 --sensitivity 150 --seed 4"),
        (FlyNovelty(rate=20, recovery=900), "--no-sensor --rate 20 --recovery 900"),
    ],
    ids=repr,
)
def test_rows_give_the_memory_and_answers_of_flycli(learner, flags):
    flycli(f"learn samples/digits.csv {flags} -o theirs.mem")
    learner.fit(DIGITS, LABELS).save("ours.mem")
    assert same_bytes("ours.mem", "theirs.mem")
    loaded, rows = type(learner).load("theirs.mem"), np.concatenate([DIGITS[:700], DIGITS[:700, ::-1]])
    np.save("rows.npy", rows)
    assert np.array_equal(loaded.predict(rows), learner.predict(rows))
    if isinstance(learner, FlyClassifier):
        assert loaded.predict(rows).tolist() == list(map(int, last_fields("classify theirs.mem rows.npy")))
    else:
        assert np.allclose(
            -loaded.score_samples(rows), np.array(last_fields("novelty theirs.mem rows.npy"), float), 0, 1e-4
        )
        assert (loaded.predict(rows) < 0).sum() == len(last_fields("novelty theirs.mem rows.npy --alarms")) > 0


def test_the_memories_of_every_format_version_open_and_save_unchanged():
    paths = list((ROOT / "tests/fixtures").glob("*/*.mem"))
    assert len(paths) >= 4
    for path in paths:
        try:
            learner = FlyClassifier.load(path)
        except ValueError as error:
            assert "FlyNovelty.load" in str(error)
            learner = FlyNovelty.load(path)
        learner.save("copy.mem")
        assert same_bytes("copy.mem", path)


def test_each_sample_gets_the_latest_window_and_each_recording_its_worst():
    hum = noise(3000, 1)[:, 0]
    detector, later = FlyNovelty(window=16, hop=5).fit(hum), noise(103, 1, seed=1)[:, 0]
    later[50:60] *= 30
    windows = detector.novelty(later)
    assert len(windows) == 18
    assert (-detector.score_samples(later)).tolist() == [windows[max(at - 15, 0) // 5] for at in range(103)]
    assert (-detector.score_samples([later[:, None], later[:40, None]])).tolist() == [max(windows), max(windows[:5])]
    assert detector.predict(np.stack([later[:50], later[50:100]])[..., None]).tolist() == [1, -1]


def test_labels_of_samples_cut_a_recording_as_files_do():
    recordings, labels = exercises("train")
    by_class = {
        label: pd.concat(r for r, own in zip(recordings, labels, strict=True) if own == label) for label in labels
    }
    table = pd.concat(rows.assign(label=label) for label, rows in by_class.items())
    table.to_csv("table.csv", index=False)
    flycli("learn table.csv --labels label --window 64 -o theirs.mem")
    FlyClassifier(64).fit(table.drop(columns="label"), table["label"]).save("ours.mem")
    assert same_bytes("ours.mem", "theirs.mem")


@pytest.mark.parametrize("names", [[10, 9, -1], [2.0, 0.0, 10.0], ["b", "10", "ü\t\\"], [True, False, False]])
def test_labels_come_back_as_they_were_given(names):
    labels = np.array(names)[LABELS[:300] % 3]
    classifier = FlyClassifier(sensor=False, passes=5).fit(DIGITS[:300], labels)
    classifier.save("classes.mem")
    assert classifier.predict(DIGITS[:1]).dtype == labels.dtype
    assert (
        classifier.score(DIGITS[:300], labels) == FlyClassifier.load("classes.mem").score(DIGITS[:300], labels) > 0.95
    )


@pytest.mark.parametrize("is_sorted", [False, True])
def test_small_batches_learn_about_as_well_as_all_at_once(is_sorted):
    order = np.argsort(LABELS[:1000], kind="stable") if is_sorted else np.arange(1000)
    whole, in_parts = FlyClassifier().fit(DIGITS[:1000], LABELS[:1000]), FlyClassifier()
    for batch in np.array_split(order, 25):
        in_parts.partial_fit(DIGITS[batch], LABELS[batch])
    assert in_parts.score(DIGITS[1000:], LABELS[1000:]) >= whole.score(DIGITS[1000:], LABELS[1000:]) - 0.02


def test_recordings_may_come_one_at_a_time():
    classifier = FlyClassifier(window=128)
    for recording, label in zip(*exercises("train"), strict=True):
        classifier.partial_fit([recording], [label])
    assert classifier.score(*exercises("test")) >= 0.75
    assert list(classifier.feature_names_in_) == list(recording)


@pytest.mark.parametrize("window", [None, 8])
def test_the_kept_examples_stay_within_their_bound(window, monkeypatch):
    monkeypatch.setattr(_examples, "_MOST_VALUES", 4000)
    detector = FlyNovelty(window)
    for seed in range(200):
        detector.partial_fit(noise(100, 4, seed))
    assert len(pickle.dumps(detector)) < 4 * 4000 + 20_000
    assert (detector.predict(noise(500, 4, 999)) == 1).mean() > 0.99
    assert (detector.predict(noise(500, 4, 999) + 10) == -1).all()


def test_a_call_that_fails_changes_nothing():
    classifier = FlyClassifier().partial_fit(DIGITS[:100], LABELS[:100])
    before = pickle.dumps(classifier)
    for rows, labels in [(DIGITS[:9] * np.nan, [77] * 9), (DIGITS[:9], [77] * 8), (DIGITS[:9], ["a"] * 9)]:
        with pytest.raises(ValueError):
            classifier.partial_fit(rows, labels)
    assert pickle.dumps(classifier) == before


def test_contamination_sets_the_threshold_that_a_device_gets():
    rows = noise(1000, 5)
    np.save("rows.npy", rows)
    detector = FlyNovelty(contamination=0.05).fit(rows)
    detector.save("normal.mem")
    assert 45 <= (detector.predict(rows) < 0).sum() == len(last_fields("novelty normal.mem rows.npy --alarms")) <= 50


def test_long_rows_get_more_ram_and_longer_ones_a_plain_memory():
    rows = noise(200, 1100) + np.arange(200)[:, None] % 2 * noise(1, 1100, 1)
    labels = np.arange(200) % 2
    assert FlyClassifier().fit(rows[:, :700], labels).ram_bytes_ > 12 << 10
    with pytest.raises(ValueError, match="the smallest memory takes"):
        FlyClassifier(ram=12 << 10).fit(rows[:, :700], labels)
    with pytest.warns(UserWarning, match="so the memory is a plain one"):
        classifier = FlyClassifier().fit(rows[:100], labels[:100])
    assert not classifier.sensor_ and classifier.score(rows[100:], labels[100:]) > 0.95
    with pytest.raises(ValueError, match="1024 features"):
        FlyClassifier(sensor=True).fit(rows, labels)


@pytest.mark.parametrize(
    "learner, X, y, words",
    [
        (FlyClassifier(window=8, cells=99), DIGITS, LABELS, "window is for sensors, and does not go with cells"),
        (FlyClassifier(sensor=True, passes=2), DIGITS, LABELS, "passes is for plain memories"),
        (FlyClassifier(hop=2), DIGITS, LABELS, "hop needs a window"),
        (FlyClassifier(), DIGITS[:3], ["a", None, "b"], "row 1: .* no label"),
        (FlyClassifier(), DIGITS[:3], pd.array(["a", "b", None]), "row 2: .* no label"),
        (FlyClassifier(), DIGITS[:3], [1], "1 labels for 3"),
        (FlyClassifier(8), [noise(50, 2), noise(5, 2)], ["a", "b"], 'class "b" fills a window of 8'),
        (FlyClassifier(8), [noise(50, 2), noise(50, 3)], ["a", "b"], "recording 1: it has 3 channels"),
        (FlyNovelty(8), [noise(50, 2), noise(50, 2) * [1, np.nan]], None, "recording 1: row 0, column 1: NaN"),
        (FlyNovelty(), DIGITS[:5], None, "at least 8"),
        (FlyNovelty(contamination=0.9), DIGITS, None, "contamination"),
    ],
)
def test_what_cannot_be_learnt_is_refused(learner, X, y, words):
    with pytest.raises(ValueError, match=words):
        learner.fit(X, y)


def test_the_engine_s_notes_are_warnings():
    with pytest.warns(UserWarning, match="left out 1 of the recordings"):
        FlyNovelty(8).fit([noise(500, 2), noise(5, 2)])
    with pytest.warns(UserWarning, match="plain tags"):
        FlyClassifier(cells=640).fit(noise(200, 3) + 10 * (np.arange(200)[:, None] % 2), np.arange(200) % 2)
