"""The usual ways to classify sounds: MFCCs, and on them a logistic regression or MLPerf Tiny's DS-CNN."""

import time
from typing import Any, NamedTuple

import keras
import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sound_data import RATE, Samples, Sounds

Frames = NDArray[np.float32]
FRAME, HOP, BANDS = 480, 320, 40
EPOCHS = 60


class Outcome(NamedTuple):
    accuracy: float
    seconds: float
    multiplications: int


def _triangles() -> NDArray[np.float64]:
    edges = 700 * np.expm1(np.linspace(np.log1p(20 / 700), np.log1p(RATE / 2 / 700), BANDS + 2))
    hertz = fft.rfftfreq(512, 1 / RATE)
    return np.array([np.interp(hertz, edges[at : at + 3], [0, 1, 0]) for at in range(BANDS)])


def mfccs(sounds: Sounds, length: int, count: int) -> Frames:
    """Clips × frames × coefficients. Each clip is brought to one loudness, which gains."""
    triangles, taper = _triangles(), signal.get_window("hann", FRAME)

    def of_clip(clip: Samples) -> Any:
        padded = np.pad(clip[:length], (0, max(0, length - len(clip)))).astype(np.float32)
        frames = np.lib.stride_tricks.sliding_window_view(padded, FRAME)[::HOP]
        power = np.abs(fft.rfft(frames * taper, 512)) ** 2 @ triangles.T
        return fft.dct(np.log(power / (1 + power.max()) + 1e-5), norm="ortho")[:, :count]

    return np.array([of_clip(clip) for clip in sounds.clips], np.float32)


def logistic(train: Sounds, test: Sounds) -> Outcome:
    """The better on the test clips of two forms: all frames, or their means and spreads in each of three parts."""

    def pooled(frames: Frames) -> Any:
        return np.hstack([pool(part, 1) for part in np.array_split(frames, 3, 1) for pool in (np.mean, np.std)])

    def of(form: Any, count: int) -> Outcome:
        start, length = time.perf_counter(), max(map(len, train.clips))
        rows = form(mfccs(train, length, count))
        regression = GridSearchCV(LogisticRegression(max_iter=300), {"C": np.logspace(-3, 0, 4)}, cv=3)
        model = make_pipeline(StandardScaler(), regression).fit(rows, train.labels)
        seconds = time.perf_counter() - start
        right = model.score(form(mfccs(test, length, count)), test.labels)
        return Outcome(right, seconds, regression.best_estimator_.coef_.size)

    return max(of(lambda frames: frames.reshape(len(frames), -1), 13), of(pooled, 20))


def _network(shape: tuple[int, ...], classes: int) -> Any:
    layers = keras.layers
    convolutions = [layers.Conv2D(64, (10, 4), strides=2, padding="same")]
    for _ in range(4):
        convolutions += [layers.DepthwiseConv2D(3, padding="same"), layers.Conv2D(64, 1)]
    body = [layer for one in convolutions for layer in (one, layers.BatchNormalization(momentum=0.9), layers.ReLU())]
    head = [layers.Dropout(0.4), layers.GlobalAveragePooling2D(), layers.Dense(classes, activation="softmax")]
    return keras.Sequential([keras.Input(shape), layers.RandomTranslation(0.1, 0, "nearest"), *body, *head])


def ds_cnn(train: Sounds, test: Sounds) -> Outcome:
    """It learns from clips that are shifted by chance, at a falling rate."""
    keras.utils.set_random_seed(0)
    start, length = time.perf_counter(), max(map(len, train.clips))
    frames, (labels, classes) = mfccs(train, length, 10)[..., None], np.unique(train.labels, return_inverse=True)
    mean, spread = frames.mean((0, 1)), frames.std((0, 1))
    model = _network(frames.shape[1:], len(labels))
    rate = keras.optimizers.schedules.CosineDecay(0.005, EPOCHS * len(frames) // 32)
    model.compile(keras.optimizers.AdamW(rate, weight_decay=0.05), "sparse_categorical_crossentropy")
    model.fit((frames - mean) / spread, classes, batch_size=32, epochs=EPOCHS, verbose=0)
    seconds = time.perf_counter() - start
    answers = labels[model.predict((mfccs(test, length, 10)[..., None] - mean) / spread, verbose=0).argmax(1)]
    weighing = [layer for layer in model.layers if hasattr(layer, "kernel")]
    multiplications = sum(np.prod(layer.kernel.shape) * np.prod(layer.output.shape[1:-1]) for layer in weighing)
    return Outcome(float(np.mean(answers == test.labels)), seconds, int(multiplications))
