"""FlyWatch against `flycli watch`."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, flycli
from flyhash_rs import FlyNovelty, FlyWatch

LOG = ROOT / "samples/pump/log.csv"
PUMP = pd.read_csv(LOG, index_col="time", parse_dates=True)


def as_lines(changes):
    return [[str(row), level, str(score), ", ".join(causes)] for row, level, score, causes in changes]


def lines(flags=""):
    return [[*line.split("\t")[1:3], *line.split("\t")[4:]] for line in flycli(f"watch {LOG} {flags}").splitlines()]


@pytest.mark.parametrize("size", [1, 77, 5000])
def test_a_frame_in_pieces_of_any_size_gives_the_changes_and_incidents_of_flycli(size):
    watch = FlyWatch()
    changes = [change for at in range(0, len(PUMP), size) for change in watch.update(PUMP[at : at + size])]
    assert as_lines(changes) == lines()
    wanted = json.loads(flycli(f"watch {LOG} --json"))
    assert [(one.start, one.end, one.score, one.causes) for one in watch.incidents] == [
        (one["start"]["row"], one["end"] and one["end"]["row"], one["score"], one["causes"]) for one in wanted
    ]


def test_times_may_be_dates_of_any_kind_or_seconds():
    rows, index = PUMP.reset_index(drop=True), PUMP.index
    seconds = index.to_numpy().astype("datetime64[s]").astype(int)
    for times in [index, index.tz_localize("UTC"), pd.Series(index), list(index.to_pydatetime()), seconds]:
        assert as_lines(FlyWatch().update(rows, times)) == lines()
    assert as_lines(FlyWatch().update(rows)) == lines("--skip-columns time") != lines()


@pytest.mark.filterwarnings("ignore::flyhash_rs.MismatchWarning")
@pytest.mark.parametrize("options", [{"sensor": True}, {"window": 16, "hop": 5}, {"window": 8, "hop": 11}])
def test_a_memory_gives_the_changes_of_flycli(options):
    normal = FlyNovelty(**options).fit(PUMP[:600])
    normal.save("m")
    watch = FlyWatch(normal, sensitivity=150)
    changes = [change for at in range(0, len(PUMP), 13) for change in watch.update(PUMP[at : at + 13])]
    assert as_lines(changes) == lines("-m m --sensitivity 150") != []


def test_bad_input_is_named_and_changes_nothing():
    watch, broken = FlyWatch(), PUMP[600:800].astype(float)
    watch.update(PUMP[:600])
    broken.iloc[150, 1] = np.nan
    for arguments, cause in [
        ([broken], "row 150, column 1"),
        ([PUMP.iloc[:, ::-1]], "column 0 is 'vibration'"),
        ([PUMP, [0, 1]], "one time for each"),
    ]:
        with pytest.raises(ValueError, match=cause):
            watch.update(*arguments)
    assert as_lines(watch.update(PUMP[600:])) == lines()
    with pytest.raises(ValueError, match="a sensor's rows or windows"):
        FlyWatch(FlyNovelty(sensor=False).fit(PUMP))
