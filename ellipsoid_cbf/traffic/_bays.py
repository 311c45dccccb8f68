"""A robot that is to wait for oncoming traffic pulls over, so that the other need not swerve."""

import math

import numpy as np

from ..planes._situation import Situation
from ._precedence import Hold
from ._routes import Routes, place_of, places_of, under_way

# Lengths are in radii.
_PULL_OVER = 4.0  # before its gate, from where a robot does so
_LEAST_LEAD = 2.0  # ahead of it, that it aims, so that it ends up along the lane
_LANE_GAP = 0.6  # that it leaves beyond the margin
_ENOUGH = 0.7  # of the way out of the lane; with less room on its own side, it takes the roomier one


def find_bay(robot: int, hold: Hold, laid: Routes, situation: Situation, side: float) -> complex | None:
    """Return where a robot is to head, if it would wait on the other's route. `side` is 1 to keep left, or -1."""
    own, other = laid.routes[robot], laid.routes[hold.other]
    near_gate = 0.0 < hold.gate < _PULL_OVER * own.radius
    if not (hold.opposed and near_gate and under_way(other)) or situation.drives[robot].slow_only:
        return None
    lead = int(max(hold.gate, _LEAST_LEAD * own.radius) / own.spacing)
    gate = laid.points[robot, min(own.at + lead, own.count - 1)]
    points = laid.points[hold.other][other.at : other.count]
    distances = np.abs(places_of(points) - complex(gate.x, gate.y))
    nearest = points[int(distances.argmin())]
    needed = own.half_width + other.half_width + situation.margin + _LANE_GAP * own.radius
    head_on = gate.tx * nearest.tx + gate.ty * nearest.ty < -0.5
    if nearest.narrow or distances.min() > needed or not head_on:
        return None

    # From here on, left is 1 and right is -1, as the other robot sees them.
    origin, leftward = complex(nearest.x, nearest.y), complex(-nearest.ty, nearest.tx)
    offset = ((place_of(situation.bodies[robot]) - origin) * leftward.conjugate()).real
    towards = math.copysign(1.0, offset) if abs(offset) > own.half_width else -side
    from_wall = own.radius + situation.margin
    rooms = {1.0: nearest.left - from_wall, -1.0: nearest.right - from_wall}
    if rooms[towards] < min(_ENOUGH * needed, rooms[-towards]):
        towards = -towards
    return origin + leftward * towards * min(needed, rooms[towards])
