"""Where each robot is in the world frame, going by the last message about it."""

import math
from collections.abc import Sequence

import numpy as np

from ..config._model import FleetConfig


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """Return the yaw (rad) of a quaternion of any length, or NaN if it is zero or not finite."""
    length = math.hypot(x, y, z, w)
    if not 1e-9 < length < math.inf:
        return math.nan
    x, y, z, w = x / length, y / length, z / length, w / length
    return math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z))


def compose(outer: Sequence[float], inner: Sequence[float]) -> tuple[float, float, float]:
    """Return the pose (x, y, yaw) that is `inner` in a frame whose own pose is `outer`."""
    cos, sin = math.cos(outer[2]), math.sin(outer[2])
    return outer[0] + cos * inner[0] - sin * inner[1], outer[1] + sin * inner[0] + cos * inner[1], outer[2] + inner[2]


class PoseBook:
    """Each robot's newest pose and velocity, and when they were received. NaN stands for unknown."""

    def __init__(self, config: FleetConfig) -> None:
        self._config = config
        count = len(config.robots)
        self.poses, self.velocities = np.full((count, 3), math.nan), np.zeros((count, 3))
        self.times = np.full(count, -math.inf)
        self._foreign_frames: list[str | None] = [None] * count

    def put(self, robot: int, time: float, pose: Sequence[float], velocity: Sequence[float], frame: str) -> None:
        """Note a pose (x, y, yaw) in a frame, and a body-frame twist, received at a time (s)."""
        frame, origin = frame.lstrip("/"), self._config.robots[robot].odom_origin
        self._foreign_frames[robot] = None
        if frame not in ("", self._config.world_frame):
            if origin is None:
                # Odometry starts at zero on every robot, so it cannot be compared as it is.
                self._foreign_frames[robot], pose = frame, (math.nan,) * 3
            else:
                pose = compose(origin, pose)
        self.poses[robot], self.velocities[robot], self.times[robot] = pose, velocity, time

    def trouble(self, robot: int, now: float) -> str | None:
        """Say why a robot's pose cannot be used and what would help, or return None."""
        config, world = self._config.robots[robot], self._config.world_frame
        if self.times[robot] == -math.inf:
            return f"nothing has arrived on {config.odom_topic}"
        if now - self.times[robot] > config.odom_timeout:
            return f"{config.odom_topic} has been silent for more than odom_timeout ({config.odom_timeout:g} s)"
        if frame := self._foreign_frames[robot]:
            return (
                f"{config.odom_topic} is in frame {frame!r}, but world_frame is {world!r}. Set "
                f"{config.name}.odom_origin, or set world_frame if every robot shares that frame"
            )
        if not (np.isfinite(self.poses[robot]).all() and np.isfinite(self.velocities[robot]).all()):
            return f"{config.odom_topic} holds a value that is not finite, or a zero quaternion"
        return None
