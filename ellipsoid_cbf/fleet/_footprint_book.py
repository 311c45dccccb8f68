"""Footprints from topics: which of them are new shapes, and which stop their robots.

Nav2 publishes a footprint where the robot stood a moment ago, in the costmap's frame. That shows its size at any time,
but how it lies on the base only once the robot stands.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from .._errors import ConfigError
from .._kernel import Floats
from .._text import printable
from ..config._changing import with_change
from ..config._model import FleetConfig, RobotConfig
from ..config._regrouping import Regrouping
from ..geometry._shapes import MAX_CORNERS
from ..geometry._spaces import FLAT, Pose
from ._poses import PoseBook

MAX_POINTS = 1000
_FARTHEST = 1e8  # m
_SAME = 0.002  # m by which two footprints may differ, and be one
_SAME_PLACE = 0.03  # m, likewise, for where one that came in another frame lies on the base
_STILL = 0.01  # m and rad by which the pose of a robot that stands may wander
_STOOD = 1.0  # s for which it must have stood; longer than a footprint takes to arrive
_OUTLINE = 256  # points on a round shape
_COARSE = 1e-3  # of an outline's length: by which it may be simplified. A circle then keeps about 32 corners.


class FootprintSample(NamedTuple):
    """(K, 2) corners in a frame. With no frame they are in the base frame."""

    points: Floats = np.zeros((0, 2))
    frame: str = ""


def read_footprint(message: Any) -> FootprintSample:
    """Read an object with the fields of Polygon or PolygonStamped, from rclpy or from a bag."""
    corners = getattr(message, "polygon", message).points[: MAX_POINTS + 1]
    points = np.array([(corner.x, corner.y) for corner in corners], dtype=float).reshape(-1, 2)
    return FootprintSample(points, message.header.frame_id.lstrip("/") if hasattr(message, "header") else "")


@dataclass
class _Entry:
    """One robot's."""

    unread: FootprintSample | None = None
    accepted: shapely.Polygon | None = None
    """The last that was placed for certain, in the base frame."""
    trouble: str | None = None
    stands_at: Pose | None = None
    stands_since: float = math.inf
    needs_transforms: bool = False


