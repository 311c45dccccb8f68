"""Where something was over time, and whether two such tracks are of one body."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .._kernel import Floats

_MOVED = 0.2  # m, below which a track says nothing about whose it is
_SAME_PLACE = 0.1  # m; no two robots stay this close while they drive
_APART = 0.5  # m, in a frame that both share
_DRIFT = 0.15  # of the way from the start, by which two estimates of one motion may differ
_STRETCH = 60.0  # s, after which a comparison starts anew, so that drift does not add up
_JUMP_SPEED = 2.0  # m/s, at which no robot turns back from one pose to the next
_FLIPS, _FLIP_SHARE = 5, 0.1  # jumps back, and their share of all steps, that a localiser's corrections stay below
_SPEED_SPAN = 5  # samples, so that noise does not count as speed


@dataclass(frozen=True)
class Track:
    """Positions (K, 3) in a frame, at some times (s)."""

    times: Floats
    points: Floats
    frame: str

    def at(self, times: Floats) -> Floats:
        """Return the positions at other times."""
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.points.T])

    def top_speed(self) -> float:
        """Return a speed (m/s) that it seldom exceeded, so that a localiser's jumps do not count."""
        if len(self.times) <= _SPEED_SPAN:
            return 0.0
        ways = np.linalg.norm(self.points[_SPEED_SPAN:] - self.points[:-_SPEED_SPAN], axis=1)
        return float(np.percentile(ways / (self.times[_SPEED_SPAN:] - self.times[:-_SPEED_SPAN]), 95))

    def flips(self) -> bool:
        """Tell whether it keeps jumping to and fro, as the poses of two bodies do on one topic."""
        steps = np.diff(self.points, axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        is_jump = (lengths > _MOVED) & (lengths > _JUMP_SPEED * np.diff(self.times))
        directions = steps[is_jump] / lengths[is_jump, None]
        returns = ((directions[1:] * directions[:-1]).sum(axis=1) < -0.9).sum()
        return bool(returns >= max(_FLIPS, _FLIP_SHARE * len(steps)))


class Likeness(IntEnum):
    """How sure it is that two tracks are of one body."""

    DIFFERENT = 0
    UNKNOWN = 1
    PARKED_TOGETHER = 2
    ALIKE = 3
    """They move alike, as two robots in formation also do."""
    TOGETHER = 4


def is_odometry_frame(frame: str) -> bool:
    """Such a frame starts wherever its robot does, so equal names do not make it one frame."""
    return bool(re.search("odom|camera_init", frame, re.IGNORECASE))


def side_by_side(first: Track, second: Track) -> tuple[Floats, Floats]:
    """Return both tracks' positions at the times of the sparser one, while both are known."""
    times = _shared_times(first, second)
    if not len(times):
        return np.zeros((0, 3)), np.zeros((0, 3))
    return first.at(times), second.at(times)


def _shared_times(first: Track, second: Track) -> Floats:
    if not (len(first.times) and len(second.times)):
        return np.zeros(0)
    times = min(first.times, second.times, key=len)
    start = max(first.times[0], second.times[0])
    end = min(first.times[-1], second.times[-1])
    return np.asarray(times[(times >= start) & (times <= end)])


def likeness(first: Track, second: Track) -> Likeness:
    """Compare two tracks, whose frames may differ."""
    times = _shared_times(first, second)
    if not len(times):
        return Likeness.UNKNOWN
    ours, theirs = side_by_side(first, second)
    distance = np.median(np.linalg.norm(ours - theirs, axis=1))
    share_a_frame = first.frame == second.frame and not is_odometry_frame(first.frame)
    if share_a_frame and distance > _APART:
        return Likeness.DIFFERENT
    # The distance from a start is the same in any frame.
    stretches = (times - times[0]) // _STRETCH
    starts = np.searchsorted(stretches, stretches)
    our_reach = np.linalg.norm(ours - ours[starts], axis=1)
    their_reach = np.linalg.norm(theirs - theirs[starts], axis=1)
    furthest = max(our_reach.max(), their_reach.max())
    if furthest < _MOVED:
        return Likeness.PARKED_TOGETHER if distance < _SAME_PLACE else Likeness.UNKNOWN
    if np.percentile(abs(our_reach - their_reach), 90) > _SAME_PLACE + _DRIFT * furthest:
        return Likeness.DIFFERENT
    return Likeness.TOGETHER if share_a_frame and first.frame and distance < _SAME_PLACE else Likeness.ALIKE
