"""Placing a robot's odometry frame from a localisation topic such as amcl_pose."""

import math
from collections import deque
from collections.abc import Sequence
from typing import TypeAlias

Pose: TypeAlias = tuple[float, float, float]
UNKNOWN = (math.nan, math.nan, math.nan)

_HISTORY = 1000  # odometry messages: 20 s at 50 Hz


def compose(outer: Sequence[float], inner: Sequence[float]) -> Pose:
    """Return the pose (x, y, yaw) that is `inner` in a frame whose own pose is `outer`."""
    if not math.isfinite(outer[2]):
        return UNKNOWN
    cos, sin = math.cos(outer[2]), math.sin(outer[2])
    return outer[0] + cos * inner[0] - sin * inner[1], outer[1] + sin * inner[0] + cos * inner[1], outer[2] + inner[2]


class Localization:
    """A localiser speaks seldom and late, so each of its poses is matched to the odometry of the same moment."""

    def __init__(self) -> None:
        self._odometry: deque[tuple[float, Pose]] = deque(maxlen=_HISTORY)
        self._fix: tuple[float, Pose] | None = None
        self._origin: Pose | None = None

    def put_odometry(self, stamp: float, pose: Pose) -> None:
        """Note a pose in the odometry frame, by its header's stamp (s)."""
        if self._odometry and stamp < self._odometry[-1][0]:
            self._odometry.clear()
        if math.isfinite(sum(pose)):
            self._odometry.append((stamp, pose))

    def put_fix(self, stamp: float, pose: Pose) -> None:
        """Note a pose in the world frame, by its header's stamp (s); zero means now."""
        self._fix = (stamp or math.inf, pose)

    def origin(self) -> Pose | None:
        """Return the pose of the odometry frame in the world frame, if there has been a fix."""
        if self._fix and self._odometry:
            (stamp, pose), self._fix = self._fix, None
            x, y, yaw = self._odometry_at(stamp)
            self._origin = compose(compose(pose, (0.0, 0.0, -yaw)), (-x, -y, 0.0))
        return self._origin

    def _odometry_at(self, stamp: float) -> Pose:
        later = self._odometry[-1]
        for earlier in reversed(self._odometry):
            if earlier[0] <= stamp:
                part = (stamp - earlier[0]) / (later[0] - earlier[0]) if later[0] > earlier[0] else 0.0
                (x, y, yaw), (to_x, to_y, to_yaw) = earlier[1], later[1]
                return x + part * (to_x - x), y + part * (to_y - y), yaw + part * math.remainder(to_yaw - yaw, math.tau)
            later = earlier
        return later[1]  # a latched fix from before any odometry was heard