class FootprintBook:
    """All times are seconds on one clock."""

    def __init__(self, config: FleetConfig, book: PoseBook) -> None:
        self.book = book
        """The book that knows where robots and frames lie."""
        self._entries = {index: _Entry() for index, robot in enumerate(config.robots) if robot.footprint_topic}
        self._is_fixed = any(robot.remote for robot in config.robots)

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        joined = {index: _Entry() for index in rows.joined if rows.after.robots[index].footprint_topic}
        self._entries = rows.keep(self._entries) | joined

    def put(self, index: int, sample: FootprintSample) -> None:
        """Note a message of a robot's `footprint_topic`."""
        self._entries[index].unread = sample

    def applied_to(self, config: FleetConfig, now: float) -> FleetConfig:
        """Return the fleet with the new footprints. If there is none, that is the very same object."""
        for index, entry in self._entries.items():
            pose = self.book.pose(index)
            _follow_rest(entry, pose, now)
            if entry.unread is not None:
                try:
                    config = self._read(config, index, entry.unread, pose, now)
                except ConfigError as error:
                    entry.trouble = f"the footprint on {config.robots[index].footprint_topic} {error}"
        return config

    def troubles(self) -> dict[int, str]:
        """Say why each robot whose shape is in doubt must stop."""
        return {index: entry.trouble for index, entry in self._entries.items() if entry.trouble}

    def tf_topics(self, config: FleetConfig) -> set[str]:
        """Return the topics of the transforms that footprints have turned out to need."""
        return {config.robots[index].tf_topic for index, entry in self._entries.items() if entry.needs_transforms}

    def _read(
        self, config: FleetConfig, index: int, sample: FootprintSample, pose: Pose | None, now: float
    ) -> FleetConfig:
        entry = self._entries[index]
        robot = config.robots[index]
        is_on_base = sample.frame in ("", robot.base_frame_id)
        if not is_on_base and pose is None:  # the robot is stopped for that, and the footprint can wait
            return config
        entry.unread = None
        _check(sample.points)
        points = sample.points if pose is None or is_on_base else self._on_base(config, index, sample, pose)
        hull = shapely.MultiPoint(points).convex_hull
        if not isinstance(hull, shapely.Polygon):
            raise ConfigError("has its points on one line")
        is_placed = is_on_base or now - entry.stands_since >= _STOOD
        tolerance = _SAME if is_on_base else _SAME_PLACE
        if entry.accepted and _is_same(entry.accepted, hull, tolerance if is_placed else math.inf):
            entry.trouble = None
            return config

        if self._is_fixed:
            if is_placed and not _outline(robot).buffer(tolerance).covers(hull):
                raise ConfigError("is beyond the file's shape, which is all that the other robots' filters know of")
        else:
            config = _reshaped(config, index, hull if is_placed else _outline(robot).union(hull).convex_hull)
        entry.accepted = hull if is_placed else None
        waiting = f"the footprint on {robot.footprint_topic} is new, and can be placed on the base only at rest"
        entry.trouble = None if is_placed else waiting
        return config

    def _on_base(self, config: FleetConfig, index: int, sample: FootprintSample, pose: Pose) -> Floats:
        is_world = sample.frame == config.world_frame
        frame_pose = FLAT.identity if is_world else self.book.frame_pose(index, sample.frame)
        if frame_pose is None or not math.isfinite(sum(frame_pose)):
            self._entries[index].needs_transforms = True
            joins = f"no transform on {config.robots[index].tf_topic} joins to {config.world_frame!r}"
            raise ConfigError(f"is in frame {printable(sample.frame)!r}, which {joins}")
        return FLAT.placed(sample.points, np.array(FLAT.compose(FLAT.invert(pose), frame_pose)))


def _follow_rest(entry: _Entry, pose: Pose | None, now: float) -> None:
    if pose is None or entry.stands_at is None or now < entry.stands_since:
        has_moved = True
    else:
        x, y, yaw = FLAT.compose(FLAT.invert(entry.stands_at), pose)
        has_moved = max(math.hypot(x, y), abs(math.remainder(yaw, math.tau))) > _STILL
    if has_moved:
        entry.stands_at = pose
        entry.stands_since = now


def _check(points: Floats) -> None:
    if not 3 <= len(points) <= MAX_POINTS:
        raise ConfigError(f"must have from 3 to {MAX_POINTS} points")
    if not (np.abs(points) < _FARTHEST).all():
        raise ConfigError("holds a value that is not finite, or absurdly large")


def _is_same(one: shapely.Polygon, other: shapely.Polygon, shift: float) -> bool:
    """Tell whether two footprints have one size, and lie within some distance (m) of each other."""
    is_as_large = abs(one.length - other.length) <= _SAME and abs(one.area - other.area) <= 0.25 * _SAME * one.length
    return bool(is_as_large and one.hausdorff_distance(other) <= shift)


def _outline(robot: RobotConfig) -> shapely.Polygon:
    return shapely.Polygon(robot.shape.boundary(_OUTLINE))


def _reshaped(config: FleetConfig, index: int, hull: shapely.Polygon) -> FleetConfig:
    """A hull with more corners than a shape may have gives way to a slightly larger one with fewer."""
    if len(hull.exterior.coords) > MAX_CORNERS + 1:
        step = _COARSE * hull.length
        hull = hull.simplify(step).buffer(step, join_style="mitre")
    try:
        return with_change(config, index, {"footprint": shapely.get_coordinates(hull)[:-1].tolist()})
    except ConfigError as error:
        raise ConfigError(f"cannot be used: {error}") from None
