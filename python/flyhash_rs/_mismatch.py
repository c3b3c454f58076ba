"""Input that is unlike all that was learnt."""

import warnings


class MismatchWarning(UserWarning):
    """Most of a recording, or many rows, clips or queries, lie far from all that was learnt, as in other units."""


def warn(mismatch: tuple[int, str] | None, recordings: int = 1) -> None:
    """Tells of what the native half found in X, which has so many `recordings`."""
    if mismatch:
        number, text = mismatch
        warnings.warn(f"X[{number}]: {text}" if recordings > 1 else f"X: {text}", MismatchWarning, stacklevel=3)
