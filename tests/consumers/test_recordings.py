"""Sound, series and sensor logs from their real writers, with the rates and labels that they state."""

import json
import unicodedata
from pathlib import Path

import arff
import cbor2
import numpy as np
import pandas as pd
import polars as pl
import pytest
import soundfile
import zstandard
from conftest import classes, flycli, reads_as, refusal, run
from sktime.datasets import write_ndarray_to_tsfile

ROWS = np.random.default_rng(0).integers(-100, 100, (40, 6)) / 4
SAMPLES = np.random.default_rng(1).integers(-100, 100, (41, 3)).astype("i2") * 256


@pytest.mark.parametrize("form", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("depth", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_a_chunk_after_the_samples_is_no_sample(form, depth):
    with soundfile.SoundFile("sound.wav", "w", 8000, 3, depth, format=form) as file:
        file.write(SAMPLES / 32768)
        file.title = "A title that comes after the samples"
    assert Path("sound.wav").read_bytes().rfind(b"LIST") > SAMPLES.size
    reads_as(SAMPLES, "sound.wav")


def test_rf64_that_is_cut_short_is_told_by_its_long_size():
    soundfile.write("sound.wav", SAMPLES, 8000, format="RF64")
    Path("sound.wav").write_bytes(Path("sound.wav").read_bytes()[:-12])
    assert "claims 41 rows" in flycli("hash", "sound.wav", status=1)


@pytest.mark.parametrize(
    "name, options",
    [
        ("A-law", {"subtype": "ALAW"}),
        ("µ-law", {"subtype": "ULAW"}),
        ("ADPCM", {"subtype": "IMA_ADPCM"}),
        ("ADPCM", {"subtype": "MS_ADPCM"}),
        ("GSM", {"subtype": "GSM610"}),
        ("RIFX", {"endian": "BIG"}),
        ("Wave64", {"format": "W64"}),
        ("Core Audio", {"format": "CAF"}),
        ("AIFF", {"format": "AIFF"}),
        ("Opus", {"format": "OGG", "subtype": "OPUS"}),
    ],
)
def test_other_sound_is_named(name, options):
    soundfile.write("sound.wav", np.tile(SAMPLES[:, 0], 20), 8000, **options)
    assert name in refusal("sound.wav")


def test_zstd_with_a_long_window_or_a_dictionary():
    text = pd.DataFrame(ROWS).to_csv(index=False, header=False).encode()
    for bits in [30, 31]:
        settings = zstandard.ZstdCompressionParameters(window_log=bits, enable_ldm=True)
        with zstandard.open("rows.zst", "wb", zstandard.ZstdCompressor(compression_params=settings)) as file:
            file.write(text)
        reads_as(ROWS, "rows.zst")
    words = zstandard.train_dictionary(1024, text.splitlines() * 9)
    Path("rows.zst").write_bytes(zstandard.ZstdCompressor(dict_data=words).compress(text))
    assert "dictionary" in refusal("rows.zst")


def test_a_ground_truth_gives_its_ids():
    ids, head = np.arange(240, dtype="i4").reshape(40, 6), np.uint32([40, 6]).tobytes()
    Path("truth.ibin").write_bytes(head + ids.tobytes() + ROWS.astype("f4").tobytes())
    assert "distances" in reads_as(ids, "truth.ibin")
    Path("truth.ibin").write_bytes(head + ids.tobytes() + ROWS[1:].astype("f4").tobytes())
    assert "more data follows" in refusal("truth.ibin")


@pytest.mark.parametrize("channels", [1, 2])
def test_series_without_labels(channels):
    write_ndarray_to_tsfile(ROWS.reshape(40, channels, -1), ".", "rows")
    reads_as(ROWS, "rows/rows.ts")


def test_arff_in_each_of_weka_s_spellings():
    labels = ["50% yes", "no, {2}"] * 20
    attributes = [*((name, "NUMERIC") for name in "uvwxyz"), ("class", labels[:2])]
    dense = [[*row, label] for row, label in zip(ROWS.tolist(), labels, strict=True)]
    for rows in [dense, [dict(enumerate(row)) for row in dense]]:
        head, body = arff.dumps({"relation": "rows", "attributes": attributes, "data": rows}).split("@DATA\n")
        # The library writes no weights, comments or other separators, which Weka's reader takes.
        for separator in [",", " ", "\t", " , "]:
            for ending in ["", ",{2}", " {0.5}", ", { 3 } % a 'comment", " % {2}"]:
                lines = [line.replace(",", separator, 6) + ending for line in body.splitlines()]
                Path("rows.arff").write_text(head + "@DATA\n" + "\n".join(lines))
                assert ("weights" in reads_as(ROWS, "rows.arff")) == (ending not in ["", " % {2}"])
                answers = run("hash", "rows.arff", "--id-column", "class").stdout.splitlines()
                assert [line.split("\t")[0] for line in answers] == labels


def motion(label, samples=96, seed=0):
    wave = np.sin(np.arange(samples)[:, None] * [0.4, 0.5, 0.6]) * 4 * (label != "idle")
    return np.round(8 * (wave + np.random.default_rng(seed).normal(0, 0.3, (samples, 3)))) / 8


def recording(values, interval=16):
    sensors = [{"name": name, "units": "m/s2"} for name in ["accX", "accY", "accZ"]]
    payload = {"device_type": "board", "interval_ms": interval, "sensors": sensors, "values": values.tolist()}
    return {"protected": {"ver": "v1", "alg": "none"}, "signature": "0" * 64, "payload": payload}


ENCODINGS = {
    "json": lambda sample: json.dumps(sample).encode(),
    "cbor": cbor2.dumps,
    # Short floats, and keys by their length, so that the values come before their sensors.
    "short.cbor": lambda sample: b"\xd9\xd9\xf7" + cbor2.dumps(sample, canonical=True),
    "open.cbor": lambda sample: cbor2.dumps(sample, indefinite_containers=True),
}


def export(ending, extra=()):
    """The names of its files say nothing of their labels."""
    plain = [
        (motion(label, seed=n), {"type": "label", "label": label}, {}) for n, label in enumerate(["idle", "wave"] * 4)
    ]
    parts = {"training": [*plain[:6], *extra], "testing": plain[6:]}
    for part, samples in parts.items():
        Path("export", part).mkdir(parents=True, exist_ok=True)
        for number, (values, label, more) in enumerate(samples):
            Path("export", part, f"{number}.{ending}").write_bytes(ENCODINGS[ending](recording(values)))
            samples[number] = {"path": f"{number}.{ending}", "category": part, "label": label, **more}
        Path("export", part, "info.labels").write_text(json.dumps({"version": 1, "files": samples}))
    files = [{**entry, "path": f"{part}/{entry['path']}"} for part in parts for entry in parts[part]]
    Path("export/info.labels").write_text(json.dumps({"version": 1, "files": files}))
    Path("export/README.txt").write_text("An export")
    return np.concatenate([values for values, _, _ in plain[:6]])


@pytest.mark.parametrize("ending", ENCODINGS)
@pytest.mark.parametrize("flags", [["--window", 32], ["--clips"]])
def test_an_export_of_edge_impulse_is_learnt_and_tested_as_it_is(ending, flags):
    reads_as(export(ending), "export/training")
    assert classes("export/training", *flags)[0] == ["idle", "wave"]
    for inputs in [["export"], ["export", "--labels", "label"], sorted(Path("export/training").iterdir())]:
        flycli("learn", *inputs, *flags, "-o", "same.mem")
        assert Path("same.mem").read_bytes() == Path("classes.mem").read_bytes()
    answered = run("classify", "classes.mem", "export")
    assert "accuracy 1.0000" in answered.stderr and "training" not in answered.stdout
    Path(f"slow.{ending}").write_bytes(ENCODINGS[ending](recording(motion("idle"), 32)))
    assert "31.25 Hz but classes.mem has 62.5 Hz" in flycli("classify", "classes.mem", f"slow.{ending}", status=1)


def test_an_export_s_changing_missing_and_disabled_labels():
    spans = [{"label": "idle", "startIndex": 0, "endIndex": 95}, {"label": "shake", "startIndex": 96, "endIndex": 191}]
    both = np.r_[motion("idle"), 5 * motion("shake")]
    unused = [(both, {"type": "unlabeled"}, {}), (both, {"type": "label", "label": "off"}, {"enabled": False})]
    export("json", [(both, {"type": "multi-label", "labels": spans}, {}), *unused])
    found, notes = classes("export", "--window", 32)
    assert found == ["idle", "shake", "wave"] and "1 file as unlabelled" in notes and "1 file as disabled" in notes
    answered = run("classify", "classes.mem", "export/training/6.json", "--labels", "label")
    assert [line.split("\t")[-1] for line in answered.stdout.splitlines()] == ["idle"] * 5 + ["shake"] * 5
    export("json", [(both, {"type": "multi-label", "labels": spans[:1]}, {})])
    assert "6.json: row 96: info.labels" in flycli("learn", "export", "-o", "a.mem", status=1)


def test_an_export_goes_by_its_categories_in_either_form_of_listing():
    def flat(categories, **more):
        files = []
        for number, (category, label) in enumerate(categories * 2):
            Path(f"flat/{number}.json").write_text(json.dumps(recording(motion(label, 192, number))))
            files.append({"path": f"{number}.json", "category": category, "label": {"type": "label", "label": label}})
        files[0] |= more
        lines = [{"__ndjson": True, "version": 1}, *({"__key": "files", "__item": file} for file in files)]
        Path("flat/info.labels").write_text("".join(json.dumps(line) + "\n" for line in lines))
        return classes("flat", "--window", 32)[0], run("classify", "classes.mem", "flat")

    Path("flat").mkdir()
    training = [("training", "idle"), ("training", "wave")]
    _, answered = flat(training)
    assert 'no part "testing"' in answered.stderr
    found, answered = flat([*training, ("testing", "shake"), ("validation", "other")])
    files = {line.split("\t")[0] for line in answered.stdout.splitlines()}
    assert found == ["idle", "wave"] and files == {"flat/2.json", "flat/6.json"}
    spans = [{"label": "idle", "startIndex": 0, "endIndex": 191}, {"label": "late", "startIndex": 64, "endIndex": 127}]
    found, _ = flat(training * 2, label={"type": "multi-label", "labels": spans})
    assert found == ["idle", "late", "wave"]


def test_an_interval_after_the_values_and_other_cbor():
    sample = recording(motion("idle", 960))
    sample["payload"]["interval_ms"] = sample["payload"].pop("interval_ms")
    Path("late.json").write_text(json.dumps(sample))
    flycli("learn", "late.json", "--window", 16, "-o", "a.mem")
    assert "62.5" in flycli("info", "a.mem")
    Path("rows.cbor").write_bytes(cbor2.dumps(ROWS.tolist()))
    assert "CBOR" in refusal("rows.cbor")


def log(milliseconds=20):
    labels = ["idle", "café au lait"] * 3
    frame = pd.DataFrame(np.concatenate([motion(label, seed=n) for n, label in enumerate(labels)]), columns=list("zyx"))
    frame.insert(0, "timestamp", pd.date_range("2026-01-01 10:00", periods=len(frame), freq=f"{milliseconds}ms"))
    return frame.assign(Activity=np.repeat(labels, 96))


def as_arff(frame):
    attributes = [("timestamp", "STRING"), *((name, "REAL") for name in "zyx"), ("Activity", ["idle", "café au lait"])]
    text = arff.dumps({"relation": "log", "attributes": attributes, "data": frame.values.tolist()})
    Path("log").write_text(text.replace("STRING", 'DATE "yyyy-MM-dd HH:mm:ss.SSS"'))


def elapsed(frame):
    return frame.assign(timestamp=frame.timestamp - frame.timestamp[0])


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_csv("log"),
        lambda frame: frame.to_csv("log", index=False, sep=";", decimal=",", encoding="cp1252", lineterminator="\r\n"),
        lambda frame: frame.to_csv("log", index=False, sep="\t", encoding="utf-16"),
        lambda frame: frame.to_csv("log", index=False, encoding="utf-8-sig", quoting=1),
        lambda frame: frame.to_json("log", orient="records", lines=True, date_format="iso"),
        lambda frame: frame.to_json("log", orient="records", indent=2, date_format="iso"),
        lambda frame: frame.to_json("log", orient="table", index=False),
        lambda frame: frame.to_parquet("log"),
        lambda frame: frame.rename(columns={"timestamp": "when"}).set_index("when").to_parquet("log"),
        lambda frame: elapsed(frame).to_parquet("log"),
        lambda frame: pl.from_pandas(frame).with_columns(pl.col("timestamp").dt.epoch("ms")).write_ndjson("log"),
        lambda frame: pl.from_pandas(frame).write_parquet("log"),
        as_arff,
    ],
)
def test_a_labelled_log_gives_one_memory_in_every_form(save):
    log().to_csv("plain.csv", index=False)
    flycli("learn", "plain.csv", "--labels", "Activity", "--window", 32, "-o", "plain.mem")
    save(log())
    assert classes("log", "--labels", "activity", "--window", 32)[0] == ["café au lait", "idle"]
    assert Path("classes.mem").read_bytes() == Path("plain.mem").read_bytes()
    assert "accuracy 1.0000" in run("classify", "plain.mem", "log", "--labels", "activity").stderr
    save(log(40))
    assert "25 Hz but plain.mem has 50 Hz" in flycli("classify", "plain.mem", "log", status=1)


