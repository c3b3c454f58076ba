"""Python that was written against release 3 still works.

`names.txt` has each public name that it added or changed, and after it the parameters that it took. More may follow
them, with defaults.
"""

import inspect
import pickle
import pkgutil
from pathlib import Path

import numpy as np
import pytest
from flyhash_rs import FlyClassifier, FlyPools, dedup

HERE = Path(__file__).parent
FIXTURES = HERE.parents[1] / "fixtures/pooled"
ZED = np.loadtxt(FIXTURES / "zed.csv", delimiter=",", skiprows=1)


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


def test_a_file_and_a_pickle_give_their_answers():
    pickled, index = pickle.loads((HERE / "fitted.pickle").read_bytes())
    for classifier in FlyClassifier.load(FIXTURES / "clips.mem"), pickled:
        assert classifier.predict([ZED]).tolist() == ["tick"] and classifier.novelty([ZED]).tolist() == [126]
        assert classifier.spot(ZED) == [(13, 88, "tick")] and classifier.get_params()["clips"]
    assert index.names(index.search([0, 0, 9], within=2, among=["b", "c"], exact=True).rows).tolist() == [["c"]]
    assert index.vectors("b").tolist() == [[9, 0, 0]]


def test_what_is_fitted_has_its_form():
    clips = np.stack([ZED[:64].T, ZED[8:72].T])
    assert FlyPools().fit(clips).transform(clips).shape[0] == 2
    assert dedup([[0, 0], [0, 1], [0, 2]], 1, chains=False).groups == [[0, 1]]
