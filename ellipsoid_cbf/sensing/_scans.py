"""What one robot's laser scanner sees, as thin boxes in the world frame."""

import math
from collections import deque

import numpy as np

from .._kernel import Flags, Floats, Ints, helper, kernel
from ..geometry._boxes import loose_boxes
from ..geometry._spaces import FLAT, Pose
from ._outlines import Outlines
from ._readings import Sweep

_THICKNESS = 0.02  # m at most, of the box round a run of points
_JOINED = 0.1  # m; points that are further apart may have a way between them
_WAITING = 100  # sweeps
_LONGEST = 128  # points in one box
_MEMORY = 1.5  # m beyond its radius, within which a robot remembers what has passed out of its sight
_CELL = 0.01  # m; one remembered point in each


def blind_sector(sweep: Sweep) -> tuple[float, float]:
    """Return the middle and the width (rad) of the bearings in the base frame at which a sweep has no beam."""
    scan = sweep.scan
    beams = len(np.asarray(scan.ranges))
    middle = scan.angle_min + 0.5 * (beams - 1) * scan.angle_increment
    facing = sweep.mount[2] + (-middle if sweep.inverted else middle)
    return facing + math.pi, math.tau - (beams + 1) * abs(scan.angle_increment)


class Scanner:
    """Places each sweep by where the robot was at its time, and remembers what has passed out of sight."""

    def __init__(self, robot: int, radius: float, timeout: float) -> None:
        self.robot, self.timeout, self._radius = robot, timeout, radius
        self.sweep: Sweep | None = None
        self.forget()

    def forget(self) -> None:
        """Drop all that earlier sweeps have shown."""
        self.boxes = loose_boxes(np.zeros((0, 6)))
        self.covered = False
        """Whether the sweep shows nothing but the robot itself."""
        self.has_moved_on = False
        """Whether the robot has been a radius from where it first scanned, and so has seen the floor round it."""
        self._first_place: tuple[float, ...] | None = None
        self._track: deque[tuple[float, Pose]] = deque()
        self._waiting: deque[Sweep] = deque(maxlen=_WAITING)  # for a pose that is as new as they are
        self._shown: Sweep | None = None
        self._memory = np.zeros((0, 2))
        self._working = np.zeros(0, np.bool_)  # beams that have ever seen past the robot
        self._reports_too_close = False

    def update(self, pose_time: float, pose: Pose, outlines: Outlines) -> None:
        """Bring `boxes` up to date with the sweep, given the robot's newest pose."""
        track, sweep = self._track, self.sweep
        if moved := not track or pose_time > track[-1][0] + 1e-6:
            track.append((pose_time, pose))
        while len(track) > 2 and track[1][0] < pose_time - self.timeout:
            track.popleft()
        if sweep is None or (sweep is self._shown and not (moved and self._waiting)):
            return
        self._first_place = self._first_place or pose[:2]
        self.has_moved_on = self.has_moved_on or math.dist(pose[:2], self._first_place) > self._radius
        if sweep is not self._shown:
            self._waiting.append(sweep)
        ripe, self._shown = None, sweep
        while self._waiting and self._waiting[0].time <= pose_time + 1e-6:
            ripe = self._waiting.popleft()
        if ripe:
            self._memory = self._merged(ripe, outlines)
        # A sweep that is newer than the pose is placed by that pose, as the stopping envelope allows for. It
        # enters the memory only once a later pose shows where the robot really was.
        points = self._merged(sweep, outlines) if self._waiting else self._memory
        table = np.empty((len(points), 6))
        self.boxes = loose_boxes(table[: _enclose(points, table)])

    def _merged(self, sweep: Sweep, outlines: Outlines) -> Floats:
        """Return a sweep's hits, and the remembered points that it says nothing about."""
        scan, ranges, base = sweep.scan, np.asarray(sweep.scan.ranges), FLAT.at(self._track, sweep.time)
        sensor = FLAT.compose(base, sweep.mount)
        beams, hits = _hits(sweep, sensor)
        own = outlines.inside(hits, self.robot, base)
        beams, hits, blocked = beams[~own], hits[~own], beams[own]
        empty, measured = (ranges > scan.range_max) | (ranges == math.inf), np.zeros(len(ranges), np.bool_)
        measured[beams] = True
        self.covered = not (measured | empty).any()
        self._reports_too_close |= bool((ranges == -math.inf).any())
        self._working = (self._working if len(self._working) == len(ranges) else False) | measured | empty
        # Many drivers write NaN or zero both for no return and for a masked sector. Only the first ever changes.
        seeing, measured = self._working & (ranges != -math.inf), measured & (ranges > 0.0)
        seeing[blocked] = False
        kept = self._out_of_sight(sweep, sensor, seeing, measured | (empty & self._reports_too_close))
        kept = kept[np.hypot(*(kept - base[:2]).T) < self._radius + _MEMORY]
        kept = kept[~outlines.inside(kept, self.robot, base)]
        kept = kept[np.sort(np.unique(np.round(kept / _CELL) @ [1.0, 1.0j], return_index=True)[1])]
        return np.vstack([hits[~outlines.on_others(hits, self.robot, sweep.time)], kept])

    def _out_of_sight(self, sweep: Sweep, sensor: Pose, seeing: Flags, seeing_close: Flags) -> Floats:
        """Return the remembered points whose beam, if any, cannot see at their distance."""
        scan, (x, y) = sweep.scan, FLAT.placed(self._memory, FLAT.invert(sensor)).T
        turned, step = np.arctan2(-y if sweep.inverted else y, x) - scan.angle_min, abs(scan.angle_increment)
        places = (turned * np.sign(scan.angle_increment) + 0.5 * step) % math.tau // step
        in_view = (places < len(seeing)) | ((len(seeing) + 1.5) * step > math.tau)
        beams, close = np.minimum(places, len(seeing) - 1).astype(int), np.hypot(x, y) < scan.range_min + _CELL
        return np.asarray(self._memory[~(in_view & np.where(close, seeing_close[beams], seeing[beams]))])


