"""The scans and clouds that are passed to `SafetyFilter.step`."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from ..config._model import FleetConfig, sensors_of
from ..config._sensors import CLOUD, SCAN, SensorConfig
from ..safety._alerts import Alert
from ..sensing._readings import Cloud, Scan, Sweep
from ._controller import Controller

SENSOR = "sensor"


class _Address(NamedTuple):
    robot: int
    sensor: int


class SensorInputs:
    """Hands each reading to its robot's senses, by the name `ROBOT` or `ROBOT/SENSOR`."""

    def __init__(self) -> None:
        self._config: FleetConfig | None = None
        self._addresses: dict[str, dict[str, _Address]] = {}
        self._has_clouds = False

    def put(self, controller: Controller, kind: str, readings: Mapping[str, Any], time: float) -> None:
        """Take scans or clouds that arrived at a time (s). A malformed one raises InputError, and stops its robot."""
        if not isinstance(readings, Mapping):
            things = "Scan objects" if kind == SCAN else "(K, 3) arrays"
            raise InputError(f"{kind}s must be a dictionary from robots' or sensors' names to {things}")
        named = self._named(controller.config, kind)
        self._has_clouds |= kind == CLOUD
        read = _sweep if kind == SCAN else _cloud
        for name, given in readings.items():
            if name not in named:
                raise InputError(f"{kind}s has one for {name!r}, but only these take one and have a pose: {[*named]}")
            robot, number = named[name]
            senses = controller.surroundings.senses[robot]
            try:
                senses.put(number, read(name, given, senses.sensors[number], time))
            except InputError as error:
                senses.put(number, str(error))  # for a caller who carries on
                raise

    def alerts(self, controller: Controller) -> tuple[Alert, ...]:
        """After a tick, say why each cloud cannot be relied on, if so. To wait for the very first is no fault."""
        if not self._has_clouds:
            return ()
        return tuple(
            Alert(SENSOR, controller.config.robots[robot].name, f"{name}: {trouble}")
            for name, (robot, number) in self._named(controller.config, CLOUD).items()
            if (trouble := controller.surroundings.senses[robot].troubles[number])
        )

    def _named(self, config: FleetConfig, kind: str) -> dict[str, _Address]:
        if config is not self._config:  # robots may have joined or left
            self._config = config
            self._addresses = {each: dict(_addresses(config, each)) for each in (SCAN, CLOUD)}
        return self._addresses[kind]


def _addresses(config: FleetConfig, kind: str) -> Iterator[tuple[str, _Address]]:
    for index, robot in enumerate(config.robots):
        for number, sensor in enumerate(sensors_of(robot)):
            if sensor.type == kind and sensor.pose:
                if sensor.name == kind == SCAN:
                    yield robot.name, _Address(index, number)
                yield f"{robot.name}/{sensor.name}", _Address(index, number)


def _sweep(name: str, given: Any, sensor: SensorConfig, time: float) -> Sweep:
    if not isinstance(given, Scan):
        raise InputError(f"scans must hold Scan objects, but that of {name} is a {type(given).__name__}")
    ranges, *rest = vars(given).values()
    try:
        scan = Scan(np.array(ranges, dtype=np.float64).ravel(), *map(float, rest))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the ranges, angles, limits and age of {name}'s scan must be numbers") from None
    taken = time - scan.age - sensor.delay if scan.age >= 0.0 else np.nan
    return Sweep(scan, taken, sensor.pose or (), sensor.inverted)


def _cloud(name: str, given: Any, sensor: SensorConfig, time: float) -> Cloud:
    try:
        points = np.asarray(given)
    except (TypeError, ValueError):
        points = np.array(None)
    if points.dtype.kind not in "fiu":
        raise InputError(f"the cloud of {name} must be a (K, 3) array of numbers")
    if points.shape == (0,):
        points = points.reshape(0, 3)
    if points.shape[1:] != (3,):
        raise InputError(f"the cloud of {name} has shape {points.shape}, but must be (K, 3): x, y and z of each point")
    return Cloud(points, time - sensor.delay, sensor.pose or ())
