"""A cloud as its sensor sees it: columns of bearings, and within each the tilts of its rays."""

import math
from typing import NamedTuple

from .._kernel import helper
from .._records import Record

COLUMNS = 720  # of bearings
STEP = math.tau / COLUMNS
SLICES = 62  # of heights, and of tilts: the bits of an integer


class Lens(NamedTuple):
    """Where (m) a sensor is in the base frame, and its settings."""

    x: float
    y: float
    z: float
    min_height: float
    max_height: float
    blind_range: float
    learns_blind_range: bool
    min_points: int
    layer: int


class View(Record):
    """Where the points of one column have ever come from. A tilt runs from -1, straight down, to 1."""

    lowest: float
    highest: float
    nearest: float


class Column(Record):
    """One cloud's rays at one bearing."""

    tilts: int
    """A bit for each slice of tilts in which one has returned."""
    anchor: float
    """The range (m) of the first point that was found on the nearest surface."""
    low: float
    """As for a Point, of the returns on that surface."""
    high: float
    heights: int


@helper
def column_of(x: float, y: float) -> int:
    """Return the column of a direction that is not zero. atan2 would take most of a cloud's time."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y))
    square = ratio * ratio
    angle = ratio * (0.9992150 + square * (-0.3211819 + square * (0.1462766 - square * 0.0389929)))  # to 1e-4 rad
    angle = 0.5 * math.pi - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0.0 else angle
    return min(max(int((math.copysign(angle, y) + math.pi) * (1.0 / STEP)), 0), COLUMNS - 1)


@helper
def tilt_of(rise: float, distance: float) -> float:
    """Return a number that grows with a ray's angle above the level, and is quicker to find."""
    return rise / (abs(rise) + distance)


@helper
def slice_of(share: float) -> int:
    """Return the slice that a number from 0 to 1 is in."""
    return min(max(int(share * SLICES), 0), SLICES - 1)
