"""One robot's pipeline: readings become looks, each is placed by the pose of its time, and one memory keeps them."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from .._kernel import Floats
from .._records import joined
from ..config._sensors import CLOUD, SCAN, SensorConfig
from ..geometry._spaces import FLAT, Pose
from ..motion._sight import Arc, unwatched_sides
from ._clouds import CloudSource
from ._enclosing import enclose
from ._memory import LEAST_REACH, Memory
from ._outlines import Outline, Outlines, things_under
from ._points import NOTHING, Look
from ._readings import Cloud, Sweep, cloud_size_trouble, scan_trouble
from ._scans import ScanSource

_WAITING = 100  # looks
_NEVER = (math.inf, -math.inf)
_INSTANT = 1e-6  # s
_JUMP = 0.1  # m or rad; after `forget`, a pose that is further from the last does not continue the track


class _Taken(NamedTuple):
    """A look, with the number of its sensor and its time (s)."""

    sensor: int
    time: float
    look: Look


class _Channel:
    """One sensor's newest reading, and what has come of it."""

    def __init__(self, sensor: SensorConfig, number: int, layer: int) -> None:
        self.sensor = sensor
        self._number = number
        self._source = CloudSource(sensor, layer) if sensor.type == CLOUD else ScanSource(sensor, layer)
        self.reading: Sweep | Cloud | str = f"nothing has arrived on {sensor.topic}"
        self.look: _Taken | str | None = self.reading
        """Or why there is none. None stands for a reading that has yet to be read."""

    @property
    def arcs(self) -> tuple[Arc, ...]:
        return self._source.arcs

    @property
    def expiry(self) -> float:
        """When (s) its look goes stale."""
        return self.look.time + self.sensor.timeout + self.sensor.delay if isinstance(self.look, _Taken) else -math.inf

    def read(self, now: float, own: Outline, margin: float) -> _Taken | str:
        reading, source = self.reading, self._source
        if isinstance(reading, str):
            return reading
        look: Look | str
        if not -math.inf < reading.time <= now + _INSTANT:
            look = "has an age that is negative or no number"
        elif isinstance(reading, Sweep) and isinstance(source, ScanSource):
            look = scan_trouble(reading.scan, self.sensor.no_return) or source.look(reading, own, margin)
        elif isinstance(reading, Cloud) and isinstance(source, CloudSource):
            look = cloud_size_trouble(len(reading.points)) or source.look(reading, own)
        else:
            look = "is of the wrong type"
        if isinstance(look, str):
            return f"the {self.sensor.type} on {self.sensor.topic} {look}"
        return _Taken(self._number, reading.time, look)

    def trouble(self, now: float) -> str | None:
        if isinstance(self.look, str):
            return self.look
        sensor = self.sensor
        if self.look is None or not self.look.time - _INSTANT <= now <= self.expiry + _INSTANT:
            key = "scan_timeout" if sensor.name == SCAN else f"{sensor.name}.timeout"
            return f"no {sensor.type} on {sensor.topic} for more than {key} ({sensor.timeout:g} s)"
        return None


