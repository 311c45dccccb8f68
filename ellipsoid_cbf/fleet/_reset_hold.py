"""Odometry that was reset puts its robot back where it started, until whatever places it has made up for that."""

import math
from collections import deque

from ..geometry._spaces import Pose, Space
from ._continuity import Apart, Step, apart

_SETTLING = 0.5  # s for which a new correction must stay put: the short stop that it costs
_SETTLED = 0.05  # m and rad by which it may wander meanwhile


class ResetHold:
    """An origin is the pose of the odometry frame in the world frame. Times are seconds."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._jump: Apart | None = None  # that of the reset, while it holds the robot
        self._before: Apart | None = None  # the same, before the last step that was not smooth
        # Two, since a localiser's answer to a reset may arrive before the odometry that shows it.
        self._origins: deque[tuple[float, Pose]] = deque(maxlen=2)
        self._candidate: tuple[float, Pose] | None = None

    def note(self, step: Step, stride: Apart) -> None:
        """Take a step of the odometry that was not smooth. With a jump elsewhere, somebody has given it a pose."""
        if step == Step.RETURN:
            self._jump = self._before
        else:
            self._before = self._jump
            self._jump = stride if step == Step.RESET else None
        self._candidate = None

    def end(self) -> None:
        """Believe the odometry again."""
        self._jump = None
        self._before = None

    @property
    def is_at_rest(self) -> bool:
        """Whether it holds nothing, and knows no origin but the identity."""
        return self._jump is None and {origin for _, origin in self._origins} == {self._space.identity}

    def holds(self, now: float, origin: Pose) -> bool:
        """Take the newest origin, and tell whether the odometry is still not to be believed."""
        if self._jump is None:
            due = not self._origins or now - self._origins[-1][0] >= _SETTLING
            if due and math.isfinite(sum(origin)):
                self._origins.append((now, origin))
            return False
        if self._candidate is None or not max(self._apart(origin, self._candidate[1])) <= _SETTLED:
            self._candidate = (now, origin)
        settled = now - self._candidate[0] >= _SETTLING
        if not self._origins:  # it was first placed after the reset
            self._origins.append((now, origin))
        # A localiser goes on sending its old correction, give or take a little, until it has found the robot again.
        if settled and sum(self._apart(origin, self._origins[0][1])) > 0.5 * sum(self._jump):
            self._origins.clear()
            self.end()
        return self._jump is not None

    def _apart(self, first: Pose, second: Pose) -> Apart:
        return apart(self._space.pose_numbers(first), self._space.pose_numbers(second), 3)
