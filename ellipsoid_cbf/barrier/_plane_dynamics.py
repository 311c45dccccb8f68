"""Passive planes: the paper's hyperplane dynamics, ṅ = (I - n nᵀ) η and γ̇ = δ.

Here a plane turns about its point nearest to the first robot, not about the world's origin. That is the same set of
motions, but a bound on η then means the same everywhere on the map. Only the part of η at right angles to n has any
effect, so η has two components: to the left, and in 3D also upward.
"""

from .._kernel import Floats, helper, kernel
from .._records import Record, Records, VectorField
from ..geometry._support import position
from ..geometry._vectors import Vector, cross, dot, leftward, plus, read, unit, write
from ..planes._pairs import NONE
from ..planes._seeds import Seed, clearances
from ..planes._situation import Situation

_RESEAT = 0.2  # of the margin; a plane that is nearer than this to a body goes back to the middle of the gap


class PassivePlane(Record):
    """One pair's n and γ, and h_i and h_j."""

    normal: VectorField
    offset: float
    first_clearance: float
    second_clearance: float


@kernel
def carry_planes(
    planes: Records[PassivePlane],
    previous: Records[PassivePlane],
    seeds: Records[Seed],
    situation: Situation,
    named: int,
) -> None:
    """Give each pair its plane of the last tick, if that still serves, or else its best one.

    Pieces, which follow the `named` bodies, always get their best.
    """
    for index in range(len(planes)):
        pair = situation.pairs[index]
        if pair.second < named and (pair.seed != NONE or pair.previous != NONE):
            if pair.seed != NONE:
                normal, offset = read(seeds[pair.seed].normal), seeds[pair.seed].offset
            else:
                normal, offset = read(previous[pair.previous].normal), previous[pair.previous].offset
            above, below = clearances(situation.bodies[pair.first], situation.bodies[pair.second], normal, offset)
            if min(above, below) >= _RESEAT * situation.margin:
                _set(planes[index], normal, offset, above, below)
                continue
        _set(planes[index], read(pair.normal), pair.offset, 0.5 * pair.gap, 0.5 * pair.gap)


@kernel
def move_planes(planes: Records[PassivePlane], situation: Situation, inputs: Floats, period: float) -> None:
    """Integrate each plane's η and δ, a row of `inputs`, over one period (s)."""
    for index in range(len(planes)):
        plane = planes[index]
        eta_left, eta_up, delta = read(inputs[index])
        normal = read(plane.normal)
        left, up = eta_axes(normal)
        robot = position(situation.bodies[situation.pairs[index].first])
        pivot = plus(robot, normal, plane.offset - dot(normal, robot))
        normal = unit(plus(plus(normal, left, eta_left * period), up, eta_up * period))
        write(plane.normal, normal)
        plane.offset = dot(normal, pivot) + delta * period


@helper
def eta_axes(normal: Vector) -> tuple[Vector, Vector]:
    """Return the directions of the two components of η."""
    left = leftward(normal)
    return left, cross(normal, left)


@helper
def _set(plane: PassivePlane, normal: Vector, offset: float, above: float, below: float) -> None:
    write(plane.normal, normal)
    plane.offset = offset
    plane.first_clearance = above
    plane.second_clearance = below
