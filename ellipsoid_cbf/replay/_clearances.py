"""How close each robot came to what its sensors saw."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig, sensors_of
from ..fleet._sensor_feed import Reading
from ..geometry._spaces import FLAT, Pose
from ..motion._observation import Observation
from ..report._events import MAX_EVENTS, PAUSE, Event
from ..report._findings import plain, rounded
from ..report._minima import Minima
from ..sensing._readings import Cloud, Sweep, scan_trouble
from ._returns import Outline, Returns, seen_from

_PATIENCE = 0.5  # s for which a reading waits for a pose that is as new as it is
_TRACKED = 15.0  # s of poses that are kept for late readings
_ON_A_ROBOT = 0.1  # m from another robot's shape, within which a return is of that robot
_Track = deque[tuple[float, Pose]]


@dataclass
class _Sensor:
    robot: int
    name: str
    no_return: str
    returns: Returns
    newest: Reading = ""
    waiting: deque[tuple[Sweep | Cloud, float]] = field(default_factory=deque)
    """Each with the time (s) by which the bag's clock was then ahead."""


class Clearances:
    """Readings are placed by the recorded poses, and measured from the judged ones, which may be simulated."""

    def __init__(self, config: FleetConfig) -> None:
        self._config = config
        self.sensing = [number for number, robot in enumerate(config.robots) if sensors_of(robot)]
        """The robots that have sensors."""
        self._outlines = [Outline(robot.shape) for robot in config.robots] if self.sensing else []
        self._sensors = {
            number: [
                _Sensor(number, sensor.name, sensor.no_return, Returns(sensor))
                for sensor in sensors_of(config.robots[number])
            ]
            for number in self.sensing
        }
        self._recorded: list[_Track] = [deque() for _ in self._outlines]
        self._simulated: list[_Track] = [deque() for _ in self._outlines]
        self._least = dict.fromkeys(self.sensing, math.inf)
        self._closest: dict[str, Any] | None = None
        self.history: Minima | None = None
        """That of a page, to be told of each clearance."""
        self._contacts: list[Event] = []
        self._touching: dict[int, tuple[_Sensor, Event]] = {}  # by robot, with the sensor that last showed it

    def reshape(self, config: FleetConfig) -> None:
        """Judge by the shapes of a fleet from now on."""
        if config is self._config or not self.sensing:
            return
        for number, (old, new) in enumerate(zip(self._config.robots, config.robots, strict=True)):
            if new.shape != old.shape:
                self._outlines[number] = Outline(new.shape)
                for sensor in self._sensors.get(number, ()):
                    sensor.returns.forget()  # a load that was seen from outside is now a part of the robot
        self._config = config

    def note_poses(self, now: float, recorded: Observation, simulated: Floats | None) -> None:
        """Note the poses at a tick."""
        for number, track in enumerate(self._recorded):
            _extend(track, now - recorded.ages[number], recorded.poses[number])
            if simulated is not None:
                _extend(self._simulated[number], now, simulated[number])

    def note_readings(self, now: float, skipped: float, robot: int, readings: list[Reading]) -> None:
        """Take a robot's newest readings at a tick, whose time is `skipped` (s) behind the bag's."""
        track = self._recorded[robot]
        due = max(now - _PATIENCE, track[-1][0] if track else -math.inf)
        for sensor, reading in zip(self._sensors[robot], readings, strict=True):
            if reading is not sensor.newest and not isinstance(reading, str):
                sensor.newest = reading
                sensor.waiting.append((reading, skipped))
            self._measure_until(sensor, due)

    def close(self) -> None:
        """Measure the readings that still wait for a pose."""
        for sensors in self._sensors.values():
            for sensor in sensors:
                self._measure_until(sensor, math.inf)

    def summary(self) -> dict[str, Any]:
        """Return the keys of the findings that are about sensors."""
        return {"min_clearance": rounded(min(self._least.values(), default=math.inf)), "closest_return": self._closest}

    def of_robot(self, robot: int) -> dict[str, Any]:
        """Return those of one robot."""
        return {"min_clearance": rounded(self._least[robot])} if robot in self._least else {}

    def events(self) -> list[dict[str, Any]]:
        """List the contacts."""
        return [plain(event) for event in self._contacts]

    def notes(self) -> list[str]:
        """Name the sensors of which some returns were not judged."""
        return [
            f"{self._config.robots[robot].name}'s {sensor.name} has returns inside its shape that were not seen to "
            "come from outside. They were taken for the robot itself; if they are not, check the shape"
            for robot, sensors in self._sensors.items()
            for sensor in sensors
            if sensor.returns.sees_itself
        ]

    def _measure_until(self, sensor: _Sensor, due: float) -> None:
        while sensor.waiting and sensor.waiting[0][0].time <= due + 1e-9:
            reading, skipped = sensor.waiting.popleft()
            is_sound = isinstance(reading, Cloud) or not scan_trouble(reading.scan, sensor.no_return)
            if is_sound and self._recorded[sensor.robot]:
                self._measure(sensor, reading, reading.time + skipped)

    def _measure(self, sensor: _Sensor, reading: Sweep | Cloud, time: float) -> None:
        robot = sensor.robot
        points = sensor.returns.take(reading, FLAT.at(self._recorded[robot], reading.time), self._outlines[robot])
        points = self._off_the_fleet(points, robot, reading.time)
        clearance = math.inf
        if len(points):
            judged = FLAT.at(self._simulated[robot] or self._recorded[robot], reading.time)
            nearest, clearance = self._outlines[robot].nearest(seen_from(judged, points))
            if clearance < min(self._least.values()) - 1e-9:
                name, point = self._config.robots[robot].name, points[nearest].round(6).tolist()
                self._closest = {"robot": name, "sensor": sensor.name, "time": round(time, 6), "point": point}
        self._least[robot] = min(self._least[robot], clearance)
        if self.history:
            self.history.add(robot, time, clearance)
        self._note_contact(sensor, time, clearance)

    def _off_the_fleet(self, points: Floats, robot: int, time: float) -> Floats:
        """Leave out the returns from other robots. The gaps to those are known more exactly."""
        for other, track in enumerate(self._recorded):
            is_known = track and time - track[-1][0] <= self._config.robots[other].odom_timeout
            if other != robot and is_known:
                points = points[~self._outlines[other].within(seen_from(FLAT.at(track, time), points), _ON_A_ROBOT)]
        return points

    def _note_contact(self, sensor: _Sensor, time: float, clearance: float) -> None:
        witness, event = self._touching.get(sensor.robot, (None, None))
        if clearance > 0.0:
            if event and witness is sensor and time > event.end + PAUSE:
                del self._touching[sensor.robot]
            return
        if event is None:
            name = self._config.robots[sensor.robot].name
            event = Event("contact", name, f"{name}/scan", time, time)
            if len(self._contacts) < MAX_EVENTS:
                self._contacts.append(event)
        self._touching[sensor.robot] = sensor, event
        event.end = max(event.end, time + 1.0 / self._config.rate)
        event.ticks = round((event.end - event.start) * self._config.rate)
        event.min_gap = min(event.min_gap, clearance)


def _extend(track: _Track, time: float, pose: Floats) -> None:
    is_new = not track or time > track[-1][0] + 1e-6
    if is_new and math.isfinite(time) and (np.abs(pose) < 1e9).all():
        track.append((float(time), tuple(pose.tolist())))
        while track[0][0] < time - _TRACKED:
            track.popleft()
