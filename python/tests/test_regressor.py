"""FlyRegressor against `flycli learn --targets` and `flycli estimate`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, flycli, noise, same_bytes
from flyhash_rs import FlyRegressor


def gas(name):
    frame = pd.read_csv(ROOT / f"samples/gas/{name}.csv")
    return frame.drop(columns="ppm"), frame["ppm"]


def test_a_frame_gives_the_memory_estimates_and_correction_of_flycli():
    regressor = FlyRegressor().fit(*gas("bench"))
    facts = flycli("learn samples/gas/bench.csv --targets ppm -o theirs.mem")
    assert f"{regressor.held_out_error_[0]:.4g} in" in facts
    flycli("learn samples/gas/references.csv --targets ppm --append -o theirs.mem")
    regressor.correct(*gas("references")).save("ours.mem")
    assert same_bytes("ours.mem", "theirs.mem")
    lines = flycli("estimate theirs.mem samples/gas/aged.csv --interval").splitlines()
    wanted = [[float(field) for field in line.split("\t")[2:]] for line in lines]
    for copy in [FlyRegressor.load("theirs.mem"), pickle.loads(pickle.dumps(regressor))]:
        value, low, high, is_far = copy.estimate(gas("aged")[0])
        assert np.c_[value, low, high].tolist() == wanted and not is_far.any()
        assert np.array_equal(copy.predict(gas("aged")[0]), value)


def test_several_targets_keep_their_shape_and_far_rows_are_marked():
    X = noise(200, 3)
    regressor = FlyRegressor().fit(X, X[:, :2] * [1e6, -1e-6])
    assert np.allclose(regressor.predict(X) / [1e6, -1e-6], X[:, :2], atol=0.01)
    assert regressor.estimate(np.r_[X[:50], [[0, 0, 7]]]).is_far.tolist() == [False] * 50 + [True]


def test_recordings_take_a_target_for_each_sample_or_for_each_recording():
    ramps = [own[0] + own[1] * np.arange(40.0 + number)[:, None] for number, own in enumerate(noise(30, 2))]
    regressor = FlyRegressor(window=16).fit(ramps, [2 * ramp[:, 0] for ramp in ramps])
    assert np.allclose(regressor.predict(ramps), [2 * ramp[-1, 0] for ramp in ramps], atol=0.2)

    strengths = np.random.default_rng(0).uniform(1, 3, 60)
    hums = [strength * noise(256, 1, number) for number, strength in enumerate(strengths)]
    for regressor in [FlyRegressor(window=128), FlyRegressor()]:
        assert regressor.fit(hums[:40], strengths[:40]).score(hums[40:], strengths[40:]) > 0.8


@pytest.mark.parametrize("y, message", [(np.ones(19), "19 targets for 20"), (np.full(20, np.nan), "NaN")])
def test_bad_targets_are_refused(y, message):
    with pytest.raises(ValueError, match=message):
        FlyRegressor().fit(noise(20, 2), y)
