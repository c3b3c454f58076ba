"""Python that was written against release 2 still works.

`names.txt` has each public name, and after it the parameters that it took. More may follow them, with defaults.
"""

import inspect
import pickle
import pkgutil
from pathlib import Path

import numpy as np
import pytest
from flyhash_rs import FlyClassifier, FlyHash, FlyNovelty, Index, dedup

HERE = Path(__file__).parent
FIXTURES = HERE.parents[1] / "fixtures/v2"
RECORDING = np.loadtxt(FIXTURES / "recording.csv", delimiter=",", skiprows=1, usecols=(0, 1))
ROWS = np.array([[1, 9, 4, 0, 7, 3], [8, 2, 6, 5, 0, 1], [1, 9, 4, 0, 7, 4]])


@pytest.mark.parametrize("line", (HERE / "names.txt").read_text().splitlines())
def test_a_name_takes_its_parameters(line):
    name, *expected = line.split(" ")
    item = pkgutil.resolve_name(name)
    if expected:
        found = inspect.signature(item).parameters
        by_place = [word.rstrip("=") for word in expected if not word.startswith("*")]
        assert [key for key in found if found[key].kind != inspect.Parameter.KEYWORD_ONLY][: len(by_place)] == by_place
        assert {word.strip("*=") for word in expected} <= set(found)
        assert {key for key in found if found[key].default is inspect.Parameter.empty} <= set(expected)


def test_files_give_their_answers():
    classifier = FlyClassifier.load(FIXTURES / "classes.mem")
    assert classifier.classify(RECORDING).tolist() == ["slow", "fast", "loud"]
    assert classifier.predict(RECORDING.reshape(3, 32, 2)).tolist() == ["slow", "fast", "loud"]
    assert classifier.novelty(RECORDING).tolist() == [36, 42, 29]
    assert FlyNovelty.load(FIXTURES / "normal.mem").predict(RECORDING.reshape(3, 32, 2)).tolist() == [1, -1, -1]


def test_a_pickle_gives_its_answers():
    hasher, classifier, detector, index = pickle.loads((HERE / "fitted.pickle").read_bytes())
    assert hasher.tags(ROWS).tolist() == FlyHash(winners=3).fit(ROWS).tags(ROWS).tolist()
    assert classifier.predict(RECORDING.reshape(3, 32, 2)).tolist() == ["slow", "fast", "loud"]
    assert detector.predict(RECORDING.reshape(3, 32, 2)).tolist() == [1, -1, -1]
    assert index.search(ROWS[1], 1).rows.tolist() == [[1]]
    assert classifier.get_params()["window"] == detector.get_params()["window"] == 32
    assert classifier.partial_fit(RECORDING[:32], ["slow"] * 32).classes_.tolist() == ["fast", "loud", "slow"]


def test_what_is_fitted_has_its_attributes():
    classifier = FlyClassifier(8).fit(RECORDING.reshape(6, 16, 2), list("aabbcc"))
    assert classifier.classes_.tolist() == list("abc") and classifier.sensor_ and classifier.n_features_in_ == 2
    assert min(classifier.held_out_accuracy_, classifier.threshold_, classifier.ram_bytes_, classifier.flash_bytes_) > 0
    detector = FlyNovelty().fit(RECORDING)
    assert detector.offset_ == -detector.threshold_
    assert Index.build(ROWS).search(ROWS[0], 2).distances.tolist() == [[0, 1]]
    assert dedup(ROWS, 1.5).groups == [[0, 2]]
