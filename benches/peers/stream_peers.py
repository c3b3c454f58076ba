"""Wake words and gestures in a stream, on two threads: benches/run stream DATA [PART...]"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from clips_data import Cases
from harness import ROOT, flycli, print_table
from sound_data import RATE, Samples, Span, found_once
from sound_peers import answers, events, learn, saved
from stream_data import PAUSE, among_motion, in_speech, recordings

WORDS = ["jarvis", "computer"]
GESTURES = ["Wand", "GesturePebbleZ1", "RacketSports", "PickupGestureWiimoteZ", "GestureMidAirD1"]


def learn_word(takes: list[Path], speech: Path, scratch: Path, *flags: str) -> dict[str, list[str]]:
    folder = scratch / "train"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / takes[0].parent.name).mkdir(parents=True)
    for take in takes:
        shutil.copy(take, folder / take.parent.name)
    shutil.copytree(speech, folder / "speech")
    return learn(folder, scratch / "m", "--background", "speech", *flags)


def scored(stream: Path, spans: list[Span], scratch: Path, *flags: object) -> dict[str, list[str]]:
    """The facts that `spot --truth` prints."""
    (scratch / "truth.txt").write_text("".join(f"{start}\t{end}\t{label}\n" for start, end, label in spans))
    printed = flycli("spot", scratch / "m", stream, "--truth", scratch / "truth.txt", *flags).stderr
    facts = [line.split(":", 2)[1:] for line in printed.splitlines() if line.count(":") > 1]
    return {key.strip(): value.split() for key, value in facts}


def delay(facts: dict[str, list[str]]) -> float:
    return float(facts["delay"][0]) * (-1 if "before" in facts["delay"] else 1)


def cell(facts: dict[str, list[str]]) -> str:
    return f"{float(facts['found'][0]):.3f} at {float(facts['false events'][0]):.1f}"


def false_events(found: list[Span], spans: list[Span]) -> int:
    return sum(not any(start < b and end > a for a, b, _ in spans) for start, end, _ in found)


def wake(data: Path, scratch: Path) -> None:
    """The delay counts from where the speaker fell silent, which is 0.1 s before the end of a span."""
    speech, kitchen, rows = recordings(data / "wake/test/speech"), soundfile.read(data / "wake/kitchen.ogg")[0], []
    for word in WORDS:
        takes, tests = sorted((data / "wake/train" / word).iterdir()), recordings(data / "wake/test" / word)
        quiet, spans = in_speech(tests, word, speech, None)
        streams = [
            saved(quiet, scratch / "q.raw"),
            saved(in_speech(tests, word, speech, kitchen)[0], scratch / "k.raw"),
        ]
        for count, flags in [(len(takes), []), (10, []), (len(takes), ["--no-stream"])]:
            start = time.perf_counter()
            learn_word(takes[:count], data / "wake/train/speech", scratch, *flags)
            seconds = time.perf_counter() - start
            each = [scored(stream, spans, scratch) for stream in streams]
            way = " ".join([f"`{word}`, {count} takes", *flags])
            rows.append([way, *map(cell, each), f"{delay(each[0]) + PAUSE / RATE:.2f}", f"{seconds:.0f}"])
    print_table(["Found, at false events an hour", "In speech", "With the kitchen", "Delay", "Seconds to learn"], rows)


def cost(data: Path, scratch: Path) -> None:
    """Of a minute of speech with three words in C, on a Cortex-M4 under QEMU."""
    speech = [recordings(data / "wake/test/speech")[0][: 57 * RATE]]
    stream = in_speech(recordings(data / "wake/test/jarvis")[:3], "jarvis", speech, None)[0]
    microphone, rows = saved(stream, scratch / "microphone.raw"), []
    for budget in ([], ["--ram", "24KB", "--flash", "64KB"]):
        takes = sorted((data / "wake/train/jarvis").iterdir())
        facts = learn_word(takes, data / "wake/train/speech", scratch, *budget)
        flycli("export", scratch / "m", "-o", scratch / "memory.h")
        program: list[str | Path] = [ROOT / "core/ffi/example/run", "thumbv7em-none-eabihf"]
        flags = [f"-I{scratch}", f'-DMICROPHONE="{microphone}"', "-Wl,--defsym=ram_bytes=40960"]
        counted = subprocess.check_output(
            [*program, Path(__file__).with_name("sound_cost.c"), *flags], text=True
        ).split()
        assert int(counted[1]) == len(events(scratch / "m", microphone))
        flash = int(facts["flash"][2]) + int(facts["to spot"][2])
        sizes = [
            f"{int(number):,}" for number in (facts["detector"][0], counted[0], counted[2], facts["RAM"][2], flash)
        ]
        rows.append([" ".join(budget) or "Default", *sizes])
    print_table(["Budget", "Cells", "Instructions a second", "Most in a call", "RAM", "Flash"], rows)


def spells(data: Path, scratch: Path) -> None:
    stream, spans = among_motion(data / "spells/test")
    np.save(scratch / "stream.npy", stream)
    rows = []
    for flags in ([], ["--no-stream"]):
        learn(data / "spells/train", scratch / "m", "--background", "negative", *flags)
        found = events(scratch / "m", scratch / "stream.npy")
        rows.append(
            [" ".join(["`spells`", *flags]), f"{found_once(found, spans):.3f}", str(false_events(found, spans))]
        )
    print_table(["A wand", "Found once", "False events"], rows)


def gestures(data: Path, scratch: Path) -> None:
    """Test clips, between rests of one or two usual lengths in which the sensor glides to the next one's start."""
    rows, dice = [], np.random.default_rng(0)
    for name in GESTURES:
        test = Cases.read(data / f"series/{name}_TEST.ts.gz")
        usual, parts, spans = np.median([clip.shape[1] for clip in test.clips]), [test.clips[0].T[:1]], []
        for at in dice.permutation(len(test.clips)):
            clip = test.clips[at].T
            rest = np.linspace(parts[-1][-1], clip[0], round(usual * dice.uniform(1, 2)))
            parts += [rest + dice.normal(0, 0.01, rest.shape) * clip.std(0), clip]
            end = sum(map(len, parts))
            spans.append((end - len(clip), end, str(test.labels[at])))
        np.save(scratch / "stream.npy", np.concatenate(parts))
        flycli("learn", data / f"series/{name}_TRAIN.ts.gz", "--clips", "-o", scratch / "m")
        found = events(scratch / "m", scratch / "stream.npy")
        late = delay(scored(scratch / "stream.npy", spans, scratch)) / usual
        as_clips = np.mean(answers(scratch / "m", test.path) == test.labels)
        stray = false_events(found, spans)
        rows.append([name, f"{as_clips:.3f}", f"{found_once(found, spans):.3f}", str(stray), f"{late:.2f}"])
    print_table(["Gestures", "As clips", "Found once", "False events", "Delay"], rows)


