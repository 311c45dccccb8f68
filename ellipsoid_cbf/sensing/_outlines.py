"""Telling which of a scan's points are on the fleet's own robots."""

import numpy as np

from .._kernel import Flags, Floats
from ..config._model import FleetConfig
from ..geometry._spaces import FLAT, Pose
from ..motion._observation import Observation

_MAX_DELAY = 0.2  # s between a sweep and a pose, over which the pose is carried on at its velocity
_FAR = 0.5  # m that this may carry it


class Outlines:
    """Robots are avoided by their true shapes and their motion. As points they would be taken for walls."""

    def __init__(self, config: FleetConfig) -> None:
        self._robots, self._margin = config.robots, config.margin
        self._radii = np.array([robot.shape.radius + robot.position_uncertainty for robot in config.robots])
        self._edges: dict[int, tuple[Floats, Floats]] = {}
        self._seen: Observation | None = None

    def follow(self, seen: Observation) -> None:
        """Note where the robots are."""
        self._seen = seen

    def on_others(self, points: Floats, own: int, time: float) -> Flags:
        """Tell which points, seen by a robot at a time, are on another whose pose is about as old."""
        covered, seen = np.zeros(len(points), np.bool_), self._seen
        if seen is None or not len(points):
            return covered
        # A wall beside a robot must not vanish with it, and a hit that is kept by mistake costs only caution.
        delays, own_error = time - (seen.time - seen.ages), 0.5 * self._margin + self._robots[own].position_uncertainty
        low, high, reach = points.min(axis=0), points.max(axis=0), (self._radii + own_error + _FAR)[:, None]
        among = ((seen.poses[:, :2] > low - reach) & (seen.poses[:, :2] < high + reach)).all(axis=1)
        for other in np.flatnonzero(among & np.isfinite(seen.poses[:, 2]) & (np.abs(delays) <= _MAX_DELAY)).tolist():
            if other != own:
                pose = FLAT.compose(seen.poses[other].tolist(), (seen.velocities[other] * delays[other]).tolist())
                covered |= self.inside(points, other, pose, own_error + self._robots[other].position_uncertainty)
        return covered

    def inside(self, points: Floats, robot: int, pose: Pose, room: float = 0.0) -> Flags:
        """Tell which points are within some room (m) of a robot at a pose."""
        x, y = points[:, 0] - pose[0], points[:, 1] - pose[1]
        found: Flags = x * x + y * y <= (self._radii[robot] + room + 1e-6) ** 2
        if found.any():
            normals, offsets = self._edges.get(robot) or self._edges.setdefault(robot, self._edges_of(robot))
            found[found] = (FLAT.placed(points[found], FLAT.invert(pose)) @ normals <= offsets + room).all(axis=1)
        return found

    def _edges_of(self, robot: int) -> tuple[Floats, Floats]:
        corners = self._robots[robot].shape.boundary(32)
        edges = np.roll(corners, -1, axis=0) - corners
        normals = edges[:, ::-1] * (1.0, -1.0) / np.hypot(*edges.T)[:, None]
        normals = np.vstack([normals, -normals]).T  # the outline may go round either way
        return normals, (self._robots[robot].shape.boundary(256) @ normals).max(axis=0) + 1e-6
