"""Sound beside a DS-CNN and a logistic regression, on two threads: benches/run sound DATA [PART...]"""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import ROOT, best_seconds, flycli, print_table
from sound_data import BACKGROUND, RATE, Samples, Sounds, Span, found_once, read, stream

PAUSES = (0.3, 1.0)
FAINT = 10
WORD_FLAGS = ["--group-by-name", "-3", "--background", ",".join(BACKGROUND)]


def learn(folder: Path, memory: Path, *flags: str) -> dict[str, list[str]]:
    """The facts that it prints."""
    printed = flycli("--threads", 2, "learn", folder, "--clips", "--label-by-folder", *flags, "-o", memory).stdout
    return {key: value.split() for key, value in (line.split(":", 1) for line in printed.splitlines())}


def answers(memory: Path, clips: Path) -> list[str]:
    return [line.split("\t")[-1] for line in flycli("classify", memory, clips).stdout.splitlines()]


def share_right(memory: Path, folders: list[Path]) -> float:
    return float(np.mean([answer == folder.name for folder in folders for answer in answers(memory, folder)]))


def events(memory: Path, recording: Path, *flags: object) -> list[Span]:
    lines = [line.split("\t") for line in flycli("spot", memory, recording, *flags).stdout.splitlines()]
    return [(int(start), int(end), label) for _, start, end, label in lines]


def saved(samples: Samples, path: Path) -> Path:
    samples.tofile(path)
    return path


def keywords(sounds: Sounds) -> Sounds:
    return sounds.where(~np.isin(sounds.labels, BACKGROUND))


def accuracy(data: Path, scratch: Path) -> None:
    """Multiplications are those of a clip, after its frames. Ours are the readout's: four pools a cell and class."""
    import sound_rivals  # Keras is slow to load.

    for name, flags in [("words", WORD_FLAGS), ("noises", [])]:
        train, test = read(data / name / "train"), read(data / name / "test")
        learning = partial(learn, train.folder, scratch / "m", *flags)
        facts, seconds = learning(), best_seconds(learning)
        ours = share_right(scratch / "m", sorted(test.folder.iterdir()))
        table = {
            "flyhash": (ours, seconds, 4 * int(facts["cells"][0].rstrip(",")) * len(facts["classes"])),
            "MFCCs and logistic regression": sound_rivals.logistic(train, test),
            "DS-CNN": sound_rivals.ds_cnn(train, test),
        }
        rows = [[way, f"{right:.3f}", f"{taken:.1f}", f"{count:,}"] for way, (right, taken, count) in table.items()]
        print_table([f"`{name}`", "Accuracy", "Seconds to learn", "Multiplications"], rows)


def streams(data: Path, scratch: Path) -> None:
    test, memory, rows = read(data / "words/test"), scratch / "m", []
    learn(data / "words/train", memory, *WORD_FLAGS)
    words, spans = stream(keywords(test), PAUSES, FAINT)
    loud, _ = stream(keywords(test), PAUSES, 15 * FAINT)
    others, silence = (test.where(test.labels == label) for label in ("unknown", "silence"))
    noises = np.concatenate(read(data / "noises/test").clips + read(data / "noises/train").clips)

    def spot(samples: Samples, sensitivity: int) -> list[Span]:
        return events(memory, saved(samples, scratch / "s.raw"), "--sensitivity", sensitivity)

    for sensitivity in (25, 100, 200):
        found = [f"{found_once(spot(samples, sensitivity), spans):.3f}" for samples in (words, words // 10, loud)]
        false = [
            f"{len(spot(stream(others, PAUSES, FAINT)[0], sensitivity)) / len(others.clips):.2f}",
            str(len(spot(np.concatenate(silence.clips), sensitivity))),
            f"{len(spot(noises, sensitivity)) * 3600 * RATE / len(noises):.0f}",
        ]
        rows.append([str(sensitivity), *found, *false])
    folders = [test.folder / label for label in np.unique(keywords(test).labels)]
    print(f"The keywords as clips: {share_right(memory, folders):.3f}\n")
    header = ["Found once", "20 dB softer", "In loud noise", "Events an other word", "In silence", "An hour of noises"]
    print_table(["Sensitivity", *header], rows)


def added(data: Path, scratch: Path) -> None:
    """Each word in turn is left out, and then learnt from 10 clips, spread over its speakers, as a device learns it."""
    each, folders = [], sorted((data / "words/train").iterdir())
    for word in (folder for folder in folders if folder.name not in BACKGROUND):
        shutil.rmtree(scratch / "old", ignore_errors=True)
        shutil.copytree(word.parent, scratch / "old", ignore=shutil.ignore_patterns(word.name))
        learn(scratch / "old", scratch / "m", *WORD_FLAGS)
        old = [data / "words/test" / folder.name for folder in folders if folder != word]
        before, clips = share_right(scratch / "m", old), sorted(word.iterdir())
        flycli("learn", *clips[:: len(clips) // 10][:10], "--label-by-folder", "--append", "-o", scratch / "m")
        recall = share_right(scratch / "m", [data / "words/test" / word.name])
        each.append([recall, before - share_right(scratch / "m", old)])
    print_table(["A word added: its accuracy", "The old lose"], [[f"{mean:.3f}" for mean in np.mean(each, axis=0)]])


def cost(data: Path, scratch: Path) -> None:
    """Of a minute of keywords in C, on a Cortex-M4 under QEMU."""
    test, rows = read(data / "words/test"), []
    microphone = saved(stream(keywords(test), PAUSES, FAINT)[0][: 60 * RATE], scratch / "microphone.raw")
    for budget in ([], ["--ram", "16KB"], ["--ram", "16KB", "--flash", "80KB"], ["--ram", "16KB", "--flash", "54KB"]):
        facts = learn(data / "words/train", scratch / "m", *WORD_FLAGS, *budget)
        flycli("export", scratch / "m", "-o", scratch / "memory.h")
        source = Path(__file__).with_name("sound_cost.c")
        program: list[str | Path] = [ROOT / "core/ffi/example/run", "thumbv7em-none-eabihf", source]
        flags = [f"-I{scratch}", f'-DMICROPHONE="{microphone}"', "-Wl,--defsym=ram_bytes=32768"]
        counted = subprocess.check_output([*program, *flags], text=True).split()
        assert int(counted[1]) == len(events(scratch / "m", microphone))
        sizes = [f"{int(number):,}" for number in (counted[0], facts["RAM"][2], facts["flash"][2])]
        right = share_right(scratch / "m", sorted(test.folder.iterdir()))
        rows.append([" ".join(budget) or "Default", facts["cells"][0].rstrip(","), *sizes, f"{right:.3f}"])
    print_table(["Budget", "Cells", "Instructions a second", "RAM", "Flash", "Accuracy"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (accuracy, streams, added, cost)}
    for name in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(sys.argv[1]), Path(scratch))


if __name__ == "__main__":
    main()
