"""One table of options for `flycli` and for Python, which both only translate them for the engine."""

import shlex
import subprocess
import warnings

import numpy as np
import pytest
import soundfile
from conftest import FLYCLI, flycli, last_fields, noise, same_bytes
from flyhash_rs import FlyClassifier, FlyNovelty

LABELS = np.arange(240) // 40 % 2
ROWS = noise(240, 3) + 3 * LABELS[:, None]
# The same rows as twelve clips.
CLIPS, CLIP_LABELS = ROWS.reshape(12, 20, 3).transpose(0, 2, 1), LABELS[::20]

# Both give one memory; both do so with a warning; both refuse; or `flycli` refuses an idle option and Python warns.
SAME, WARNED, REFUSED, IDLE = "same", "warned", "refused", "idle"
CLASSES = [
    ({"sensor": True}, SAME, ""),
    ({"sensor": False}, SAME, ""),
    ({"window": 16}, SAME, ""),
    ({"window": 16, "hop": 5, "ram": 9000, "seed": 3}, SAME, ""),
    ({"window": 16, "pools": False, "any_orientation": True}, SAME, ""),
    ({"clips": True, "mel": False, "flash": 60000}, SAME, ""),
    ({"clips": True, "any_orientation": True}, SAME, ""),
    ({"clips": True, "stream": False}, SAME, ""),
    ({"clips": True, "stream": False, "false_events": 2}, REFUSED, "{false_events} does not go with {stream}"),
    ({"clips": True, "false_events": 2}, REFUSED, "come with long recordings of background"),
    ({"cells": 200, "winners": 9, "rule": "counts", "passes": 2}, SAME, ""),
    ({"embeddings": True, "cells": 200}, SAME, ""),
    ({"window": 16, "cells": 200}, REFUSED, "{window} is for sensors, and does not go with {cells}"),
    ({"ram": 9000, "sensor": False}, REFUSED, "{ram} is for sensors, and does not go with {sensor}"),
    ({"clips": True, "rule": "counts"}, REFUSED, "{clips} is for sensors, and does not go with {rule}"),
    ({"passes": 2, "sensor": True}, REFUSED, "{passes} is for plain memories, and does not go with {sensor}"),
    ({"passes": 2, "embeddings": True}, REFUSED, "{passes} is for plain memories, and does not go with {embeddings}"),
    ({"window": 16, "embeddings": True}, REFUSED, "{window} is for sensors, and does not go with {embeddings}"),
    ({"clips": True, "window": 16}, REFUSED, "{clips} does not go with {window}"),
    ({"hop": 4}, REFUSED, "{hop} needs a window"),
    ({"window": 16, "background": [0]}, REFUSED, "{background} is for"),
    ({"any_orientation": True}, REFUSED, "examples in any orientation must be windows or clips"),
    ({"clips": True, "mel": True}, REFUSED, "clips for mel bands must be one or two channels"),
    ({"window": 16, "ram": 1000}, REFUSED, "the smallest memory takes"),
    ({"window": 16, "mel": True}, WARNED, "{mel} has no effect with {window}"),
    ({"clips": True, "pools": False}, WARNED, "{pools} has no effect with {clips}"),
    ({"cells": 200, "mel": False}, IDLE, "{mel} is for"),
    ({"sensor": True, "pools": False}, IDLE, "{pools} needs a window"),
]
NOVELTY = [
    ({"sensitivity": 150}, SAME, ""),
    ({"window": 8, "false_alarms": 0.1}, SAME, ""),
    ({"cells": 500, "rate": 9, "recovery": 100}, SAME, ""),
    ({"clips": True}, SAME, ""),
    ({"sensitivity": 150, "rate": 9}, REFUSED, "{sensitivity} is for sensors, and does not go with {rate}"),
    ({"false_alarms": 0.1, "sensitivity": 150}, IDLE, "{false_alarms} and {sensitivity} each set the threshold"),
]


def as_flag(name, value):
    return f"--{'no-' if value is False else ''}{name.replace('_', '-')}"


def as_parameter(name, value):
    return f"{name}={value}" if value is False or name == "sensor" else name


def with_flags(options, has_labels):
    np.save("X.npy", CLIPS if options.get("clips") else ROWS)
    np.savetxt("y.txt", CLIP_LABELS if options.get("clips") else LABELS, "%d")
    words = ["learn", "X.npy", "-o", "theirs.mem", *(["--labels", "y.txt"] if has_labels else [])]
    for name, value in options.items():
        words += [as_flag(name, value), *([] if isinstance(value, bool) else map(str, np.ravel(value)))]
    return subprocess.run([FLYCLI, *words], capture_output=True, text=True)


