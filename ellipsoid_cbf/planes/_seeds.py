"""Planes that the init service has found, from which pairs start."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._kernel import helper, kernel
from .._records import Record, Records, VectorField, new_records
from ..geometry._body import Body
from ..geometry._broad_phase import KEY
from ..geometry._support import position, support
from ..geometry._vectors import Vector, dot, read, times


class GivenPlane(NamedTuple):
    """The plane `normal · y = offset` between two bodies, with the first above it."""

    first: int
    second: int
    normal: Sequence[float]
    offset: float


class Seed(Record):
    """The same, in the form of a pair."""

    key: int
    normal: VectorField
    offset: float
    separates: bool
    spent: bool


def make_seeds(planes: Sequence[GivenPlane], bodies: Records[Body]) -> Records[Seed]:
    """Return the planes that separate their bodies, sorted by key."""
    seeds = new_records(Seed, len(planes))
    for seed, (first, second, normal, offset) in zip(seeds, planes, strict=True):
        length = math.hypot(*normal) or math.nan
        scale = 1.0 / length if first < second else -1.0 / length
        seed.key = min(first, second) * KEY + max(first, second)
        seed.normal[: len(normal)] = [scale * value for value in normal]
        seed.offset = scale * offset
    _mark_separating(seeds, bodies)
    seeds = seeds[seeds["separates"]]
    return seeds[seeds["key"].argsort()]


@helper
def clearances(first: Body, second: Body, normal: Vector, offset: float) -> tuple[float, float]:
    """Return how far (m) the first body is above a plane, and the second below it."""
    above = dot(normal, position(first)) - offset - support(first, times(normal, -1.0))
    below = offset - dot(normal, position(second)) - support(second, normal)
    return above, below


@kernel
def _mark_separating(seeds: Records[Seed], bodies: Records[Body]) -> None:
    for index in range(len(seeds)):
        seed = seeds[index]
        above, below = clearances(bodies[seed.key // KEY], bodies[seed.key % KEY], read(seed.normal), seed.offset)
        seed.separates = above > 0.0 and below > 0.0
