"""The gap between two bodies along a given normal."""

from typing import TypeAlias

from .._kernel import helper
from ._body import Body
from ._support import furthest, position, to_base, to_world
from ._vectors import ZERO, Vector, dot, plus, times

# World displacements (m) over which the first and the second body are swept.
Sweeps: TypeAlias = tuple[Vector, Vector]
STILL = (ZERO, ZERO)
# By how much (m) a search may fall short of a gap below FAR, and of one beyond.
Tolerances: TypeAlias = tuple[float, float]
FAR = 0.2  # m; only a closer pair needs its normal exact, for sliding along it


@helper
def separation(first: Body, second: Body, sweeps: Sweeps, normal: Vector) -> Vector:
    """Return the vector between the bodies' points that face each other along a normal, without their padding."""
    apart = plus(position(first), position(second), -1.0)
    if dot(sweeps[0], normal) < 0.0:
        apart = plus(apart, sweeps[0], 1.0)
    if dot(sweeps[1], normal) > 0.0:
        apart = plus(apart, sweeps[1], -1.0)
    return plus(plus(apart, outermost(first, times(normal, -1.0)), 1.0), outermost(second, normal), -1.0)


@helper
def outermost(body: Body, direction: Vector) -> Vector:
    """Return the world vector from a body's base origin to its furthest point along another, without its padding."""
    return to_world(body, furthest(body, to_base(body, direction)))


@helper
def gap_along(first: Body, second: Body, normal: Vector) -> float:
    """Return the gap (m) along a unit normal."""
    return float(dot(normal, separation(first, second, STILL, normal)) - first.padding - second.padding)
