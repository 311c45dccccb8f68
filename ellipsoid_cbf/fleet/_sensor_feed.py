"""One sensor's messages, dated and mounted for the filter."""

import math
from collections import deque
from typing import NamedTuple, TypeAlias

import numpy as np

from ..config._model import RobotConfig
from ..config._sensors import CLOUD, SensorConfig
from ..sensing._readings import Cloud, Scan, Sweep
from ._repeats import Repeats
from ._sensor_clock import Receipt, SensorClock
from ._sensor_mounts import cloud_mount, scanner_mount, setting_name
from ._sensor_samples import Points, SensorSample
from ._transforms import TransformTree

Reading: TypeAlias = Sweep | Cloud | str
"""A sentence says why there is none."""

_WAITING = 32  # messages that may be ahead of the robot's poses
_FINGERPRINT = 1000  # points of a cloud that are compared, to tell a repeat


class _Dated(NamedTuple):
    sample: SensorSample
    received: float
    taken: float


class SensorFeed:
    """All times are seconds on one clock."""

    def __init__(self, robot: RobotConfig, sensor: SensorConfig) -> None:
        self._robot = robot
        self.sensor = sensor
        self._clock = SensorClock(sensor, robot.latency)
        self._repeats = Repeats()
        self._waiting: deque[_Dated] = deque()
        self._newest: _Dated | None = None
        self._mounted: Sweep | Cloud | None = None
        self.advanced_at = -math.inf

    def put(self, sample: SensorSample, receipt: Receipt) -> None:
        """Note a message. One that is refused takes effect at once, and one that is sent again not at all."""
        if isinstance(sample.content, str):
            self._waiting.clear()
            self._repeats = Repeats()
            self._waiting.append(_Dated(sample, receipt.time, receipt.time))
            return
        is_repeat = self._repeats.date(receipt.time, sample.stamp, _fingerprint(sample.content)) < receipt.time
        if not is_repeat:
            taken = self._clock.taken(sample.stamp, sample.duration, receipt)
            if len(self._waiting) < _WAITING:
                self._waiting.append(_Dated(sample, receipt.time, taken))

    def trust_clock_anew(self) -> None:
        """Forget that the sensor's clock has ever agreed with the others."""
        self._clock = SensorClock(self.sensor, self._robot.latency)

    def points_due(self, now: float) -> int | None:
        """Find the newest message that the robot's poses have caught up with, if any. Count its points, if a cloud."""
        waiting = self._waiting
        while len(waiting) > 1 and waiting[1].taken <= now:
            waiting.popleft()
        if not waiting or waiting[0].taken > now:
            return None
        content = waiting[0].sample.content
        return len(content) if isinstance(content, np.ndarray) else 0

    def advance(self, now: float) -> None:
        """Go on to the message that is due."""
        self._newest = self._waiting.popleft()
        self._mounted = None
        self.advanced_at = now

    def reading(self, now: float, tree: TransformTree) -> Reading:
        """Return what the sensor has to show. It stays one object until the next `advance`."""
        if self._newest is None:
            return f"nothing has arrived on {self.sensor.topic}"
        if staleness := self._staleness(self._newest, now):
            return staleness
        reading = self._mounted or self._mount(self._newest, now, tree)
        self._mounted = None if isinstance(reading, str) else reading
        return reading

    def is_silent(self, now: float) -> bool:
        """Tell whether all that is wrong is that messages have stopped coming."""
        if self._newest is None:
            return False
        _, received, taken = self._newest
        return now - taken > self._lifetime >= received - taken

    def advice(self) -> str | None:
        """Say what is amiss with the messages, and does not stop the robot."""
        return "; ".join(filter(None, (self._clock_advice(), self._frame_advice()))) or None

    def _frame_advice(self) -> str | None:
        """A cloud clears along rays from its frame's origin, so that must be where the sensor is."""
        if self._newest is None or self.sensor.type != CLOUD or self.sensor.pose:
            return None
        sample = self._newest.sample
        if isinstance(sample.content, str) or sample.frame.lstrip("/") not in ("", self._robot.base_frame_id):
            return None
        return (
            f"{self.sensor.topic} is in the base frame, so its sensor is taken to sit at that frame's origin. If it "
            "does not, what leaves its view may be forgotten and hit: publish the cloud in the sensor's own frame. If "
            f"it does, set {setting_name(self.sensor, 'pose')} to [0, 0, 0]"
        )

    def _clock_advice(self) -> str | None:
        """Say that the stamps go unused, unless the fleet file gives a delay in their place."""
        behind = self._clock.disagreement
        if behind is None or self.sensor.delay:
            return None
        way = "behind" if behind > 0.0 else "ahead of"
        return (
            f"{self.sensor.topic} is stamped {abs(behind):.2g} s {way} the filter's clock, so it is placed by its "
            f"receipt. Synchronise the clocks, or set {setting_name(self.sensor, 'delay')}"
        )

    @property
    def _lifetime(self) -> float:
        return self.sensor.timeout + self.sensor.delay

    def _staleness(self, newest: _Dated, now: float) -> str | None:
        if now - newest.taken <= self._lifetime:
            return None
        sensor = self.sensor
        limit = f"{setting_name(sensor, 'timeout')} ({sensor.timeout:g} s)"
        if now - self._repeats.repeated_at <= sensor.timeout:
            return f"{sensor.topic} has repeated one message, stamp and all, for more than {limit}"
        came_late = newest.received - newest.taken > sensor.delay + 0.5 * sensor.timeout
        if came_late and now - newest.received <= sensor.timeout:
            return (
                f"by its stamp, the newest {sensor.type} on {sensor.topic} is older than {limit}. If it is always that "
                f"late, set {setting_name(sensor, 'delay')}. If a clock is wrong, correct it or call the reset service"
            )
        return f"no {sensor.type} on {sensor.topic} for more than {limit}"

    def _mount(self, newest: _Dated, now: float, tree: TransformTree) -> Reading:
        content = newest.sample.content
        frame = newest.sample.frame.lstrip("/")
        if isinstance(content, str):
            return f"the {self.sensor.type} on {self.sensor.topic} {content}"
        if isinstance(content, Scan):
            level = scanner_mount(self._robot, self.sensor, frame, tree)
            return level if isinstance(level, str) else Sweep(content, newest.taken, *level)
        mount = cloud_mount(self._robot, self.sensor, frame, tree, now)
        return mount if isinstance(mount, str) else Cloud(content, newest.taken, mount)


def _fingerprint(content: Scan | Points) -> bytes:
    if isinstance(content, Scan):
        return np.asarray(content.ranges).tobytes()
    return content[:: 1 + len(content) // _FINGERPRINT].tobytes()
