"""The axes of a body-frame twist.

Inside the filter a twist is vx, vy, wz, and in 3D then vz, wx, wy, so that 2D is the start of 3D.
A set of axes is an integer with a bit for each.
"""

import math

from .._kernel import Floats, helper
from ..geometry._vectors import Vector

VX, VY, WZ, VZ, WX, WY = range(6)
LINEAR = 1 << VX | 1 << VY | 1 << VZ
ANGULAR = 1 << WX | 1 << WY | 1 << WZ
ALL_AXES = LINEAR | ANGULAR
# Reordering the six columns of a ROS twist to the filter's, and back.
INWARD = [0, 1, 5, 2, 3, 4]
OUTWARD = [VX, VY, VZ, WX, WY, WZ]


@helper
def has_axis(axes: int, axis: int) -> bool:
    """Tell whether a set holds an axis."""
    return axes & (1 << axis) != 0


@helper
def linear_of(twists: Floats, robot: int) -> Vector:
    """Return a robot's vx, vy and vz."""
    if twists.shape[1] > VZ:
        return twists[robot, VX], twists[robot, VY], twists[robot, VZ]
    return twists[robot, VX], twists[robot, VY], 0.0


@helper
def angular_of(twists: Floats, robot: int) -> Vector:
    """Return a robot's wx, wy and wz."""
    if twists.shape[1] > VZ:
        return twists[robot, WX], twists[robot, WY], twists[robot, WZ]
    return 0.0, 0.0, twists[robot, WZ]


@helper
def moving_axes(twists: Floats, robot: int) -> int:
    """Return the axes on which a robot's twist is not zero. A robot with none is told to stand."""
    axes = 0
    for axis in range(twists.shape[1]):
        if twists[robot, axis] != 0.0:
            axes |= 1 << axis
    return axes


@helper
def is_finite(twists: Floats, robot: int) -> bool:
    """Tell whether a robot's twist is all numbers."""
    finite = True
    for axis in range(twists.shape[1]):
        finite = finite and math.isfinite(twists[robot, axis])
    return finite


@helper
def set_to_zero(twists: Floats, robot: int) -> None:
    """Tell a robot to stand."""
    for axis in range(twists.shape[1]):
        twists[robot, axis] = 0.0