def test_a_column_of_one_s_own_is_not_taken_for_rows_and_a_workbook_is_named():
    log().to_json("log.json", date_format="iso")
    assert "no list of numbers" in refusal("log.json")
    log().to_excel("log.xlsx")
    assert "workbook" in refusal("log.xlsx")


def test_unicode_forms_are_one_class_and_near_labels_get_a_note():
    composed, decomposed = (unicodedata.normalize(form, "café") for form in ["NFC", "NFD"])
    labels = np.repeat([decomposed, composed, "Walk", "walk", "run", "run.", "sit", "sitting"], 5)
    pd.DataFrame(ROWS + 99 * (np.arange(40) < 10)[:, None]).add_prefix("x").assign(label=labels).to_csv("rows.csv")
    found, notes = classes("rows.csv", "--labels", "label", "--sensor")
    assert found == ["Walk", composed, "run", "run.", "sit", "sitting", "walk"]
    assert '"Walk" and "walk"; "run" and "run."\n' in notes
    assert decomposed not in run("classify", "classes.mem", "rows.csv", "--labels", "label").stderr
    # A memory keeps the only form that it met, so that its answers match the names of folders.
    pd.read_csv("rows.csv").drop(range(5, 10)).to_csv("one.csv", index=False)
    shown = decomposed.replace("\u0301", "\\u{301}")
    assert shown in classes("one.csv", "--labels", "label", "--sensor")[0]
    found, notes = classes("rows.csv", "--labels", "label", "--append")
    assert shown in found and composed not in found and "differ only" not in notes
