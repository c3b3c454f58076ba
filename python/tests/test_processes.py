"""The GIL, Ctrl-C, forks and memory."""

import multiprocessing
import signal
import sys
import threading

import numpy as np
import pytest
from conftest import DIGITS, LABELS, noise
from flyhash_rs import FlyClassifier, FlyHash, FlyNovelty, Index, dedup


@pytest.fixture(scope="module")
def rows():
    return noise(400_000, 64)


# Each prepares a call that would take many seconds, most of them minutes.
LONG_WORK = {
    "tags": lambda rows: (FlyHash(1_000_000, 1, 32).fit(rows).tags, rows),
    "train": lambda rows: (FlyHash(8000, wiring="auto").fit, rows[:5000]),
    "learn": lambda rows: (FlyClassifier(ram=10**6).fit, rows[:40_000], np.arange(40_000) % 9),
    "plain": lambda rows: (FlyClassifier(sensor=False, passes=10_000).fit, rows, np.arange(len(rows)) % 9),
    "windows": lambda rows: (FlyNovelty(1024, 1).fit(rows[:1100, :4]).novelty, rows.reshape(-1, 4)),
    "build": lambda rows: (Index.build, np.tile(rows, (3, 1))),
    "search": lambda rows: (Index.build(rows[:100_000], recall=1).search, rows),
    "dedup": lambda rows: (dedup, rows, 6),
}


@pytest.mark.parametrize("work", LONG_WORK)
def test_other_threads_run_during_long_work_and_ctrl_c_stops_it(work, rows):
    call, *arguments = LONG_WORK[work](rows)
    handled, ended = [], threading.Event()

    def interrupt(_, frame):
        # Were the native call to finish first, the signal would be handled in `follow` or after it.
        handled.append(bool(in_native) and frame.f_code is not follow.__code__)
        raise KeyboardInterrupt

    def press_once_inside():
        while not ended.wait(0.3):
            if in_native:
                return signal.raise_signal(signal.SIGINT)

    def follow(frame, event, function):
        is_native = event.startswith("c_") and getattr(function, "__qualname__", "").startswith(NATIVE)
        if is_native:
            in_native[:] = [event] if event == "c_call" else []

    in_native, NATIVE = [], ("Model.", "Memory.", "Index.", "dedup")
    earlier, presser = signal.signal(signal.SIGINT, interrupt), threading.Thread(target=press_once_inside)
    presser.start()
    sys.setprofile(follow)
    try:
        with pytest.raises(KeyboardInterrupt):
            call(*arguments)
    finally:
        sys.setprofile(None)
        ended.set()
        presser.join()
        signal.signal(signal.SIGINT, earlier)
    assert handled == [True]


def all_verbs(_):
    tags = FlyHash(80, 4, wiring="auto", threads=2).fit(DIGITS[:200]).tags(DIGITS)
    labels = FlyClassifier(threads=2).fit(DIGITS, LABELS).predict(DIGITS)
    hits = Index.build(noise(6000, 16), threads=2).search(noise(99, 16, 1)).rows
    return [tags.tolist(), labels.tolist(), hits.tolist(), dedup(DIGITS, 12, threads=2).groups]


def test_a_child_that_is_forked_after_threads_were_used_gives_the_same():
    wanted = all_verbs(None)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(all_verbs, range(2)).get(timeout=120) == [wanted, wanted]


def test_a_result_that_no_machine_holds_is_a_memory_error():
    rows = np.arange(1_000_000, dtype=np.float32)[:, None] * [1, -1]
    with pytest.raises(MemoryError):
        FlyHash(2**24, 2**24).fit(rows).tags(rows)
    with pytest.raises(MemoryError):
        FlyNovelty(cells=2**24, winners=2**24).fit(rows)
