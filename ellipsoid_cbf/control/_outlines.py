"""Telling which of a scan's points are on the fleet's own robots."""

import numpy as np

from .._kernel import Flags, Floats
from ..config._model import FleetConfig
from ..geometry._spaces import FLAT, Pose
from ._motion import Observation

_SWEEP_TIME = 0.1  # s that a scanner may take to go round


class Outlines:
    """Robots are avoided by their true shapes and their motion. As points they would be taken for walls."""

    def __init__(self, config: FleetConfig) -> None:
        self._robots, self._margin = config.robots, config.margin
        self._radii = np.array([robot.shape.radius + robot.position_uncertainty for robot in config.robots])
        self._timeouts = np.array([robot.odom_timeout for robot in config.robots])
        self._speeds = np.array([robot.max_speed for robot in config.robots])
        self._edges: dict[int, tuple[Floats, Floats]] = {}
        self._seen: Observation | None = None

    def follow(self, seen: Observation) -> None:
        """Note where the robots are."""
        self._seen = seen

    def cover(self, points: Floats, own: int, base: Pose, time: float) -> Flags:
        """Tell which points, seen at a time by a robot at a pose, are inside it, or on another with a fresh pose."""
        covered, seen = self._within(points, own, base, 0.0), self._seen
        if seen is None or not len(points):
            return covered
        speeds = np.where(seen.measured, np.hypot(*seen.velocities[:, :2].T), self._speeds)
        # The other may have moved between its pose and the sweep, and both poses may be off.
        slips = np.minimum(speeds, self._speeds) * (np.abs(seen.time - seen.ages - time) + _SWEEP_TIME)
        slack = slips + self._margin + self._robots[own].position_uncertainty
        low, high, reach = points.min(axis=0), points.max(axis=0), (self._radii + slack)[:, None]
        among = ((seen.poses[:, :2] > low - reach) & (seen.poses[:, :2] < high + reach)).all(axis=1)
        for other in np.flatnonzero(among & np.isfinite(seen.poses[:, 2]) & (seen.ages <= self._timeouts)).tolist():
            if other != own:
                room = slack[other] + self._robots[other].position_uncertainty
                covered |= self._within(points, other, tuple(seen.poses[other].tolist()), room)
        return covered

    def _within(self, points: Floats, robot: int, pose: Pose, room: float) -> Flags:
        x, y = points[:, 0] - pose[0], points[:, 1] - pose[1]
        inside: Flags = x * x + y * y <= (self._radii[robot] + room + 1e-6) ** 2
        if inside.any():
            normals, offsets = self._edges.get(robot) or self._edges.setdefault(robot, self._edges_of(robot))
            inside[inside] = (FLAT.placed(points[inside], FLAT.invert(pose)) @ normals <= offsets + room).all(axis=1)
        return inside

    def _edges_of(self, robot: int) -> tuple[Floats, Floats]:
        corners = self._robots[robot].shape.boundary(32)
        edges = np.roll(corners, -1, axis=0) - corners
        normals = edges[:, ::-1] * (1.0, -1.0) / np.hypot(*edges.T)[:, None]
        normals = np.vstack([normals, -normals]).T  # the outline may go round either way
        return normals, (self._robots[robot].shape.boundary(256) @ normals).max(axis=0) + 1e-6
