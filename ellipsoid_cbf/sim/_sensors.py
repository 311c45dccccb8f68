"""A scene's scanners and cameras, with the habits of real drivers."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._kernel import Floats
from ..config._model import sensors_of
from ..config._sensors import SCAN, SensorConfig
from ..geometry._spaces import FLAT, SOLID
from ..sensing._readings import Scan
from ._camera import Cameras, pixel_rays
from ._drivers import Driver
from ._lidar import HEIGHT, Fan, Lidars
from ._returns import placed_returns
from ._scene import Scene

_STRAY_REACH = 2.0  # m within which dust and reflections appear
_NO_RETURN = {"inf": math.inf, "zero": 0.0, "nan": math.nan}


class Delivery(NamedTuple):
    """A message of a robot's sensor, which is numbered as in `sensors_of`."""

    robot: int
    sensor: int
    content: Scan | Floats
    """A scan, or (rows, columns, 3) points."""
    age: float | None
    """In seconds, if its stamp tells."""


@dataclass
class _Device:
    robot: int
    number: int
    sensor: SensorConfig
    driver: Driver
    looked: float = -math.inf
    returns: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    on_the_way: deque[tuple[float, Scan | Floats]] = field(default_factory=deque)


class SimulatedSensors:
    """Noise and strays are seeded, so a scene plays alike each time."""

    def __init__(self, scene: Scene) -> None:
        self._devices = [
            _Device(index, number, sensor, scene.drivers.get((robot.name, sensor.name), Driver()))
            for index, robot in enumerate(scene.config.robots)
            for number, sensor in enumerate(sensors_of(robot))
        ]
        self.returns: dict[int, Floats] = {}
        """By robot, the (K, 2) places in the world of what its sensors saw last."""
        self._rng = np.random.default_rng(0)
        self.look_at(scene)

    def look_at(self, scene: Scene) -> None:
        """See the bodies with the shapes that they have in a scene."""
        if self._devices:
            self._lidars = Lidars(scene.world, tops=scene.heights)
            self._cameras = Cameras(scene.world, scene.heights)

    def deliveries(self, time: float, poses: Floats) -> list[Delivery]:
        """Let the sensors that are due look at the robots at some poses. Return what arrives by a time (s)."""
        arrived = []
        for device in self._devices:
            driver = device.driver
            if time >= device.looked + 1.0 / driver.rate - 1e-6:
                device.looked = time
                device.on_the_way.append((time, self._look(device, poses)))
                self._note_returns(device, poses[device.robot])
            while device.on_the_way and time >= device.on_the_way[0][0] + driver.late - 1e-6:
                taken, content = device.on_the_way.popleft()
                arrived.append(Delivery(device.robot, device.number, content, time - taken if driver.stamped else None))
        return arrived

    def snapshots(self, poses: Floats) -> list[Delivery]:
        """Return what every sensor sees while time stands still."""
        return [Delivery(device.robot, device.number, self._look(device, poses), None) for device in self._devices]

    def _note_returns(self, device: _Device, pose: Floats) -> None:
        device.returns = placed_returns(device.sensor, device.on_the_way[-1][1], pose)
        own = np.vstack([other.returns for other in self._devices if other.robot == device.robot])
        self.returns = self.returns | {device.robot: own}  # a new dictionary, since frames share the old one

    def _look(self, device: _Device, poses: Floats) -> Scan | Floats:
        return self._scan(device, poses) if device.sensor.type == SCAN else self._cloud(device, poses)

    def _scan(self, device: _Device, poses: Floats) -> Scan:
        sensor, driver = device.sensor, device.driver
        view = min(driver.field_of_view, math.tau)
        beams = driver.beams + int(self._rng.integers(-driver.beam_spread, driver.beam_spread + 1))
        height = HEIGHT if sensor.height is None else sensor.height
        fan = Fan(
            sensor.pose or FLAT.identity, sensor.inverted, round(beams * math.tau / view), driver.range_max, height
        )
        first = (fan.beams - beams + 1) // 2
        ranges = self._spoiled(self._lidars.ranges(device.robot, poses, fan)[first : first + beams], driver)
        # Only a driver that keeps to REP 117 tells what is too close from what is not there.
        keeps_to_rep_117 = sensor.no_return == "inf" and sensor.blind_range is None
        too_close = ranges < max(driver.range_min, sensor.blind_range or 0.0)
        ranges[ranges == math.inf] = _NO_RETURN[sensor.no_return]
        ranges[too_close] = -math.inf if keeps_to_rep_117 else _NO_RETURN[sensor.no_return]
        step = math.tau / fan.beams
        return Scan(ranges, first * step - math.pi, step, driver.range_min, driver.range_max)

    def _cloud(self, device: _Device, poses: Floats) -> Floats:
        sensor, driver = device.sensor, device.driver
        image = pixel_rays(driver.beams, driver.field_of_view, driver.optical)
        rays = image.reshape(-1, 3)
        ranges = self._cameras.ranges(device.robot, poses, sensor.pose or SOLID.identity, rays, driver.range_max)
        ranges = self._spoiled(ranges, driver)
        missing = (ranges == math.inf) | (ranges < max(driver.range_min, sensor.blind_range or 0.0))
        ranges[missing] = 0.0 if sensor.no_return == "zero" else math.nan
        return np.asarray((rays * ranges[:, None]).reshape(image.shape))

    def _spoiled(self, ranges: Floats, driver: Driver) -> Floats:
        """Return ranges with noise, and with some stray returns from nearer than the true ones."""
        ranges = ranges + self._rng.normal(0.0, driver.noise, len(ranges))
        strays = self._rng.integers(len(ranges), size=self._rng.poisson(driver.strays))
        ranges[strays] = np.minimum(ranges[strays], self._rng.uniform(driver.range_min, _STRAY_REACH, len(strays)))
        return ranges
