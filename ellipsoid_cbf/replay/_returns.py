"""What one sensor's readings show of other things than the robot, however close. The filter's own view is not used.

The filter takes every return inside a robot's shape for the robot itself, so it cannot see a wall come in.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from .._kernel import Flags, Floats
from ..config._sensors import SensorConfig
from ..fleet._mounts import turned
from ..geometry._shapes import Polygon, Shape
from ..geometry._spaces import FLAT, Pose
from ..sensing._readings import Cloud, Sweep

_DIRECTIONS = 360  # in which an outline is measured; between them a distance comes out a little short
_CELL = 0.01  # m; a cloud keeps one point in each, and the robot's own parts are noted by them
_SECTORS = 720  # of bearings; beyond the robot's reach, a cloud keeps the nearest point in each
_OWN = 0.04  # m from a part of the robot, within which a return inside its shape is of that part
_FOLLOWED = 0.2  # m that a thing may move between two readings, and still be known to have come from outside
_GROUPED = 0.1  # m between neighbouring returns that count together towards min_points
_SMOOTHED = 0.06  # rad to each side of a beam, over which ranges on one surface are averaged
_MOST_SMOOTHED = 4  # beams to each side
_FURTHEST = 1e3  # m
_NOWHERE = np.zeros((0, 2))


class Outline:
    """A flat shape, as the lines that touch it."""

    def __init__(self, shape: Shape) -> None:
        corners = shape.boundary(4 * _DIRECTIONS)
        angles = np.arange(_DIRECTIONS) * math.tau / _DIRECTIONS
        if isinstance(shape, Polygon):
            sides = np.roll(corners, -1, axis=0) - corners
            angles = np.r_[angles, np.arctan2(-sides[:, 0], sides[:, 1])]
        self._normals = np.array([np.cos(angles), np.sin(angles)])
        self._offsets = (corners @ self._normals).max(axis=0)
        self.reach = float(np.hypot(*corners.T).max())
        """From the base origin (m)."""

    def distances(self, points: Floats) -> Floats:
        """Return each (K, 2) point's distance (m) from the outline, negative inside."""
        return np.asarray((points @ self._normals - self._offsets).max(axis=1))

    def within(self, points: Floats, distance: float) -> Flags:
        """Tell which points are inside, or at most a distance (m) outside."""
        found = np.hypot(*points.T) <= self.reach + distance
        found[found] = self.distances(points[found]) <= distance
        return np.asarray(found)

    def nearest(self, points: Floats) -> tuple[int, float]:
        """Return which of some points is nearest, and its distance (m)."""
        ranges = np.hypot(*points.T)
        bound = self.distances(points[[ranges.argmin()]])[0]
        candidates = np.flatnonzero(ranges <= max(bound + self.reach, ranges.min()))
        distances = self.distances(points[candidates])
        return int(candidates[distances.argmin()]), float(distances.min())