def _hits(sweep: Sweep, sensor: Pose) -> tuple[Ints, Floats]:
    """Return the beams that hit something, and where. By REP 117, -inf is something too close to measure."""
    scan, ranges = sweep.scan, np.asarray(sweep.scan.ranges)
    ranges = np.where(ranges == -math.inf, max(scan.range_min, 1e-6), ranges)
    beams = np.flatnonzero((ranges >= scan.range_min) & (ranges <= min(scan.range_max, 1e6)) & (ranges > 0.0))
    angles = sensor[2] + (-1.0 if sweep.inverted else 1.0) * (scan.angle_min + scan.angle_increment * beams)
    return beams, np.column_stack(
        [sensor[0] + ranges[beams] * np.cos(angles), sensor[1] + ranges[beams] * np.sin(angles)]
    )


@kernel
def _enclose(points: Floats, table: Floats) -> int:
    """Cover the points, and the lines between close neighbours, with thin boxes. Return how many."""
    count = start = 0
    while start < len(points):
        end = start
        while end + 1 < min(len(points), start + _LONGEST) and _joined(points, end):
            end += 1
        while True:
            x, y = points[end, 0] - points[start, 0], points[end, 1] - points[start, 1]
            length = math.sqrt(x * x + y * y)
            cos, sin = (x / length, y / length) if length > 1e-9 else (1.0, 0.0)
            back = front = right = left = worst = 0.0
            corner = (start + end) // 2
            for index in range(start + 1, end + 1):
                x, y = points[index, 0] - points[start, 0], points[index, 1] - points[start, 1]
                along, across = cos * x + sin * y, cos * y - sin * x
                back, front, right, left = min(back, along), max(front, along), min(right, across), max(left, across)
                if abs(across) > worst and index < end:
                    worst, corner = abs(across), index
            if left - right <= _THICKNESS or end <= start + 1:
                break
            end = corner
        along, across = 0.5 * (back + front), 0.5 * (right + left)
        table[count, 0] = points[start, 0] + cos * along - sin * across
        table[count, 1] = points[start, 1] + sin * along + cos * across
        table[count, 2], table[count, 3], table[count, 4], table[count, 5] = cos, sin, front - along, left - across
        count += 1
        start = end if start < end < len(points) - 1 and _joined(points, end) else end + 1
    return count


@helper
def _joined(points: Floats, index: int) -> bool:
    x, y = points[index + 1, 0] - points[index, 0], points[index + 1, 1] - points[index, 1]
    return bool(x * x + y * y <= _JOINED**2)
