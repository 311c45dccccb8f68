"""Boxes of twists: the lowest and the highest value on each axis.

A steered base cannot change its turn rate at will, only its curvature. So in its boxes the axis wz bounds that.
"""

import math
from typing import NamedTuple

from .._kernel import Floats, helper
from .._records import Record, TwistField
from ._drives import Drive
from ._twists import VX, VY, VZ, WX, WY, WZ, angular_of, linear_of


class Span(NamedTuple):
    """The numbers from one to another."""

    low: float
    high: float


class Box(NamedTuple):
    """In 2D, vz, wx and wy are zero."""

    vx: Span
    vy: Span
    vz: Span
    wx: Span
    wy: Span
    wz: Span


class StoredBox(Record):
    """A box that is kept from tick to tick."""

    low: TwistField
    high: TwistField


@helper
def load(stored: StoredBox) -> Box:
    """Return a stored box."""
    low, high = stored.low, stored.high
    vx = Span(low[VX], high[VX])
    vy = Span(low[VY], high[VY])
    wz = Span(low[WZ], high[WZ])
    if len(low) > VZ:
        return Box(vx, vy, Span(low[VZ], high[VZ]), Span(low[WX], high[WX]), Span(low[WY], high[WY]), wz)
    none = Span(0.0, 0.0)
    return Box(vx, vy, none, none, none, wz)


@helper
def store(stored: StoredBox, box: Box) -> None:
    """Keep a box."""
    low, high = stored.low, stored.high
    low[VX], high[VX] = box.vx
    low[VY], high[VY] = box.vy
    low[WZ], high[WZ] = box.wz
    if len(low) > VZ:
        low[VZ], high[VZ] = box.vz
        low[WX], high[WX] = box.wx
        low[WY], high[WY] = box.wy


@helper
def box_of(drive: Drive, twists: Floats, robot: int) -> Box:
    """Return the box that holds just a robot's twist."""
    vx, vy, vz = linear_of(twists, robot)
    wx, wy, wz = angular_of(twists, robot)
    if drive.steered:
        curvature = wz / vx if vx != 0.0 else 0.0
        wz = min(max(curvature, -drive.max_curvature), drive.max_curvature)
    return Box(Span(vx, vx), Span(vy, vy), Span(vz, vz), Span(wx, wx), Span(wy, wy), Span(wz, wz))


@helper
def join(one: Span, other: Span) -> Span:
    """Return the least span that holds two."""
    return Span(min(one.low, other.low), max(one.high, other.high))


@helper
def meet(one: Span, other: Span) -> Span:
    """Return what two spans that overlap have in common."""
    return Span(max(one.low, other.low), min(one.high, other.high))


@helper
def summed(one: Span, other: Span) -> Span:
    """Return the sums of the numbers of two spans."""
    return Span(one.low + other.low, one.high + other.high)


@helper
def hull(one: Box, other: Box) -> Box:
    """Return the least box that holds two."""
    return Box(
        join(one.vx, other.vx),
        join(one.vy, other.vy),
        join(one.vz, other.vz),
        join(one.wx, other.wx),
        join(one.wy, other.wy),
        join(one.wz, other.wz),
    )


@helper
def store_hull(stored: StoredBox, one: StoredBox, other: StoredBox) -> None:
    """Keep the least box that holds two stored ones, of which it may be one."""
    for axis in range(len(stored.low)):
        stored.low[axis] = min(one.low[axis], other.low[axis])
        stored.high[axis] = max(one.high[axis], other.high[axis])


@helper
def holds(outer: StoredBox, inner: StoredBox, slack: float) -> bool:
    """Tell whether one box lies within another, or within some slack of it."""
    within = True
    for axis in range(len(outer.low)):
        within = within and outer.low[axis] - slack <= inner.low[axis] and inner.high[axis] <= outer.high[axis] + slack
    return within


@helper
def magnitude(span: Span) -> float:
    """Return the largest absolute value in a span."""
    return max(-span.low, span.high)


@helper
def top_speed(box: Box) -> float:
    """Return the highest linear speed (m/s) in a box."""
    return math.sqrt(magnitude(box.vx) ** 2 + magnitude(box.vy) ** 2 + magnitude(box.vz) ** 2)


@helper
def top_tilt_rate(box: Box) -> float:
    """Return the highest rate of roll and pitch (rad/s) in a box."""
    return math.sqrt(magnitude(box.wx) ** 2 + magnitude(box.wy) ** 2)


@helper
def yaw_rates(drive: Drive, box: Box) -> Span:
    """Return the yaw rates (rad/s) in a box."""
    if not drive.steered:
        return box.wz
    return join(scaled(box.wz, box.vx.low), scaled(box.wz, box.vx.high))


@helper
def scaled(span: Span, factor: float) -> Span:
    """Return the products of a number with a span."""
    one, other = factor * span.low, factor * span.high
    return Span(min(one, other), max(one, other))
