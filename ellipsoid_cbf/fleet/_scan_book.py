"""Each robot's newest scan, where its scanner is mounted, and if either is unusable, why."""

import math
from typing import Any

import numpy as np

from ..config._model import FleetConfig, RobotConfig
from ..geometry._spaces import FLAT, SOLID
from ..sensing._readings import Scan, Sweep, scan_trouble
from ._poses import PoseBook

_LEVEL = math.cos(math.radians(10.0))


class ScanBook:
    """All times are seconds on one clock."""

    def __init__(self, config: FleetConfig, book: PoseBook) -> None:
        self._robots, self.book = config.robots, book
        """The book whose transforms place the scanners."""
        self._newest: dict[int, tuple[Scan, str, float]] = {}
        self._sweeps: dict[int, Sweep] = {}

    def put(self, index: int, time: float, scan: Scan, frame: str = "") -> None:
        """Note a scan in a frame, received at a time."""
        self._newest[index] = scan, frame.lstrip("/"), time
        self._sweeps.pop(index, None)

    def put_message(self, index: int, time: float, message: Any) -> None:
        """Note an object with the fields of LaserScan, from rclpy or from a bag."""
        with np.errstate(invalid="ignore"):  # of signalling NaNs
            ranges = np.array(message.ranges, dtype=float)
        scan = Scan(ranges, message.angle_min, message.angle_increment, message.range_min, message.range_max)
        self.put(index, time, scan, message.header.frame_id)

    def clear(self) -> None:
        """Forget every scan."""
        self._newest.clear()
        self._sweeps.clear()

    def sweep(self, index: int, now: float) -> Sweep | str:
        """Return a robot's sweep, or its trouble."""
        robot = self._robots[index]
        if index not in self._newest:
            return f"nothing has arrived on {robot.scan_topic}"
        scan, frame, time = self._newest[index]
        if not 0.0 <= now - time <= robot.scan_timeout:
            return f"no scan on {robot.scan_topic} for more than scan_timeout ({robot.scan_timeout:g} s)"
        if index not in self._sweeps:
            if trouble := scan_trouble(scan):
                return f"the scan on {robot.scan_topic} {trouble}"
            if isinstance(sweep := self._mounted(robot, scan, frame, time), str):
                return sweep
            self._sweeps[index] = sweep
        return self._sweeps[index]

    def _mounted(self, robot: RobotConfig, scan: Scan, frame: str, time: float) -> Sweep | str:
        if robot.scan_pose or frame in ("", robot.base_frame_id):
            return Sweep(scan, time, robot.scan_pose or FLAT.identity, robot.scan_inverted)
        found = self.book.trees[robot.tf_topic].lookup(robot.base_frame_id, frame)
        if found is None or not math.hypot(*found.rigid) < 1e4:
            return (
                f"{robot.scan_topic} is in frame {frame!r}, and no transform on {robot.tf_topic} joins that to "
                f"{robot.base_frame_id!r}. Set scan_pose, or base_frame_id and tf_topic"
            )
        upward = SOLID.rotation(found.rigid)[2, 2]
        if abs(upward) < _LEVEL:
            return f"the scanner of {robot.scan_topic} is tilted by more than 10 degrees"
        return Sweep(scan, time, FLAT.pose(found.rigid), bool(upward < 0.0))
