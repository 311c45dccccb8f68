"""The passing rule: robots that block each other all bear to the same side, which breaks symmetry."""

import math

from .._kernel import Floats, Ints, Records, kernel
from ..geometry._shapes import to_base

SIDES = {"keep_right": -1.0, "keep_left": 1.0, "none": 0.0}

_SWERVE = 1.5  # rad, for a robot that is wholly blocked


@kernel
def steer(
    pairs: Records, bodies: Records, drives: Records, wanted: Floats, blockers: Ints, side: float, targets: Floats
) -> None:
    """Turn the target of each robot that another robot holds back to the left (side 1) or right (-1)."""
    for index in range(len(pairs)):
        pair = pairs[index]
        if pair.pressure == 0.0 or pair.second >= len(wanted):
            continue
        for robot, other, towards in ((pair.first, pair.second, -1.0), (pair.second, pair.first, 1.0)):
            vx, vy = wanted[robot, 0], wanted[robot, 1]
            speed = math.hypot(vx, vy)
            if blockers[robot] != other or speed == 0.0:
                continue
            x, y = to_base(bodies[robot], towards * math.cos(pair.row_angle), towards * math.sin(pair.row_angle))
            ahead = max((x * vx + y * vy) / speed, 0.0)
            swerve = side * _SWERVE * pair.pressure * ahead
            if drives[robot].strafes:
                targets[robot, 0] = math.cos(swerve) * vx - math.sin(swerve) * vy
                targets[robot, 1] = math.sin(swerve) * vx + math.cos(swerve) * vy
            else:
                weight = pair.pressure * ahead
                targets[robot, 2] += weight * (side * drives[robot].max_turn_rate - wanted[robot, 2])
