"""The baselines of `eval` score as other implementations of them do."""

import json
from pathlib import Path

import faiss
import numpy as np
import pytest
from conftest import flycli
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import cdist
from scipy.stats import ortho_group

DIGITS = np.unique(np.loadtxt(Path(__file__).parents[2] / "samples/digits.csv", np.float32, delimiter=","), axis=0)
TRAINING, ROWS = np.array_split(np.random.default_rng(0).permutation(DIGITS), 2)
TRIALS = 8


def recall(signs):
    def nearest(distances):
        np.fill_diagonal(distances, np.inf)
        return np.argsort(distances)[:, :100]

    ties = np.random.default_rng(0).random(len(ROWS))
    found, truth = nearest(cdist(signs, signs, "cityblock") + ties), nearest(cdist(ROWS, ROWS))
    return (found[:, :, None] == truth[:, None]).sum() / truth.size


def ours(*flags):
    np.save("training.npy", TRAINING)
    np.save("rows.npy", ROWS)
    return json.loads(flycli("eval", "rows.npy", "--train", "training.npy", "--trials", TRIALS, "--json", *flags))[0]


@pytest.mark.parametrize("bits", [12, 40])
def test_itq_is_the_paper_s_and_no_worse_than_faiss_s(bits):
    components = faiss.PCAMatrix(64, bits)
    components.train(TRAINING)
    reduced = components.apply(TRAINING)

    def by_faiss(seed):
        rotation = faiss.ITQMatrix(bits)
        rotation.seed = seed
        rotation.train(reduced)
        return recall(rotation.apply(components.apply(ROWS)) >= 0)

    def by_procrustes(seed):
        rotation = ortho_group.rvs(bits, random_state=seed)
        for _ in range(50):
            rotation = orthogonal_procrustes(reduced, np.sign(reduced @ rotation))[0]
        return recall(components.apply(ROWS) @ rotation >= 0)

    found = ours("--method", "itq", "-k", bits)["recall"]
    theirs, plain = (np.mean([peer(seed) for seed in range(TRIALS)]) for peer in (by_faiss, by_procrustes))
    assert found == pytest.approx(plain, abs=0.01) and theirs - 0.01 < found < theirs + 0.1, (found, plain, theirs)


def test_densefly_is_the_signs_of_sparse_sums():
    centred = ROWS - TRAINING.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    rng = np.random.default_rng(0)
    wirings = [rng.permuted(np.tile(np.arange(64) < 6, (200, 1)), axis=1) for _ in range(TRIALS)]
    wanted = np.mean([recall(centred @ wiring.T >= 0) for wiring in wirings])
    assert ours("--method", "densefly", "--cells", 200)["recall"] == pytest.approx(wanted, abs=0.01)
