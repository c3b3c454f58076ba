"""The fruit fly's similarity hash, with the tags, files and answers of `flycli` and of a device.

| To                              | Use             |
|---------------------------------|-----------------|
| Give each row a tag             | `FlyHash`       |
| Learn classes, and spot them    | `FlyClassifier` |
| Estimate numbers                | `FlyRegressor`  |
| Learn what is normal            | `FlyNovelty`    |
| Watch a machine for incidents   | `FlyWatch`      |
| Give each clip features         | `FlyPools`      |
| Find the nearest rows           | `Index`         |
| Find groups of close rows       | `dedup`         |
| The same, beyond one machine    | `spark.dedup`   |

Rows are any array or data frame of real numbers, and count as 32-bit floats. Bad input raises `ValueError`, in which
rows and columns count from 0.
"""

from ._classifier import FlyClassifier
from ._dedup import ChainWarning, Duplicates, dedup
from ._hash import FlyHash
from ._index import Hits, Index
from ._learner import Reason
from ._mismatch import MismatchWarning
from ._native import VERSION
from ._novelty import FlyNovelty
from ._pools import FlyPools
from ._regressor import Estimates, FlyRegressor
from ._sound import Event
from ._watch import Change, FlyWatch, Incident

__all__ = [
    "ChainWarning",
    "Change",
    "Duplicates",
    "Estimates",
    "Event",
    "FlyClassifier",
    "FlyHash",
    "FlyNovelty",
    "FlyPools",
    "FlyRegressor",
    "FlyWatch",
    "Hits",
    "Incident",
    "Index",
    "MismatchWarning",
    "Reason",
    "dedup",
]
__version__: str = VERSION

# A pickle then names these by their public path, which will not change.
for _name in __all__:
    globals()[_name].__module__ = __name__
