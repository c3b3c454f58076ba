import pickle
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import ROOT, flycli, same_bytes
from flyhash_rs import FlyClassifier, FlyNovelty
from scipy.signal import resample_poly
from sklearn.base import clone

WORDS = ROOT / "samples/words"
PATHS = sorted((WORDS / "train").glob("*/*"))
CLIPS = [soundfile.read(path)[0] for path in PATHS]
LABELS = [path.parent.name for path in PATHS]
STREAM = soundfile.read(WORDS / "stream.wav")[0]
HEARD = ["yes", "down", "up", "no"]


def fitted(clips=CLIPS, rate=16000):
    speakers = [path.name[:2] for path in PATHS]
    return FlyClassifier(sample_rate=rate, background=["other"]).fit(clips, LABELS, groups=speakers)


def events(arguments):
    lines = [line.split("\t") for line in flycli(f"spot {arguments}").splitlines()]
    return [(int(start), int(end), label) for _, start, end, label in lines]


def test_floats_and_integers_give_the_memory_and_the_events_of_flycli():
    flycli("learn samples/words/train --clips --label-by-folder --group-by-name 1 --background other -o m")
    for kind in ["float64", "int16", "int32"]:
        model = fitted([soundfile.read(path, dtype=kind)[0] for path in PATHS])
        model.save("own")
        assert same_bytes("own", "m")
        assert model.spot(soundfile.read(WORDS / "stream.wav", dtype=kind)[0]) == events("m samples/words/stream.wav")
    for copy in [FlyClassifier.load("m"), pickle.loads(pickle.dumps(model)), clone(model).fit(CLIPS, LABELS)]:
        assert [event.label for event in copy.spot(STREAM)] == HEARD
        assert copy.background == ["other"]


@pytest.mark.parametrize("kind", ["int8", "uint8", "uint16", "uint32", ">i4"])
def test_integers_of_any_type_fill_it(kind):
    coarse = [np.floor(clip * 128) for clip in CLIPS]
    limits = np.iinfo(kind)
    fitted([clip / 128 for clip in coarse]).save("floats")
    fitted([(limits.min + (clip + 128) * 2.0 ** (limits.bits - 8)).astype(kind) for clip in coarse]).save("integers")
    assert same_bytes("integers", "floats")


def test_known_faults_are_resampled_as_the_normal_clips_are():
    fast = [(resample_poly(clip, 3, 1) * 2**14).astype(np.int16) for clip in CLIPS]
    normal = [clip for clip, label in zip(fast, LABELS, strict=True) if label == "no"]
    faults = [clip // 2 for clip in normal[:3]]
    for folder, clips in [("normal", normal), ("faults", faults)]:
        Path(folder).mkdir()
        for number, clip in enumerate(clips):
            soundfile.write(f"{folder}/{number:02}.wav", clip, 48000)
    flycli("learn normal --clips --faults faults -o m")
    model = FlyNovelty(sample_rate=48000)
    assert model.fit(normal).threshold_ > model.fit(normal, faults=faults).threshold_ == FlyNovelty.load("m").threshold_


def test_audio_at_another_rate_or_in_stereo_keeps_its_events_in_its_own_samples():
    model = fitted()
    starts = np.array([event.start for event in model.spot(STREAM)])
    fast = resample_poly(STREAM, 3, 1)
    found = model.set_params(sample_rate=48000).spot(np.stack([fast, fast / 2], axis=1))
    assert [event.label for event in found] == HEARD
    assert np.abs([event.start / 3 for event in found] - starts).max() < 1000


@pytest.mark.parametrize("rate", [8000, 11025, 44100])
def test_words_are_learnt_at_other_rates(rate):
    model = fitted([resample_poly(clip, rate, 16000) for clip in CLIPS], rate)
    assert set(HEARD) <= {event.label for event in model.spot(resample_poly(STREAM, rate, 16000))}
    assert model.held_out_accuracy_ > 0.9


def test_files_of_mixed_formats_rates_and_channels_are_learnt_and_searched():
    forms = [("wav", 16000, 1), ("mp3", 44100, 2), ("ogg", 22050, 1), ("flac", 48000, 2)]

    def write(stem, clip, ending, rate, channels):
        Path(stem).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(f"{stem}.{ending}", np.tile(resample_poly(clip, rate, 16000)[:, None], channels), rate)

    for number, (clip, label) in enumerate(zip(CLIPS, LABELS, strict=True)):
        write(f"mixed/{label}/{number:02}", clip, *forms[number % 4])
    flycli("learn mixed --clips --label-by-folder --background other -o m")
    for form in forms:
        write("./stream", STREAM, *form)
        found = events(f"m stream.{form[0]}")
        assert [label for *_, label in found] == HEARD
        assert abs(found[0][0] / form[1] - 0.58) < 0.06


def test_a_new_word_is_new_until_it_is_learnt():
    stops = [soundfile.read(path)[0] for path in sorted((WORDS / "new/stop").iterdir())]
    noes = [clip for clip, label in zip(CLIPS, LABELS, strict=True) if label == "no"]
    assert (FlyNovelty(sample_rate=16000).fit(noes).predict(stops) == -1).all()
    model = fitted().partial_fit(stops, ["stop"] * len(stops))
    assert [event.label for event in model.spot(STREAM)] == ["yes", "down", "up", "stop", "no"]


def test_what_cannot_be_meant_is_refused():
    with pytest.raises(ValueError, match="full scale of 1"):
        fitted([clip * 2**15 for clip in CLIPS])
    with pytest.raises(ValueError, match="hush"):
        FlyClassifier(sample_rate=16000, background=["hush"]).fit(CLIPS, LABELS)
    with pytest.raises(ValueError, match="fitted on clips"):
        FlyClassifier().fit(np.eye(8), [0, 1] * 4).spot(STREAM)


def test_no_level_depth_or_phase_hides_the_words():
    faint = fitted([clip / 50_000 for clip in CLIPS])
    for stream in [(STREAM * 32768).astype("int32"), STREAM / 1e6, np.c_[STREAM, -STREAM]]:
        assert [event.label for event in faint.spot(stream)] == HEARD
