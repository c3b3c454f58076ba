"""Synthetic takes of a phrase, by the voices of Piper that its makers publish at Hugging Face."""

from functools import cache

import numpy as np
from huggingface_hub import hf_hub_download
from piper import PiperVoice, SynthesisConfig
from scipy.signal import resample_poly
from sound_data import RATE
from stream_data import PAUSE, Sound

VOICES = ["en_US-ljspeech-medium", "en_GB-cori-high", "en_US-john-medium"]
dice = np.random.default_rng(0)


@cache
def loaded(voice: str) -> PiperVoice:
    locale, name, quality = voice.split("-")
    path = f"en/{locale}/{name}/{quality}/{voice}.onnx"
    return PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", path + ending) for ending in ("", ".json")))


def spoken(text: str, voice: str, count: int) -> list[Sound]:
    """Each at a chance pace, with a pause to either side."""
    takes = []
    for _ in range(count):
        chunks = list(loaded(voice).synthesize(text, SynthesisConfig(length_scale=dice.uniform(0.9, 1.3))))
        sound = resample_poly(
            np.concatenate([chunk.audio_float_array for chunk in chunks]), RATE, chunks[0].sample_rate
        )
        loud = np.flatnonzero(abs(sound) > 0.02)
        takes.append(np.pad(0.5 * sound[loud[0] : loud[-1]].astype(np.float64), 2 * PAUSE))
    return takes
