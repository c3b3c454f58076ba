"""What the tests of files share. They need the program in FLYCLI."""

import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

FLYCLI = Path(os.environ["FLYCLI"]).resolve()


def run(*arguments, status=0):
    done = subprocess.run([FLYCLI, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done


def flycli(*arguments, status=0):
    done = run(*arguments, status=status)
    return done.stdout if status == 0 else done.stderr


def reads_as(rows, *arguments):
    """Holds a file to `rows` by sums that see level and scale. Gives the notes on it."""
    np.save("expected.npy", np.asarray(rows, float))
    sums = ["hash", "--values", "--normalize", "none", "--cells", 48, "--winners", 47]
    found, expected = run(*sums, *arguments), flycli(*sums, "expected.npy")
    assert [line.split("\t")[-1] for line in found.stdout.splitlines()] == expected.splitlines()
    return found.stderr


def refusal(*arguments):
    """That of a sound file, which must not be called damaged."""
    message = flycli("hash", *arguments, status=1)
    assert "damaged" not in message and "cut short" not in message, message
    return message


def classes(*arguments):
    """Those that `learn` finds, and its notes."""
    notes = run("learn", *arguments, "-o", "classes.mem").stderr
    line = next(line for line in flycli("info", "classes.mem").splitlines() if line.startswith("classes:"))
    return shlex.split(line)[1:], notes


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
