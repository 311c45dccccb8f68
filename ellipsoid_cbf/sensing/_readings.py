"""What a sensor hands in, and why that may be refused."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry._spaces import Pose

MAX_BEAMS = 20_000
MAX_POINTS = 500_000


@dataclass(frozen=True)
class Scan:
    """One sweep of a laser scanner. The fields are those of LaserScan, and its age (s)."""

    ranges: ArrayLike
    angle_min: float
    angle_increment: float
    range_min: float = 0.0
    range_max: float = math.inf
    age: float = 0.0


class Sweep(NamedTuple):
    """A scan, when (s) it was taken, the scanner's pose in the base frame, and whether that is upside down."""

    scan: Scan
    time: float
    mount: Pose
    inverted: bool


class Cloud(NamedTuple):
    """(K, 3) points in a sensor's frame, when (s) they were taken, and that frame's 3D pose in the base frame."""

    points: NDArray[np.floating]
    time: float
    mount: Pose


def scan_trouble(scan: Scan, no_return: str = "inf") -> str | None:
    """Say why a scan shows nothing that can be trusted, if so. Its ranges must be a flat array."""
    ranges = np.asarray(scan.ranges)
    if not 0 < len(ranges) <= MAX_BEAMS:
        return f"has {len(ranges)} beams, but must have from 1 to {MAX_BEAMS}"
    has_angles = abs(scan.angle_min) < 1e3 and 1e-9 < abs(scan.angle_increment) < 7.0
    if not (has_angles and 0.0 <= scan.range_min < scan.range_max):
        return "has angles or range limits that make no sense"
    furthest = np.fmax.reduce(ranges)
    if (furthest >= scan.range_min and furthest > 0.0) or (ranges == -math.inf).any():
        return None
    if (no_return == "zero" and (ranges == 0.0).any()) or (no_return == "nan" and np.isnan(ranges).any()):
        return None
    return "has no valid beam, so the scanner may be covered or broken. If nothing is in its range, set no_return"


def cloud_size_trouble(count: int) -> str | None:
    """Say why a cloud of so many points is refused, if so. Ask before decoding it."""
    if count > MAX_POINTS:
        return f"has {count:,} points, but the limit is {MAX_POINTS:,}. Thin it out first"
    return None
