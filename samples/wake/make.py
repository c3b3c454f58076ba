"""Writes this folder's recordings, all of which espeak-ng speaks: python make.py. It needs espeak-ng and sox."""

import random
import subprocess
import wave
from array import array
from pathlib import Path

HERE = Path(__file__).parent
RATE = 16000
WORD = "hello robot"
LEARNT = ["m1", "m2", "m3", "m4", "m5", "m6", "f1", "f2", "f3", "f4"]
# The stream's voices were not learnt.
STRANGERS = ["m7", "f5", "m7"]
TALK = """
about after again along already always animal answer because before behind below better bottle bridge broken
carry children city colour country dinner doctor early evening family follow forest garden happy heavy hollow
hotel island kitchen later letter little market money morning mountain never number open over paper people
pocket rabbit really river road robin rocket second seven simple slowly story summer table together tomorrow
under water weather window winter yellow a and at be for from had he in is it not of on she that the to was we
""".split()
dice = random.Random(0)


def spoken(text: str, voice: str) -> list[float]:
    """At a chance pace, pitch and loudness."""
    pace, pitch, loudness = dice.randint(140, 185), dice.randint(35, 65), dice.uniform(0.2, 0.4)
    speak = ["espeak-ng", "--stdout", "-z", "-v", f"en-us+{voice}", "-s", str(pace), "-p", str(pitch), text]
    convert = ["sox", "-V1", "-D", "-v", "0.5", "-", "-r", str(RATE), "-t", "s16", "-"]
    samples = array("h", subprocess.check_output(convert, input=subprocess.check_output(speak)))
    return [loudness * sample for sample in samples]


def talk(words: int, voice: str) -> list[float]:
    return spoken(" ".join(dice.choices(TALK, k=words)), voice)


def write(path: Path, samples: list[float]) -> None:
    """With faint noise."""
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = path.with_suffix(".wav")
    with wave.open(str(plain), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(array("h", [round(sample + dice.gauss(0, 1)) for sample in samples]).tobytes())
    if path != plain:
        subprocess.run(["sox", plain, "-C", "0", "--comment", "", path], check=True)
        plain.unlink()


pause = [0.0] * (RATE // 5)
for voice in LEARNT:
    write(HERE / "train/robot" / f"{voice}.ogg", pause + spoken(WORD, voice) + pause)
write(HERE / "train/talk/talk.ogg", [sample for voice in LEARNT for sample in talk(22, voice) + pause])
stream, labels = talk(5, "f5"), []
for voice in STRANGERS:
    word = spoken(WORD, voice)
    labels.append(f"{len(stream) / RATE:.6f}\t{(len(stream) + len(word)) / RATE:.6f}\trobot\n")
    stream += word + talk(5, voice)
write(HERE / "stream.wav", stream)
(HERE / "stream.txt").write_text("".join(labels))