def micro_wake_word(stream: Samples) -> list[Span]:
    """Its model of "hey jarvis" at its own cutoff. An event is the second before it fires; it then rests for one."""
    from pymicro_wakeword import MicroWakeWord, MicroWakeWordFeatures, Model

    model, features, found, step = (
        MicroWakeWord.from_builtin(Model.HEY_JARVIS),
        MicroWakeWordFeatures(),
        [],
        RATE // 100,
    )
    last = -RATE
    for start in range(0, len(stream) - step, step):
        for frame in features.process_streaming(stream[start : start + step].tobytes()):
            if model.process_streaming(frame) and start >= last + RATE:
                found.append((start - RATE, start, "hey_jarvis"))
                last = start
    return found


def peer(data: Path, scratch: Path) -> None:
    """Takes of "hey jarvis" by Piper's voices: we learn ten of each of two, and both are tried on the third."""
    from stream_voices import VOICES, spoken

    takes = []
    (scratch / "hey_jarvis").mkdir()
    for voice in VOICES[:-1]:
        for number, take in enumerate(spoken("hey jarvis", voice, 10)):
            takes.append(scratch / f"hey_jarvis/{voice}-{number}.wav")
            soundfile.write(takes[-1], take, RATE)
    learn_word(takes, data / "wake/train/speech", scratch)
    speech, kitchen = recordings(data / "wake/test/speech"), soundfile.read(data / "wake/kitchen.ogg")[0]
    tests = {"Other takes of those voices": VOICES[:-1], "A third voice": VOICES[-1:]}
    sounds = {
        name: [take for voice in voices for take in spoken("hey jarvis", voice, 50)] for name, voices in tests.items()
    }
    rows = []
    for noise, room in [(None, "In speech"), (kitchen, "With the kitchen")]:
        stream, spans = in_speech([take for takes in sounds.values() for take in takes], "hey_jarvis", speech, noise)
        ours = events(scratch / "m", saved(stream, scratch / "s.raw"))
        for tool, found in [("flyhash", ours), ("microWakeWord", micro_wake_word(stream))]:
            meet = np.array([[start < b and end > a for a, b, _ in spans] for start, end, _ in found], bool)
            meet = meet.reshape(-1, len(spans))
            shares = [f"{part.mean():.2f}" for part in np.split(meet.any(axis=0), [50 * len(VOICES[:-1])])]
            rows.append([f"{room}: {tool}", *shares, f"{(~meet.any(axis=1)).sum() * 3600 * RATE / len(stream):.1f}"])
    print_table(["Found", *tests, "False events an hour"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (wake, cost, spells, gestures, peer)}
    for name in sys.argv[2:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(sys.argv[1]), Path(scratch))


if __name__ == "__main__":
    main()
