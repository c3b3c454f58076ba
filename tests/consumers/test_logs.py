"""Long tables and compressed sound from their real writers, whole, joined, tagged and damaged."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import soundfile
from conftest import flycli, reads_as, run
from test_recordings import as_arff, log

NOISE = np.random.default_rng(0).normal(0, 0.2, 16000)
# A loud start makes a guess at the length from the first frames too short.
SOUND = np.r_[NOISE, 0.1 * np.sin(np.arange(64000) / 9)]
OLD_TAG = b"TAG" + bytes(125)
NEW_TAG = b"ID3\4\0\0\0\0\0\x20" + b"\xff\xfb\x90\0" * 8


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_csv("log"),
        lambda frame: frame.to_csv("log", index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S,%f"),
        lambda frame: frame.to_json("log", orient="records", date_format="iso"),
        lambda frame: frame.to_parquet("log"),
        lambda frame: frame.astype({"variable": "category"}).sample(frac=1, random_state=0).to_parquet("log"),
        lambda frame: pl.from_pandas(frame).write_ndjson("log"),
    ],
)
def test_a_melted_frame_is_pivoted_back(save):
    wide = log()
    save(wide.melt(["timestamp", "Activity"], list("zyx")))
    reads_as(wide[list("xyz")], "log", "--pivot", "variable")
    assert "--pivot variable" in run("learn", "log", "--window", 32, "-o", "unpivoted").stderr
    learnt = flycli("learn", "log", "--pivot", "variable", "--labels", "Activity", "--window", 32, "-o", "m")
    assert "3 at 50 Hz" in learnt and "1.0000" in learnt


def test_arff_is_pivoted_too():
    first, second = log().assign(Activity="idle"), log().assign(Activity="café au lait", x=1.5)
    as_arff(pd.concat([first, second]))
    reads_as(np.c_[second[list("zyx")], first[list("zyx")]], "log", "--pivot", "Activity")


def encoded(name, sound=SOUND):
    soundfile.write(name, sound, 16000)
    return Path(name).read_bytes()


def rows(data, name):
    Path(name).write_bytes(data)
    return int(flycli("info", name).split("rows:")[1].split()[0])


@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.ogg", "a.wav"])
def test_tags_at_either_end_change_nothing(name):
    assert rows(NEW_TAG + encoded(name) + OLD_TAG, name) == len(SOUND)


def test_an_mp3_is_read_to_its_end_whatever_length_it_states():
    data = encoded("a.mp3")
    assert rows(data + OLD_TAG + NEW_TAG + data, "a.mp3") >= 2 * len(SOUND)
    bare = data[data.index(data[:2], 100) :]
    assert b"Xing" in data and b"Xing" not in bare and rows(bare, "a.mp3") >= len(SOUND)
    Path("cut.mp3").write_bytes(bare[:-10])
    assert "may be cut short" in flycli("info", "cut.mp3")


@pytest.mark.parametrize("name", ["a.mp3", "a.ogg"])
def test_damage_in_the_middle_is_refused(name):
    data = encoded(name)
    middle = len(data) // 2
    Path(name).write_bytes(data[:middle] + bytes(700) + data[middle + 700 :])
    assert "damaged" in flycli("info", name, status=1)


def test_an_ogg_that_has_lost_a_page_or_its_end_is_refused():
    pages = encoded("a.ogg", np.tile(NOISE, 6)).split(b"OggS")
    for kept, cause in [(pages[:4] + pages[5:], "a page is missing"), (pages[:-1], "cut short")]:
        Path("a.ogg").write_bytes(b"OggS".join(kept))
        assert cause in flycli("info", "a.ogg", status=1)
