"""Placing a robot's odometry frame from a localisation topic such as amcl_pose."""

import math
from collections import deque

from ..geometry._spaces import Pose, Space

_HISTORY = 1000  # odometry messages: 20 s at 50 Hz


class Localization:
    """A localiser speaks seldom and late, so each of its poses is matched to the odometry of the same moment."""

    def __init__(self, space: Space) -> None:
        self._space = space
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
            # A latched fix from before any odometry was heard goes with the oldest.
            self._origin = self._space.compose(pose, self._space.invert(self._space.at(self._odometry, stamp)))
        return self._origin
