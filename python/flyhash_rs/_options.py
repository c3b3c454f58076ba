"""Checks of options, so that a wrong one is refused by its name."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from . import _native


def count(option: str, value: Any, least: int = 1, most: int = 2**32 - 1) -> int:
    if not (type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))):
        raise ValueError(f"{option} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise ValueError(f"{option} must be from {least} to {most}, not {value}")
    return int(value)


def optional_count(option: str, value: object, least: int = 1, most: int = 2**32 - 1) -> int | None:
    return None if value is None else count(option, value, least, most)


def share(option: str, value: Any, most: float = 1) -> float:
    if not (isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) <= most):
        raise ValueError(f"{option} as a share must be above 0 and at most {most}, not {value!r}")
    return float(value)


def distance(value: Any) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
        raise ValueError(f"within must be a finite number from 0, not {value!r}")
    return float(value)


def flag(option: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{option} must be True or False, not {value!r}")
    return bool(value)


def threads(value: object) -> int | None:
    return None if value is None or value == -1 else count("threads", value)


def seed(value: object) -> int:
    return count("seed", value, 0, 2**64 - 1)


def sizes(estimator: Any) -> _native.Sizes:
    """Of its `cells`, `winners`, `fan_in` and `seed`. One that has only the seed chooses the others itself."""

    def amount(option: str) -> float | None:
        value = getattr(estimator, option, None)
        return share(option, value) if isinstance(value, float | np.floating) else optional_count(option, value)

    cells = optional_count("cells", getattr(estimator, "cells", None))
    return _native.Sizes(cells, amount("winners"), amount("fan_in"), seed(estimator.seed))
