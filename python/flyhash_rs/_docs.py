"""What the docstrings of the learners share."""

from inspect import cleandoc
from typing import TypeVar

Documented = TypeVar("Documented", bound=type)

_PARAMETERS = """
    window : int, optional
        A row is then one sample and its columns are channels, and windows of so many samples are learnt. X may be one
        recording, or several: a list of them, or an array of recordings × samples × channels.
    hop : int, optional
        The samples from one window to the next; by default half a window.
    clips : "auto" or bool
        Whether each item of X is a clip of any length, whose shape in time is learnt. "auto" takes an array of three
        axes or a list of matrices so, unless there is a window. With True, a row of a matrix is a clip of one channel.
    channel_axis : {"first", "last"}, optional
        Whether a clip is channels × samples, as in aeon, or the reverse. By default the channels are the shorter axis.
    sample_rate : int, optional
        The items of X are then clips of audio with so many samples a second, as `soundfile` or `librosa` read them:
        floats with a full scale of 1, or integers that fill their type. Change it for audio at another rate.
    mel : bool, optional
        Whether audio is taken as mel bands. By default it is where that gains, as for words. Without clips it has no
        effect but a warning.
    any_orientation : bool
        For windows or clips of a sensor that may be mounted turned. Its first channels are an accelerometer's x, y, z.
"""

_KINDS = """
    embeddings : "auto" or bool
        Whether the rows are the embeddings of a neural network. "auto" looks at them, if no other kind of memory is
        asked for and there are 50 or more.
    sensor : "auto" or bool
        Whether rows pass through receptors, which see their level and strength and weigh their columns alike. Plain
        tags are blind to that, and suit images. "auto" takes the sensor, unless an option of plain
        memories is given, or with a warning where the rows are beyond its limits.
"""

_RESOURCES = """
    ram, flash : int, optional
        The bytes that a device may use, stack and code included. By default 12 KB of RAM, or 32 KB for clips, or more
        if the rows need it; and 128 KB of flash.
    seed : int
    threads : int, optional
        By default one a core. Results do not depend on it.
"""

_ATTRIBUTES = """
    sensor_, embeddings_ : bool
        Whether the memory is one for a sensor, or for embeddings.
    set_aside_ : ndarray
        The first row, through all of X, of each example that lay far from all others and does not count as normal.
    ram_bytes_, flash_bytes_ : int or None
        What a sensor's memory takes on a Cortex-M.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if it was fitted on named columns.
"""


def with_shared_docs(learner: Documented) -> Documented:
    """Puts the shared entries where the docstring has `{parameters}`, `{sensor parameters}` or `{attributes}`."""
    text = cleandoc(learner.__doc__ or "")
    text = text.replace("{parameters}", "\n".join(map(cleandoc, [_PARAMETERS, _KINDS, _RESOURCES])))
    text = text.replace("{sensor parameters}", "\n".join(map(cleandoc, [_PARAMETERS, _RESOURCES])))
    learner.__doc__ = text.replace("{attributes}", cleandoc(_ATTRIBUTES))
    return learner
