"""The public face of the filter."""

import dataclasses
import operator
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._kernel import Floats
from ..config._changing import with_change, with_robot, without_robot
from ..config._model import FleetConfig, space
from ..config._sensors import CLOUD, SCAN
from ..motion._observation import Observation
from ..sensing._people import size_trouble
from ..sensing._readings import Scan
from ._rehearsal import ready_controller
from ._result import FilterResult
from ._sensor_inputs import SensorInputs


class SafetyFilter:
    """Turns a fleet's nominal commands into the nearest ones under which no two bodies touch.

    The filter remembers what it has sent. Call `step` once every 1 / rate seconds, and send every
    command that it returns. Creating a filter compiles its kernels, or loads them from their cache.
    """

    def __init__(self, config: FleetConfig) -> None:
        if not isinstance(config, FleetConfig):
            raise InputError(f"SafetyFilter takes the result of load_config, not a {type(config).__name__}")
        self._controller = ready_controller(config)
        self._sensors = SensorInputs()
        self._ticks = 0
        self._number_robots(config)

    def _number_robots(self, config: FleetConfig) -> None:
        self._numbers = {robot.name: index for index, robot in enumerate(config.robots)}
        count, names = len(config.robots), space(config)
        self._shapes = (count, len(names.pose_names)), (count, len(names.twist_names))
        self._all, self._none, self._fresh = np.ones(count, bool), np.zeros(count, bool), np.zeros(count)

    @property
    def config(self) -> FleetConfig:
        """The fleet that this filter protects, with all that has joined, left or changed."""
        return self._controller.config

    def step(
        self,
        poses: ArrayLike,
        nominal: ArrayLike,
        velocities: ArrayLike | None = None,
        *,
        ages: ArrayLike | None = None,
        scans: Mapping[str, Scan] | None = None,
        plans: Mapping[str, ArrayLike] | None = None,
        people: ArrayLike | None = None,
        clouds: Mapping[str, ArrayLike] | None = None,
    ) -> FilterResult:
        """Return the safe commands closest to the nominal ones. Rows follow the order of `robots`.

        Args:
            poses: (N, 3) x, y and yaw of each base frame in the world frame (m, rad).
            nominal: (N, 3) body-frame twists vx, vy and wz that the planners ask for (m/s, rad/s).
            velocities: (N, 3) measured body-frame twists. Without them, robots must start at rest.
            ages: (N,) seconds since each pose was taken; zero by default.
            scans: new laser scans, by `ROBOT` or `ROBOT/SENSOR`. Each lasts until the next, or its timeout.
            clouds: likewise, new (K, 3) points in the frames of their sensors.
            plans: new (K, 2) paths in the world frame, from near each robot to its goal, by the robots' names. Each
                lasts until the next, or `plan_timeout`. An empty one clears it.
            people: a new (K, 2) list of where people are, in the world frame. Once one is given, the robots need
                another, even an empty one, within each `people_timeout`.

        In 3D a pose is x, y, z, qx, qy, qz, qw, and a twist is vx, vy, vz, wx, wy, wz.
        A value that is not finite stops its robot. An array of the wrong shape raises InputError.
        """
        count, time = len(self.config.robots), self._ticks / self.config.rate
        pose_shape, twist_shape = self._shapes
        observation = Observation(
            _array("poses", poses, pose_shape),
            np.zeros(twist_shape) if velocities is None else _array("velocities", velocities, twist_shape),
            self._none if velocities is None else self._all,
            self._fresh if ages is None else _array("ages", ages, (count,)),
            time,
        )
        wanted = _array("nominal", nominal, twist_shape)
        paths = [] if plans is None else self._read_plans(plans)
        if people is not None:
            self._take_people(people, time)
        if scans is not None:
            self._sensors.put(self._controller, SCAN, scans, time)
        if clouds is not None:
            self._sensors.put(self._controller, CLOUD, clouds, time)
        for robot, points in paths:
            self._controller.put_plan(robot, points, time)
        self._ticks += 1
        result = self._controller.tick(observation, wanted, np.zeros(count, np.int64))
        refusals = self._sensors.alerts(self._controller)
        return dataclasses.replace(result, alerts=result.alerts + refusals) if refusals else result

    def reset(self) -> None:
        """Forget the planes and what scanners remember, and believe the next poses wherever they are.

        Commands in flight still count, so robots may be moving.
        """
        self._controller.reset()

    def leave(self, name: str) -> None:
        """Say that one of the `robots` is off the floor. It is not avoided or waited for until its next usable pose."""
        self._controller.leave(self._number(name))

    def change(self, name: str, /, **settings: Any) -> None:
        """Give a robot another shape, braking, speed limit or `position_uncertainty`, by the keys of a fleet file.

        They hold from the next step. That raises a `change` alert if the robot is then too close to a body, or too fast
        to stop short of it. A wrong key or value raises ConfigError, and nothing changes.
        """
        self._regroup(with_change(self.config, self._number(name), settings))

    def join(self, name: str, /, **settings: Any) -> None:
        """Add a robot with the fleet's `defaults`, and any keys of its own. From the next step it has the last row.

        Nobody waits for its first pose. A wrong name, key or value raises ConfigError, and nothing changes.
        """
        self._regroup(with_robot(self.config, name, settings))

    def remove(self, name: str) -> None:
        """Forget a robot that is off the floor. From the next step it has no row, and the later ones move up."""
        self._number(name)
        self._regroup(without_robot(self.config, name))

    def _regroup(self, config: FleetConfig) -> None:
        for text in config.warnings:
            warnings.warn(text, stacklevel=3)
        if config != self.config:
            self._controller.regroup(config)
            self._number_robots(config)

    def _number(self, name: str) -> int:
        if not isinstance(name, str) or name not in self._numbers:
            raise InputError(f"{name!r} is none of the robots")
        return self._numbers[name]

    def _take_people(self, value: ArrayLike, time: float) -> None:
        people = self._controller.people
        if self.config.dimension != 2:
            raise InputError("people are discs on a floor, so they need dimension 2")
        try:
            # A list that is too long is not even copied.
            if trouble := size_trouble(operator.length_hint(value)):
                people.refuse(trouble)
            else:
                people.put(_points("people", value), time - self.config.people_delay)
        except InputError as error:
            people.refuse(f"is malformed: {error}")  # for a caller who carries on
            raise

    def _read_plans(self, plans: Mapping[str, ArrayLike]) -> list[tuple[int, Floats]]:
        if not isinstance(plans, Mapping):
            raise InputError("plans must be a dictionary from robots' names to arrays of points")
        return [(self._number(name), _points(f"{name}'s plan", points)) for name, points in plans.items()]


def _points(name: str, value: ArrayLike) -> Floats:
    """Copy any number of points in the plane."""
    numbers = _array(name, value, None)
    if len(numbers) and np.shape(value)[1:] != (2,):
        raise InputError(f"{name} has shape {np.shape(value)}, but must be (K, 2): x and y of each point")
    return numbers.reshape(-1, 2)


def _array(name: str, value: ArrayLike, shape: tuple[int, ...] | None) -> Floats:
    """Copy to the one array type that the kernels are compiled for. With no shape, any flat list will do."""
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers" + f" of shape {shape}" * bool(shape)) from None
    if shape is None:
        return array.ravel()
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but this fleet needs {shape}: one row for each robot")
    return array