class Senses:
    """All that one robot's sensors have shown. It is told the robot's number and shape at each tick."""

    def __init__(self, sensors: tuple[SensorConfig, ...]) -> None:
        self.sensors = sensors
        self._channels = [_Channel(sensor, number, _layer(sensors, number)) for number, sensor in enumerate(sensors)]
        self.troubles: list[str | None] = [channel.trouble(0.0) for channel in self._channels]
        """For each sensor, why it could not be relied on at the last tick."""
        self.trouble = self.troubles[0]
        """The first of those, for which the robot had to stop."""
        self.reach = LEAST_REACH
        """Its robot's `memory_reach` (m)."""
        self._outline: Outline | None = None
        self._arcs: list[Arc] = []
        self.blind_sides = unwatched_sides(self._arcs)
        self._track: deque[tuple[float, Pose]] = deque()
        self._span = max(sensor.timeout + sensor.delay for sensor in sensors)
        self.forget()

    def put(self, sensor: int, reading: Sweep | Cloud | str) -> None:
        """Take one of the `sensors`' newest reading, or a sentence that says why it has none."""
        channel = self._channels[sensor]
        if reading is not channel.reading:
            channel.reading = reading
            channel.look = None
            self._fresh = _NEVER

    def seen(self, sensor: int) -> Floats:
        """Return the (K, 2) places in the world of a sensor's newest returns that have entered the memory."""
        return self._memory.seen(sensor)

    def remembered(self) -> Floats:
        """Return the (K, 2) places of the earlier returns that are still avoided."""
        return self._memory.remembered()

    def forget(self) -> None:
        """Drop all that earlier readings have shown. The newest are placed anew."""
        self.boxes: Floats = np.zeros((0, 6))
        """A table of boxes that hold all that is seen or remembered."""
        self.has_moved_on = False
        """Whether the robot has been a radius from where it first looked, and so has seen the floor round it."""
        self._first_place: tuple[float, ...] | None = None
        self._memory = Memory(len(self.sensors))
        self._waiting: deque[_Taken] = deque(maxlen=_WAITING)  # for a pose that is as new as they are
        self._has_news = False
        self._may_have_jumped = True
        self._fresh = _NEVER  # the times (s) between which every reading is known to be usable
        for channel in self._channels:
            channel.look = None

    def read(self, now: float, own: Outline, margin: float) -> None:
        """Turn the new readings into looks, and bring `troubles` and `blind_sides` up to date."""
        if self._fresh[0] <= now <= self._fresh[1]:
            return
        for number, channel in enumerate(self._channels):
            is_new = channel.look is None
            if is_new:
                channel.look = channel.read(now, own, margin)
            self.troubles[number] = channel.trouble(now)
            if is_new and isinstance(channel.look, _Taken) and not self.troubles[number]:
                self._waiting.append(channel.look)
                self._has_news = True
                self._note_arcs()
        self.trouble = next(filter(None, self.troubles), None)
        self._fresh = _NEVER if self.trouble else (now, min(channel.expiry for channel in self._channels))

    def place(self, robot: int, pose_time: float, pose: Pose, outlines: Outlines) -> None:
        """Bring `boxes` up to date with the looks, given the robot's number and its newest pose."""
        has_new_pose = self._follow(pose_time, pose)
        own = outlines.of[robot]
        if own is not self._outline:
            self._reshape(pose, own)
        if not (self._has_news or (has_new_pose and self._waiting)):
            return
        self._has_news = False
        self._first_place = self._first_place or pose[:2]
        self.has_moved_on = self.has_moved_on or math.dist(pose[:2], self._first_place) > own.radius

        early: dict[int, _Taken] = {}
        for _ in range(len(self._waiting)):
            taken = self._waiting.popleft()
            if taken.time <= pose_time + _INSTANT:
                base = pose if taken.time >= pose_time else FLAT.at(self._track, taken.time)
                outlines.place(taken.look.points, robot, base, taken.time)
                self._memory.take(taken.sensor, taken.look, base, own, self.reach)
            else:
                self._waiting.append(taken)
                early[taken.sensor] = taken
        # A look that is newer than the pose is placed by that pose, as the stopping envelope allows for. It enters the
        # memory only once a later pose shows where the robot really was.
        tables = self._memory.boxes()
        for taken in early.values():
            points = joined(taken.look.points)  # a copy
            outlines.place(points, robot, pose, taken.time)
            tables.append(enclose(points))
        self.boxes = np.concatenate(tables)

    def _reshape(self, pose: Pose, own: Outline) -> None:
        """Take what a new shape covers for the robot at once. Until the next reading it would pass for a contact."""
        before = self._outline
        self._outline = own
        if before is None or np.array_equal(before.edges, own.edges):
            return
        self._memory.reshape(pose, before, own)
        for taken in self._waiting:
            points = taken.look.points
            points["kind"][things_under(own, FLAT.identity, points)] = NOTHING
        self._has_news = True

    def _follow(self, time: float, pose: Pose) -> bool:
        """Keep the poses that a late reading may need. Tell whether this one is new."""
        track = self._track
        if self._may_have_jumped:
            self._may_have_jumped = False
            if track and (time < track[-1][0] or math.dist(pose, track[-1][1]) > _JUMP):
                track.clear()
        if track and time <= track[-1][0] + _INSTANT:
            return False
        track.append((time, pose))
        while len(track) > 2 and track[1][0] < time - self._span:
            track.popleft()
        return True

    def _note_arcs(self) -> None:
        arcs = [arc for channel in self._channels for arc in channel.arcs]
        if arcs != self._arcs:
            self._arcs = arcs
            self.blind_sides = unwatched_sides(arcs)


def _layer(sensors: tuple[SensorConfig, ...], number: int) -> int:
    """A scanner looks over or under much that another sensor sees, unless both are said to be at one height."""
    sensor = sensors[number]
    if sensor.type == CLOUD:
        return -1 - number
    return number if sensor.height is None else [other.height for other in sensors].index(sensor.height)
