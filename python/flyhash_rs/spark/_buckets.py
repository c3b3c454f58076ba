"""Which rows meet. All of it is planned from a sample, so that the rows need only one shuffle."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .. import FlyHash
from ._crowds import Metric
from ._vectors import Vectors

Keys = NDArray[np.int64]

# Rows are projected to so many numbers, which evens out columns of any count and scale.
_INPUTS = 128
# A key is two winners of these, so a table has up to 2,016 buckets before any is split.
_CELLS = 64
# A tag ignores a row's strength, so close rows at the centre would get any tags. Each table therefore has its origin
# this many times the distance away from it.
_ORIGIN_DISTANCES = 3
_MOST_TABLES = 64
_MOST_DEPTH = 32
# The trial pairs, from all rows and again from those of hot buckets.
_PROBES = 10_000
# Only this part of the allowed loss is planned for, as a sample may flatter.
_CAUTION = 0.6


@dataclass(frozen=True)
class _Space:
    """Rows as points of `_INPUTS` numbers about 0, at about their true distances in units of `scale`."""

    is_cosine: bool
    centre: NDArray[np.float64]
    scale: float
    projection: Vectors

    @staticmethod
    def _prepared(rows: Vectors, is_cosine: bool) -> NDArray[np.float64]:
        points = rows.astype(np.float64)
        return points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-300) if is_cosine else points

    @classmethod
    def of(cls, sample: Vectors, is_cosine: bool, radius: float, rng: np.random.Generator) -> Self:
        points = cls._prepared(sample, is_cosine)
        centre = np.median(points, axis=0)
        scale = max(radius, float(np.median(np.linalg.norm(points - centre, axis=1)))) or 1
        projection = rng.standard_normal((sample.shape[1], _INPUTS), np.float32) / np.float32(_INPUTS**0.5)
        return cls(is_cosine, centre, scale, projection)

    def place(self, rows: Vectors) -> Vectors:
        # The limit keeps the sums of a huge outlier finite.
        centred = np.clip((self._prepared(rows, self.is_cosine) - self.centre) / self.scale, -1e30, 1e30)
        return centred.astype(np.float32) @ self.projection

    def steps(self, count: int, length: float, rng: np.random.Generator) -> Vectors:
        """Moves of a row by `length`, in any direction."""
        steps = rng.standard_normal((count, len(self.centre)), np.float32)
        steps *= length / self.scale / np.linalg.norm(steps, axis=1, keepdims=True)
        return steps @ self.projection


@dataclass
class _Node:
    """Divides points by a group of winners. A hot bucket has a node of its own, about its own centre."""

    origin: Vectors
    fly: FlyHash
    first_key: int
    splits: dict[int, "_Node"] = field(default_factory=dict)

    def own_keys(self, points: Vectors) -> Keys:
        tags = self.fly.tags(points - self.origin).astype(np.int64)
        keys: Keys = self.first_key + tags[:, 0] * _CELLS + tags[:, -1]
        return keys

    def keys(self, points: Vectors) -> Keys:
        keys = self.own_keys(points)
        if self.splits:
            for key, members in _members(keys.copy()):
                if split := self.splits.get(key):
                    keys[members] = split.keys(points[members])
        return keys


def _members(keys: Keys) -> Iterator[tuple[int, NDArray[np.intp]]]:
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)


@dataclass
class _Planner:
    # The most rows of the sample in a bucket.
    most: float
    rng: np.random.Generator
    nodes: int = 0

    def node(self, points: Vectors, origin: Vectors, cells: int, winners: int, depth: int = 0) -> _Node:
        fly = FlyHash(cells, winners, seed=int(self.rng.integers(2**63)), threads=1).fit(origin[None])
        node = _Node(origin, fly, self.nodes * _CELLS**2)
        self.nodes += 1
        for key, members in _members(node.own_keys(points)):
            if len(members) > max(self.most, 1) and depth < _MOST_DEPTH:
                inner = points[members]
                # Off the centre at random, or all tables would cut a thin bucket at the same place.
                origin = 0.7 * np.median(inner, axis=0) + 0.3 * inner[self.rng.integers(len(inner))]
                parts = min(int(np.ceil(2 * len(inner) / self.most)), _CELLS)
                node.splits[key] = self.node(inner, origin.astype(np.float32), parts, 1, depth + 1)
        return node


@dataclass(frozen=True)
class Buckets:
    space: _Space
    tables: list[_Node]
    # Of the trial pairs, which lie at just the distance.
    recall: float
    splits: int

    @classmethod
    def plan(cls, sample: Vectors, most: float, within: float, metric: Metric, recall: float, seed: int) -> Self:
        """As many tables as the `recall` takes, with at `most` so many rows of a shuffled `sample` in a bucket."""
        rng, radius = np.random.default_rng(seed), (2 * within) ** 0.5 if metric == "cosine" else within
        space = _Space.of(sample, metric == "cosine", radius, rng)
        points, planner = space.place(sample), _Planner(most, np.random.default_rng([seed, 1]))
        probes = np.resize(points, (max(len(points), _PROBES), _INPUTS))[: 5 * _PROBES]
        partners = probes + space.steps(len(probes), radius, rng)
        have_met, are_hot = np.zeros(len(probes), bool), np.zeros(len(probes), bool)
        tables: list[_Node] = []
        while len(tables) < _MOST_TABLES:
            away = planner.rng.standard_normal(_INPUTS, np.float32) / np.float32(_INPUTS**0.5)
            table = planner.node(points, away * np.float32(_ORIGIN_DISTANCES * radius / space.scale), _CELLS, 2)
            tables.append(table)
            keys = table.keys(probes)
            have_met |= keys == table.keys(partners)
            are_hot |= keys >= table.first_key + _CELLS**2
            # All pairs may lie among the rows of hot buckets, which lose the most.
            reached = min(float(met.mean()) for met in (have_met, have_met[are_hot]) if len(met) >= 100)
            # Rounding may part two copies in one table, but hardly in two.
            if len(tables) >= 2 and 1 - reached <= _CAUTION * (1 - recall):
                return cls(space, tables, float(have_met.mean()), planner.nodes - len(tables))
        raise ValueError(
            f"{_MOST_TABLES} tables bring only {reached:.3f} of the pairs together; "
            "give a shorter distance, a lower recall or larger buckets"
        )

    def keys(self, rows: Vectors) -> Iterator[Keys]:
        """The bucket of each row, table by table. No two tables share one."""
        points = self.space.place(rows)
        return (table.keys(points) for table in self.tables)
