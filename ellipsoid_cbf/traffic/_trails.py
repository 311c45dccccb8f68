"""Where each robot has been, which is a way back that it is known to fit."""

from typing import Annotated

from .._kernel import Floats, helper
from .._records import Record
from ..geometry._body import Body
from ..geometry._vectors import length

CRUMBS = 64  # of a trail, a radius apart


class Trail(Record):
    """Crumbs are numbered from `oldest` to `count - 1`, and kept at that number modulo CRUMBS."""

    count: int
    oldest: int
    crumbs: Annotated[Floats, (CRUMBS, 2)]


@helper
def extend_trail(trail: Trail, body: Body) -> None:
    """Drop a crumb where that is due. A robot that comes back along its trail picks them up."""
    while trail.count - trail.oldest >= 2 and _distance(trail, trail.count - 2, body) < 0.9 * body.radius:
        trail.count -= 1
    if trail.count == trail.oldest or _distance(trail, trail.count - 1, body) > body.radius:
        trail.crumbs[trail.count % CRUMBS, 0] = body.x
        trail.crumbs[trail.count % CRUMBS, 1] = body.y
        trail.count += 1
        trail.oldest = max(trail.oldest, trail.count - CRUMBS)


@helper
def _distance(trail: Trail, crumb: int, body: Body) -> float:
    return length((trail.crumbs[crumb % CRUMBS, 0] - body.x, trail.crumbs[crumb % CRUMBS, 1] - body.y, 0.0))