def with_parameters(options, has_labels):
    """Saves the memory, and gives the warnings."""
    X, y = (CLIPS, CLIP_LABELS) if options.get("clips") else (ROWS, LABELS)
    with warnings.catch_warnings(record=True, action="always") as caught:
        (FlyClassifier if has_labels else FlyNovelty)(**options).fit(X, y).save("ours.mem")
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("has_labels", "options", "outcome", "words"),
    [(True, *case) for case in CLASSES] + [(False, *case) for case in NOVELTY],
    ids=str,
)
def test_both_take_options_alike(has_labels, options, outcome, words):
    done = with_flags(options, has_labels)
    assert (done.returncode == 0) == (outcome in (SAME, WARNED)), done.stderr
    assert words.format(**{name: as_flag(name, value) for name, value in options.items()}) in done.stderr
    said = words.format(**{name: as_parameter(name, value) for name, value in options.items()})
    if outcome == REFUSED:
        with pytest.raises(ValueError, match=said):
            with_parameters(options, has_labels)
    else:
        assert said in with_parameters(options, has_labels)
        assert outcome == IDLE or same_bytes("ours.mem", "theirs.mem")


def test_a_sensor_that_flycli_took_by_itself_has_a_device_s_scores_in_python():
    np.save("X.npy", ROWS + [0, 100, 1000])
    flycli("learn X.npy -o m")
    detector = FlyNovelty.load("m")
    printed = np.array(last_fields("novelty m X.npy"), float)
    assert detector.sensor_ and np.allclose(detector.novelty(ROWS + [0, 100, 1000]) / 65535, printed, atol=1e-6)


def hums(size, channels, seed):
    """Thirty clips of three strengths, the strongest of about this size."""
    strengths = size * np.array([0.05, 0.25, 1])[np.arange(30) % 3, None, None]
    return strengths * (np.sin(np.arange(300) / 3) + noise(30 * channels, 300, seed).reshape(30, channels, 300) / 9)


@pytest.mark.parametrize(
    ("size", "channels", "kind"), [(1, 1, "f4"), (1, 3, "f4"), (20, 2, "f8"), (900, 1, "f4"), (2000, 1, "i4")]
)
def test_quick_readings_are_loaded_as_they_are(size, channels, kind):
    later = hums(size, channels, 1).astype(kind)
    np.save("X.npy", hums(size, channels, 0).astype(kind))
    np.save("later.npy", later)
    np.savetxt("y.txt", np.arange(30) % 3, "%d")
    flycli("learn X.npy --clips --no-mel --sample-rate 12000 --labels y.txt -o m")
    theirs = [int(label) for label in last_fields("classify m later.npy")]
    classifier = FlyClassifier.load("m")
    assert classifier.predict(later).tolist() == theirs == [0, 1, 2] * 10
    assert [classifier.predict(clip[None])[0] for clip in later] == theirs


def test_sound_files_that_were_learnt_as_they_are_are_loaded_as_audio():
    for number, clip in enumerate(hums(0.5, 1, 0)):
        soundfile.write(f"{'abc'[number % 3]}.{number}.wav", clip.T, 8000)
    files = [f"{'abc'[number % 3]}.{number}.wav" for number in range(30)]
    flycli(f"learn {shlex.join(files)} --clips --no-mel --label-by-name -o m")
    classifier = FlyClassifier.load("m")
    assert classifier.sample_rate == 8000
    for kind in ["float32", "int16", "int32"]:
        assert classifier.predict([soundfile.read(file, dtype=kind)[0] for file in files]).tolist() == list("abc" * 10)


def test_stereo_is_mixed_for_fit_for_faults_and_for_batches():
    mono = list(hums(0.5, 1, 0)[2::3, 0])
    stereo = [np.stack([clip * 1.5, clip * 0.5], axis=1) for clip in mono]
    faults = [np.stack([clip, clip], axis=1) * 1.2 for clip in mono]
    detector = FlyNovelty(sample_rate=8000, mel=False)
    of_mono = detector.fit(mono).novelty(mono)
    usual = detector.threshold_
    assert np.allclose(detector.fit(stereo).novelty(stereo), of_mono, atol=2) and detector.n_features_in_ == 1
    assert detector.fit(mono, faults=faults).threshold_ <= usual
    in_batches = FlyNovelty(sample_rate=8000, mel=False).partial_fit(stereo[:4]).partial_fit(mono[4:])
    assert np.allclose(in_batches.novelty(mono), of_mono, atol=2)
