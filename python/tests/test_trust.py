"""Alarms, probabilities and embeddings, against `flycli`."""

import numpy as np
import pandas as pd
import pytest
from conftest import flycli, last_fields, noise, same_bytes
from flyhash_rs import FlyClassifier, FlyNovelty, Index, MismatchWarning
from test_learning import RECORDING, exercises


def embeddings(count, seed):
    rows = noise(8, 96)[np.arange(count) % 8] + noise(count, 96, seed)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True), np.arange(count) % 8


def test_glitches_are_set_aside_and_an_alarm_names_its_column():
    table = pd.DataFrame(noise(1000, 3) + 20, columns=["celsius", "damp", "hpa"])
    table.loc[[5, 600], "celsius"] = -127
    detector = FlyNovelty().fit(table)
    later = pd.DataFrame([[20, 20, 20], [10, 20, 20]], columns=table.columns)
    assert detector.set_aside_.tolist() == [5, 600] and detector.predict(later).tolist() == [1, -1]
    (reason,) = detector.why(later)[1]
    assert reason.channel == "celsius" and reason.spreads < -6


def test_a_wanted_rate_or_known_faults_set_the_threshold_of_flycli():
    rows, faults = noise(2000, 4), noise(20, 4, 1) + 2.5
    np.save("rows.npy", rows)
    np.save("faults.npy", faults)
    for flags, detector in [
        ("--false-alarms 0.05", FlyNovelty(false_alarms=0.05).fit(rows)),
        ("--faults faults.npy", FlyNovelty().fit(rows, faults=faults)),
    ]:
        flycli(f"learn rows.npy --sensor {flags} -o theirs.mem")
        detector.save("ours.mem")
        assert same_bytes("ours.mem", "theirs.mem") and detector.threshold_ < FlyNovelty().fit(rows).threshold_
    with pytest.raises(ValueError, match="only one"):
        FlyNovelty(false_alarms=0.05).fit(rows, faults=faults)


def test_probabilities_and_rejections_are_those_of_flycli_in_any_orientation():
    flycli("learn samples/exercises/train --label-by-folder --window 128 --any-orientation -o theirs.mem")
    classifier, recording = FlyClassifier(128, any_orientation=True).fit(*exercises("train")), pd.read_csv(RECORDING)
    lines = flycli(f"classify theirs.mem {RECORDING} --probabilities --vote").split()[3:]
    theirs = [float(field.split("=")[1]) for field in sorted(lines)]
    assert (
        np.allclose(classifier.predict_proba([recording]), theirs, atol=2e-4) and classifier.calibration_error_ < 0.15
    )
    assert classifier.predict_proba(recording).shape == (len(recording), 4)
    assert classifier.classify(recording, reject=True).tolist() == last_fields(f"classify theirs.mem {RECORDING}")
    assert classifier.classify(recording / 100, reject=True).tolist() == [None] * 5
    assert FlyClassifier.load("theirs.mem").any_orientation


def test_embeddings_are_taken_by_themselves_and_measurements_are_not():
    (rows, labels), (later, truth) = embeddings(400, 1), embeddings(400, 2)
    classifier = FlyClassifier().partial_fit(rows[labels < 4], labels[labels < 4])
    assert classifier.embeddings_ and classifier.held_out_accuracy_ > 0.95
    assert classifier.partial_fit(rows[labels >= 4], labels[labels >= 4]).score(later, truth) > 0.95
    classifier.save("intents.mem")
    assert np.array_equal(FlyClassifier.load("intents.mem").predict_proba(later), classifier.predict_proba(later))

    detector = FlyNovelty().fit(rows[labels < 6])
    assert detector.embeddings_ and np.mean((detector.predict(later) < 0) == (truth >= 6)) > 0.95
    smooth = np.cumsum(noise(100, 96), axis=1)
    smooth = (smooth - smooth.mean(1, keepdims=True)) / smooth.std(1, keepdims=True)
    assert not any(FlyNovelty().fit(other).embeddings_ for other in (noise(100, 300), noise(100, 96) + 50, smooth))
    assert FlyNovelty(embeddings=False).fit(rows).sensor_


@pytest.mark.filterwarnings("error")
def test_input_in_other_units_is_warned_of_by_every_method_that_answers():
    X, y = exercises("train")
    windows, clips = FlyClassifier(window=128).fit(X, y), FlyClassifier().fit(X, y)
    normal, index = FlyNovelty(window=32).fit(X), Index.build(X[0])
    methods = [windows.classify, windows.novelty, windows.predict_proba, normal.predict, clips.spot, index.search]
    for method in [*methods, lambda one: clips.predict_proba([one])]:
        method(pd.concat([X[0]] * 3))
        with pytest.warns(MismatchWarning, match='X: .*"[aw][xyz]" .* other units'):
            method(pd.concat([X[0]] * 3) * 100)
