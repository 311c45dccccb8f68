"""Placing a robot's odometry frame from a localisation topic such as amcl_pose."""

import math
from collections import deque

from ..geometry._spaces import Pose, Space

_HISTORY = 1000  # odometry messages: 20 s at 50 Hz
_CHORD = 0.1  # m; the way driven is counted in such pieces, so that noise at rest adds nothing
_LATEST_FIX = 5.0  # s by which a fix may be late; one that is stamped earlier still is on another clock


class Localization:
    """A localiser speaks seldom and late, so each of its poses is matched to the odometry of the same moment."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.driven = 0.0
        """How far (m) the robot has come since the last fix."""
        self.fixed_at = -math.inf
        """When (s) the last odometry before that fix was received."""
        self.jumped = False
        """Whether the odometry has jumped since the last fix."""
        self._odometry: deque[tuple[float, Pose]] = deque(maxlen=_HISTORY)
        self._fix: tuple[float, Pose] | None = None
        self._unmatched = False
        self._origin: Pose | None = None
        self._waypoint: Pose | None = None
        self._jump_stamp = -math.inf

    def put_odometry(self, stamp: float, pose: Pose) -> None:
        """Note a pose in the odometry frame, by its header's stamp (s)."""
        if self._odometry and stamp < self._odometry[-1][0]:
            self._odometry.clear()
        if math.isfinite(sum(pose)):
            self._odometry.append((stamp, pose))
            self._count_way(pose)

    def put_fix(self, stamp: float, pose: Pose, time: float) -> None:
        """Note a pose in the world frame, by its header's stamp (s); zero means now."""
        repeated = self._fix == (stamp, pose)
        from_before_the_jump = stamp != 0.0 and 0.0 < self._jump_stamp - stamp < _LATEST_FIX
        if not (repeated or from_before_the_jump):
            self._fix = (stamp or math.inf, pose)
            self._unmatched = True
            self.driven = 0.0
            self.fixed_at = time

    def note_jump(self, stamp: float) -> None:
        """Wait for a new fix, since the odometry jumped at a stamp (s). That fix may have overtaken it."""
        self.origin()
        self._unmatched = self._fix is not None and 0.0 < stamp <= self._fix[0] < stamp + _LATEST_FIX
        self._odometry.clear()
        self._waypoint = None
        self._jump_stamp = stamp
        self.jumped = True

    def undo_jump(self, stamp: float) -> None:
        """Go back to the last fix, since the odometry is back on its track. One that came meanwhile is void."""
        if self.jumped:
            self._odometry.clear()
            self._waypoint = None
            self.jumped = False
        else:
            self.note_jump(stamp)

    def remount(self, change: Pose) -> None:
        """Move all odometry so far to another frame of the robot, whose pose in the former one is given."""
        compose = self._space.compose
        self._odometry = deque(((stamp, compose(pose, change)) for stamp, pose in self._odometry), _HISTORY)
        if self._fix and self._origin:
            matched = compose(self._space.invert(self._origin), self._fix[1])
            self._origin = compose(self._fix[1], self._space.invert(compose(matched, change)))

    def origin(self) -> Pose | None:
        """Return the pose of the odometry frame in the world frame, if there is a fix that holds."""
        if self._fix and self._unmatched and self._odometry:
            stamp, pose = self._fix
            # A latched fix from before any odometry was heard goes with the oldest.
            self._origin = self._space.compose(pose, self._space.invert(self._space.at(self._odometry, stamp)))
            self._unmatched = False
            self.jumped = False
        return None if self.jumped else self._origin

    def _count_way(self, pose: Pose) -> None:
        place = pose[: self._space.dimension]
        if self._waypoint is None:
            self._waypoint = place
        elif (chord := math.dist(place, self._waypoint)) >= _CHORD:
            self.driven += chord
            self._waypoint = place
