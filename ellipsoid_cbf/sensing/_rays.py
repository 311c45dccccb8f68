"""A cloud's points as rays from its sensor, a batch at a time.

A batch stays in the processor's cache, and a loop that only computes can take several points at once.
"""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from .._kernel import Floats, Ints, kernel
from .._records import Pool, Record, Records
from ..geometry._spaces import SOLID
from ..geometry._vectors import Vector, dot
from ._columns import column_of, tilt_of
from ._readings import Cloud

_BATCH = 8200  # points. With a power of two, the fields would compete for the same lines of the cache.
_FURTHEST = 1e4  # m


class Rays(Record):
    """From the sensor, along the base frame's axes. Lengths are in metres."""

    count: int
    x: Annotated[Floats, (_BATCH,)]
    y: Annotated[Floats, (_BATCH,)]
    rise: Annotated[Floats, (_BATCH,)]
    distance: Annotated[Floats, (_BATCH,)]
    """Along the floor. It is zero for a point that is not valid."""
    tilt: Annotated[Floats, (_BATCH,)]
    column: Annotated[Ints, np.int32, (_BATCH,)]


def in_batches(cloud: Cloud, pool: Pool[Rays], *, lasting: bool) -> Iterator[Records[Rays]]:
    """Yield each batch as an array of one record. Unless they are to be `lasting`, each overwrites the last."""
    starts = range(0, len(cloud.points), _BATCH)
    room = pool.take(len(starts) if lasting else 1)
    rotation = tuple(map(tuple, SOLID.rotation(cloud.mount).tolist()))
    for number, start in enumerate(starts):
        batch = room[number : number + 1] if lasting else room
        points = cloud.points[start : start + _BATCH]
        rays = batch[0]
        rays.count = len(points)
        with np.errstate(invalid="ignore"):  # of signalling NaNs
            for axis, field in enumerate((rays.x, rays.y, rays.rise)):
                field[: len(points)] = points[:, axis]
        _aim(batch, *rotation)
        yield batch


@kernel
def _aim(batch: Records[Rays], to_x: Vector, to_y: Vector, to_rise: Vector) -> None:
    """Turn points of the sensor's frame by the rows of a rotation, and fill in the rest."""
    rays = batch[0]
    for index in range(rays.count):
        point = (rays.x[index], rays.y[index], rays.rise[index])
        x, y, rise = dot(to_x, point), dot(to_y, point), dot(to_rise, point)
        distance = math.sqrt(x * x + y * y)
        # Drivers write zeros and NaN for no return.
        is_valid = (distance > 1e-9) & (distance < _FURTHEST) & (abs(rise) < _FURTHEST)
        rays.x[index], rays.y[index], rays.rise[index] = x, y, rise
        rays.distance[index] = distance if is_valid else 0.0
        rays.tilt[index] = tilt_of(rise, distance)
        rays.column[index] = column_of(x if is_valid else 1.0, y if is_valid else 0.0)
