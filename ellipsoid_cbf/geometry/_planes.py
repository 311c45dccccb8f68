"""The search for the plane that best separates two bodies.

A plane's normal points from the second body to the first, and is stored as its angle. The gap along
any normal is a lower bound of the distance, and along the best one it is the distance.
"""

import math
from typing import TypeAlias

from .._kernel import Record, helper
from ._shapes import support

# World displacements (m) over which the first and the second body are swept: x, y, x, y.
Sweeps: TypeAlias = tuple[float, float, float, float]
STILL = (0.0, 0.0, 0.0, 0.0)

_TOLERANCE = 1e-8  # m
_FAR, _FAR_TOLERANCE = 0.2, 1e-6  # m; only a close pair needs its normal exact, for sliding along it
_OVERLAP_STARTS = 8


@helper
def gap_along(first: Record, second: Record, sweeps: Sweeps, angle: float) -> tuple[float, float]:
    """Return the gap (m) along a normal, and its derivative by the normal's angle."""
    x, y = math.cos(angle), math.sin(angle)
    apart_x, apart_y = first.x - second.x, first.y - second.y
    if sweeps[0] * x + sweeps[1] * y < 0.0:
        apart_x, apart_y = apart_x + sweeps[0], apart_y + sweeps[1]
    if sweeps[2] * x + sweeps[3] * y > 0.0:
        apart_x, apart_y = apart_x - sweeps[2], apart_y - sweeps[3]
    first_extent, first_slope = support(first, -x, -y)
    second_extent, second_slope = support(second, x, y)
    return (
        x * apart_x + y * apart_y - first_extent - second_extent,
        x * apart_y - y * apart_x - first_slope - second_slope,
    )


@helper
def best_plane(first: Record, second: Record, start: float) -> tuple[float, float]:
    """Return the best normal's angle and its gap (m), searching from `start`, which may be NaN.

    Where the bodies overlap the gap is negative: minus the depth along the best normal found.
    """
    angle, gap = 0.0, -math.inf
    if not math.isnan(start):
        angle, gap = climb(first, second, STILL, start)
    # A summit with a positive gap is the only one. Within a quarter turn of it the slope points to it,
    # so one of these starts reaches it. Overlapping bodies have several summits.
    towards = math.atan2(first.y - second.y, first.x - second.x)
    for attempt in range(_OVERLAP_STARTS):
        if gap > 0.0:
            break
        other, other_gap = climb(first, second, STILL, towards + attempt * 2.0 * math.pi / _OVERLAP_STARTS)
        if other_gap > gap + _TOLERANCE:
            angle, gap = other, other_gap
    return angle, gap


@helper
def climb(first: Record, second: Record, sweeps: Sweeps, start: float) -> tuple[float, float]:
    """Turn a normal uphill from `start` to the next summit of the gap. Return its angle and gap."""
    near_gap, near_slope = gap_along(first, second, sweeps, start)
    best, best_gap = start, near_gap
    if _is_summit(near_gap, near_slope):
        return best, best_gap
    # From here on turns and slopes are counted in the uphill direction.
    way = math.copysign(1.0, near_slope)
    near, near_slope = 0.0, abs(near_slope)
    far, far_gap, far_slope = math.inf, 0.0, 0.0
    stride = max(near_slope / (abs(near_gap) + min(first.radius, second.radius)), 1e-4)
    for attempt in range(80):
        width = far - near
        if math.isinf(far):
            turn = near + min(stride, 0.5)
            stride *= 4.0
        else:
            # The tangents meet above the summit, and at it where that is a flat face's corner.
            meet = (far_gap - near_gap - far_slope * width) / (near_slope - far_slope)
            # The gap is concave where it is positive, and elsewhere bends up by no more than its depth.
            bend = 0.5 * max(-near_gap, -far_gap, 0.0) * width * width
            if near_gap + near_slope * min(max(meet, 0.0), width) + bend < best_gap + _TOLERANCE:
                break
            if attempt % 3 != 0:
                meet = width * near_slope / (near_slope - far_slope)  # exact on a round summit
            turn = near + (meet if 0.0 < meet < width else 0.5 * width)
        gap, slope = gap_along(first, second, sweeps, start + way * turn)
        if gap > best_gap:
            best, best_gap = start + way * turn, gap
        if _is_summit(gap, slope):
            break
        if way * slope > 0.0:
            near, near_gap, near_slope = turn, gap, way * slope
        else:
            far, far_gap, far_slope = turn, gap, way * slope
    return best, best_gap


@helper
def _is_summit(gap: float, slope: float) -> bool:
    """The two points that give a gap and its slope are hypot(gap, slope) apart, so no plane does better."""
    return abs(slope) < _TOLERANCE or (gap > _FAR and slope * slope < 2.0 * gap * _FAR_TOLERANCE)