class Returns:
    """A return inside the shape counts only if it was followed there from outside. The rest are the robot's parts."""

    def __init__(self, sensor: SensorConfig) -> None:
        self._sensor = sensor
        self._counted = _NOWHERE  # at the last reading, in the world frame
        self._own = _NOWHERE  # in the base frame

    @property
    def sees_itself(self) -> bool:
        """Whether any return has been taken for a part of the robot."""
        return bool(len(self._own))

    def forget(self) -> None:
        """Drop what was seen outside."""
        self._counted = _NOWHERE

    def take(self, reading: Sweep | Cloud, base: Pose, outline: Outline) -> Floats:
        """Return the (K, 2) world points that a reading shows, given the robot's pose when it was taken."""
        earlier = seen_from(base, self._counted)
        if isinstance(reading, Sweep):
            points, hidden = self._scan_points(reading, earlier)
        else:
            points, hidden = self._cloud_points(reading, outline.reach), _NOWHERE
        inside = outline.within(points, 0.0)
        self._counted = placed(base, np.vstack([points[~inside], self._intruders(points[inside], earlier), hidden]))
        return self._counted

    def _intruders(self, inside: Floats, earlier: Floats) -> Floats:
        unknown = inside[~_near(inside, self._own, _OWN)]
        followed = _near(unknown, earlier, _FOLLOWED)
        if not followed.all():
            self._own = _one_in_each_cell(np.vstack([self._own, unknown[~followed]]))
        return np.asarray(unknown[followed])

    def _scan_points(self, sweep: Sweep, earlier: Floats) -> tuple[Floats, Floats]:
        """Return the beams' ends, and the earlier points that have come too close to be measured."""
        scan = sweep.scan
        way = -1.0 if sweep.inverted else 1.0
        first, step = sweep.mount[2] + way * scan.angle_min, way * scan.angle_increment
        ranges = np.array(scan.ranges, dtype=float)
        measured = (ranges >= max(scan.range_min, 1e-6)) & (ranges <= min(scan.range_max, _FURTHEST))
        too_close = ranges == -math.inf  # by REP 117
        ranges = _smoothed(np.where(measured, ranges, math.nan), abs(step), self._sensor.range_noise)
        ranges[too_close] = scan.range_min
        beams = np.flatnonzero(measured | too_close)
        bearings = first + step * beams
        ends = sweep.mount[:2] + ranges[beams, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])

        offsets = seen_from((*sweep.mount[:2], first), earlier)
        blind = np.hypot(*offsets.T) < max(scan.range_min, self._sensor.blind_range or 0.0)
        angles = np.arctan2(offsets[blind, 1] * math.copysign(1.0, step), offsets[blind, 0])
        nearest_beams = ((angles + 0.5 * abs(step)) % math.tau / abs(step)).astype(int)
        is_unanswered = np.append(~measured, False)[np.minimum(nearest_beams, len(ranges))]
        return _without_strays(ends, self._sensor.min_points), _one_in_each_cell(earlier[blind][is_unanswered])

    def _cloud_points(self, cloud: Cloud, reach: float) -> Floats:
        axes = np.array([turned(cloud.mount, axis) for axis in np.eye(3).tolist()])
        points = np.asarray(cloud.points, dtype=float)
        is_return = (np.abs(points) <= _FURTHEST).all(axis=1) & points.any(axis=1)
        points = points[is_return] @ axes + cloud.mount[:3]
        in_band = (points[:, 2] >= self._sensor.min_height) & (points[:, 2] <= self._sensor.max_height)
        flat = _without_strays(points[in_band, :2], self._sensor.min_points)
        ranges = np.hypot(*flat.T)
        sectors = (np.arctan2(flat[:, 1], flat[:, 0]) % math.tau * (_SECTORS / math.tau)).astype(int)
        is_far = ranges > reach
        least = np.full(_SECTORS + 1, math.inf)
        np.minimum.at(least, sectors[is_far], ranges[is_far])
        return _one_in_each_cell(flat[ranges <= least[sectors]])


def placed(pose: Pose, points: Floats) -> Floats:
    """Return (K, 2) points of the frame at a flat pose, in the frame that the pose is given in."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return np.asarray(points @ np.array([[cos, sin], [-sin, cos]]) + pose[:2])


def seen_from(pose: Pose, points: Floats) -> Floats:
    """Undo `placed`."""
    return placed(FLAT.invert(pose), points)


def _smoothed(ranges: Floats, step: float, noise: float) -> Floats:
    """Average each range with the pairs of beams beside it that lie on one surface with it. NaN is no range."""
    totals, counts = ranges.copy(), np.ones(len(ranges))
    for apart in range(1, min(int(_SMOOTHED / step), _MOST_SMOOTHED, len(ranges) // 2) + 1):
        middle = slice(apart, -apart)
        before, after = ranges[: -2 * apart], ranges[2 * apart :]
        agree = np.maximum(abs(before - ranges[middle]), abs(after - ranges[middle])) <= 3.0 * noise
        totals[middle] += np.where(agree, before + after, 0.0)
        counts[middle] += 2 * agree
    return np.asarray(totals / counts)


def _without_strays(points: Floats, least: int) -> Floats:
    if least <= 1 or not len(points):
        return points
    distances, _ = KDTree(points).query(points, [least], distance_upper_bound=_GROUPED * (least - 1))
    return np.asarray(points[np.isfinite(distances[:, 0])])


def _near(points: Floats, others: Floats, distance: float) -> Flags:
    if not (len(points) and len(others)):
        return np.zeros(len(points), np.bool_)
    return np.asarray(np.isfinite(KDTree(others).query(points, distance_upper_bound=distance)[0]))


def _one_in_each_cell(points: Floats) -> Floats:
    cells = np.round(points / _CELL)
    return np.asarray(points[np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)[1]])
