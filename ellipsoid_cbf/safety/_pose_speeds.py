"""The velocity of a robot on the floor that has no measured twist, as its poses show it.

Noise in poses, their timing and a localiser's corrections all look like speed. So this also follows how rough that
velocity is, and the watch believes it no further.
"""

import math

from .._kernel import Floats, helper
from .._records import Record, VectorField
from ..geometry._vectors import Vector, read, write
from ..motion._boxes import StoredBox, store_hull
from ..motion._twists import VX, VY, WZ
from ._courses import wrapped

SHORTEST_SPAN = 0.099  # s between the two poses of a velocity
_FADING = 0.998  # of the roughness, which is kept at each velocity: it fades in about a minute of motion


class PoseSpeeds(Record):
    """The pose that the next velocity is measured from, and the last two velocities."""

    anchored: bool
    time: float
    pose: VectorField
    allowed: StoredBox
    """The velocities that the commands allow since that pose."""
    last: VectorField
    before_last: VectorField
    roughness: VectorField
    """The most by which one velocity has lately stood out from both its neighbours."""


@helper
def anchor(speeds: PoseSpeeds, pose: Floats, time: float, allowed: StoredBox) -> None:
    """Measure the next velocity from a pose of some time (s)."""
    speeds.anchored = True
    speeds.time = time
    write(speeds.pose, read(pose))
    store_hull(speeds.allowed, allowed, allowed)


@helper
def mean_twist(speeds: PoseSpeeds, pose: Floats, span: float) -> Vector:
    """Return the least vx and vy, and the wz, that lead from the anchor to a pose in a time (s)."""
    turn = wrapped(pose[2] - speeds.pose[2])
    cos = math.cos(speeds.pose[2] + 0.5 * turn)
    sin = math.sin(speeds.pose[2] + 0.5 * turn)
    x = (pose[0] - speeds.pose[0]) / span
    y = (pose[1] - speeds.pose[1]) / span
    forward = cos * x + sin * y
    leftward = cos * y - sin * x
    # It may have turned at any moment, which takes motion from one axis to the other.
    mixed = 0.5 * abs(turn)
    return _shrunk(forward, mixed * abs(leftward)), _shrunk(leftward, mixed * abs(forward)), turn / span


@helper
def follow_roughness(speeds: PoseSpeeds, twist: Vector) -> None:
    """Take in the next velocity of a robot that moves."""
    for axis in (VX, VY, WZ):
        rise = speeds.last[axis] - speeds.before_last[axis]
        fall = speeds.last[axis] - twist[axis]
        spike = min(abs(rise), abs(fall)) if rise * fall > 0.0 else 0.0
        speeds.roughness[axis] = max(_FADING * speeds.roughness[axis], spike)
    write(speeds.before_last, read(speeds.last))
    write(speeds.last, twist)


@helper
def _shrunk(value: float, by: float) -> float:
    return math.copysign(max(abs(value) - by, 0.0), value)
