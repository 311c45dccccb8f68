"""The plane search in 2D: a line search over the normal's angle."""

import math
from typing import NamedTuple

from .._kernel import helper
from ._body import Body
from ._gaps import FAR, Sweeps, Tolerances, separation
from ._quick_maths import cos_sin
from ._vectors import Vector, dot, unit


class _Probe(NamedTuple):
    """The gap (m) at a turn (rad) of the normal, and its slope. Turns and slopes are counted uphill from the start."""

    turn: float
    gap: float
    slope: float


def flat_start(first: Body, second: Body, towards: Vector, number: int) -> Vector:
    """Return one of eight normals round the circle. Within a quarter turn of a summit, the slope points to it."""
    return _turned(towards, 0.25 * math.pi * number)


def flat_climb(first: Body, second: Body, sweeps: Sweeps, start: Vector, within: Tolerances) -> tuple[Vector, float]:
    """Turn a normal uphill from `start` to the next summit of the gap. Return it and its gap (m)."""
    best = start
    best_gap, slope = _gap_and_slope(first, second, sweeps, start)
    if _is_summit(best_gap, slope, within):
        return best, best_gap
    uphill = math.copysign(1.0, slope)
    near = _Probe(0.0, best_gap, abs(slope))  # the last before the summit
    far = _Probe(math.inf, 0.0, 0.0)  # the first beyond it, once there is one
    stride = max(near.slope / (abs(near.gap) + min(first.radius, second.radius)), 1e-4)
    for attempt in range(80):
        if math.isinf(far.turn):
            turn = near.turn + min(stride, 0.5)
        elif _highest_between(near, far) < best_gap + within[0]:
            break
        else:
            turn = _turn_between(near, far, attempt % 3 == 2)
        normal = _turned(start, uphill * turn)
        gap, slope = _gap_and_slope(first, second, sweeps, normal)
        if gap > best_gap:
            best = normal
            best_gap = gap
        if _is_summit(gap, slope, within):
            break
        probe = _Probe(turn, gap, uphill * slope)
        if probe.slope > 0.0:
            # Go on to where the slope would vanish, unless it is falling too slowly to tell.
            flattens = attempt < 2 and 1.25 * probe.slope < near.slope
            stride = (turn - near.turn) * (probe.slope / (near.slope - probe.slope) if flattens else 4.0)
            near = probe
        else:
            far = probe
    return unit(best), best_gap


@helper
def _tangents_meet(near: _Probe, far: _Probe) -> float:
    """Return how far (rad) from the near probe. That is above the summit, and at it where that is a corner."""
    return (far.gap - near.gap - far.slope * (far.turn - near.turn)) / (near.slope - far.slope)


@helper
def _highest_between(near: _Probe, far: _Probe) -> float:
    """Bound the gap (m). It is concave where it is positive, and elsewhere bends up by no more than its depth."""
    width = far.turn - near.turn
    bend = 0.5 * max(max(-near.gap, -far.gap), 0.0) * width * width
    return near.gap + near.slope * min(max(_tangents_meet(near, far), 0.0), width) + bend


@helper
def _turn_between(near: _Probe, far: _Probe, is_sharp: bool) -> float:
    """Guess where the summit is (rad). A round one is taken to be that of the cubic through both probes."""
    width = far.turn - near.turn
    if is_sharp:
        way = _tangents_meet(near, far)
    else:
        bulge = 3.0 * (far.gap - near.gap) / width - near.slope - far.slope
        root = math.sqrt(bulge * bulge - near.slope * far.slope)
        way = width * (near.slope + root + bulge) / (near.slope - far.slope + 2.0 * root)
    return near.turn + (way if 0.0 < way < width else 0.5 * width)


@helper
def _turned(normal: Vector, turn: float) -> Vector:
    cos, sin = cos_sin(turn)
    return cos * normal[0] - sin * normal[1], sin * normal[0] + cos * normal[1], 0.0


@helper
def _gap_and_slope(first: Body, second: Body, sweeps: Sweeps, normal: Vector) -> tuple[float, float]:
    """Return the gap (m) along a normal, and its derivative as the normal turns left."""
    apart = separation(first, second, sweeps, normal)
    return dot(normal, apart) - first.padding - second.padding, normal[0] * apart[1] - normal[1] * apart[0]


@helper
def _is_summit(gap: float, slope: float, within: Tolerances) -> bool:
    """The two points that give a gap and its slope are hypot(gap, slope) apart, so no plane does better."""
    return (abs(slope) < within[0]) | (gap > FAR) & (slope * slope < 2.0 * gap * within[1])
