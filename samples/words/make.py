"""Writes this folder's recordings, all of which espeak-ng speaks: python make.py. It needs espeak-ng and sox."""

import random
import subprocess
import wave
from array import array
from pathlib import Path

HERE = Path(__file__).parent
RATE = 16000
WORDS = ["down", "no", "up", "yes"]
OTHERS = "bed bird cat dog four happy house learn nine seven six three tree two visual zero".split()
LEARNT = ["m1", "m2", "m3", "m4", "m5", "m6", "f1", "f2", "f3", "f4"]
# The stream's voices were not learnt.
STREAM = [("yes", "m7"), ("window", "f5"), ("down", "f5"), ("up", "m7"), ("stop", "f5"), ("no", "m7")]
dice = random.Random(0)


def spoken(word: str, voice: str) -> list[float]:
    """At a chance pace, pitch and loudness."""
    pace, pitch, loudness = dice.randint(130, 190), dice.randint(35, 65), dice.uniform(0.1, 0.4)
    speak = ["espeak-ng", "--stdout", "-z", "-v", f"en-us+{voice}", "-s", str(pace), "-p", str(pitch), word]
    convert = ["sox", "-V1", "-D", "-v", "0.5", "-", "-r", str(RATE), "-t", "s16", "-"]
    samples = array("h", subprocess.check_output(convert, input=subprocess.check_output(speak)))
    return [loudness * sample for sample in samples]


def write(path: Path, samples: list[float]) -> None:
    """With faint noise."""
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = path.with_suffix(".wav")
    with wave.open(str(plain), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(array("h", [round(sample + dice.gauss(0, 1)) for sample in samples]).tobytes())
    if path != plain:
        subprocess.run(["sox", plain, "--comment", "", path], check=True)
        plain.unlink()


def pause(seconds: float) -> list[float]:
    return [0.0] * round(seconds * RATE)


for number, voice in enumerate(LEARNT):
    for label, word in [*zip(WORDS, WORDS, strict=True), *(("other", OTHERS[(2 * number + n) % 16]) for n in (0, 1))]:
        write(HERE / "train" / label / f"{voice}_{word}.flac", pause(0.05) + spoken(word, voice) + pause(0.05))
for voice in LEARNT[::2]:
    write(HERE / "new/stop" / f"{voice}_stop.wav", spoken("stop", voice))
write(HERE / "stream.wav", [sample for word, voice in STREAM for sample in pause(0.6) + spoken(word, voice)])
