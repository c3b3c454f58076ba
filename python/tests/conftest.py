"""The tests need the installed package, and the program in FLYCLI to compare it with."""

import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
FLYCLI = Path(os.environ.get("FLYCLI", ROOT / "target/debug/flycli")).resolve()
DIGITS = np.loadtxt(ROOT / "samples/digits.csv", delimiter=",")
LABELS = np.loadtxt(ROOT / "samples/digits-labels.txt", dtype=int)


def flycli(arguments):
    done = subprocess.run([FLYCLI, *shlex.split(arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def last_fields(arguments):
    return [line.split("\t")[-1] for line in flycli(arguments).splitlines()]


def same_bytes(a, b):
    return Path(a).read_bytes() == Path(b).read_bytes()


def noise(rows, dim, seed=0):
    return np.random.default_rng(seed).standard_normal((rows, dim), np.float32)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("samples").symlink_to(ROOT / "samples")


def pytest_configure(config):
    config.addinivalue_line("markers", "real_data: takes its folder from FLY_DATA, and runs only with -m real_data")
    config.option.markexpr = config.option.markexpr or "not real_data"
