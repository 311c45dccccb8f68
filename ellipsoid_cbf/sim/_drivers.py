"""The habits of a scene's sensors, from its `sensors` block."""

import math
from dataclasses import dataclass, fields

from .._errors import ConfigError
from ..config._block import ABOVE_ZERO, Block, Range
from ..config._model import FleetConfig, sensors_of
from ..config._sensors import CLOUD, SCAN, SensorConfig
from ._lidar import BEAMS, PERIOD, RANGE_MAX, RANGE_MIN


@dataclass(frozen=True)
class Driver:
    """docs/demos.md describes each field."""

    late: float = 0.0
    rate: float = 1.0 / PERIOD
    stamped: bool = True
    field_of_view: float = math.tau
    beams: int = BEAMS
    range_min: float = RANGE_MIN
    range_max: float = RANGE_MAX
    noise: float = 0.0
    strays: float = 0.0
    beam_spread: int = 0
    optical: bool = False


_CAMERA_VIEW = 1.5  # rad
_CAMERA_COLUMNS = 80
_ONLY_FOR = {"beam_spread": SCAN, "optical": CLOUD}
_BEAMS = {
    SCAN: Range(2, 10_000, "a scanner has from 2 to 10,000 beams"),
    CLOUD: Range(2, 640, "a camera has from 2 to 640 beams in a row"),
}
_VIEWS = {
    SCAN: Range(0.01, 6.2832, "a scanner's view is from 0.01 to 6.2832 rad wide"),
    CLOUD: Range(0.01, 3.0, "a camera's view is from 0.01 to 3 rad wide"),
}


def read_drivers(block: Block, config: FleetConfig) -> dict[tuple[str, str], Driver]:
    """Return the driver of each sensor, by its robot's name and its own."""
    robots = [robot for robot in config.robots if sensors_of(robot)]
    block.allow({robot.name for robot in robots}, hint="Each block is named after a robot that has sensors")
    drivers = {}
    for robot in robots:
        own = block.child(robot.name)
        own.allow({sensor.name for sensor in sensors_of(robot)}, hint="The scanner of the scan_ keys is named scan")
        for sensor in sensors_of(robot):
            if sensor.type == CLOUD and sensor.pose is None:
                raise ConfigError(f"{robot.name}.{sensor.name} needs a pose, since a scene has no transforms")
            drivers[robot.name, sensor.name] = _read_driver(own.child(sensor.name), sensor)
    return drivers


def _read_driver(block: Block, sensor: SensorConfig) -> Driver:
    block.allow([field.name for field in fields(Driver) if _ONLY_FOR.get(field.name, sensor.type) == sensor.type])
    is_scanner = sensor.type == SCAN
    beams = round(block.number("beams", _BEAMS[sensor.type], BEAMS if is_scanner else _CAMERA_COLUMNS))
    range_min = block.number("range_min", Range(ABOVE_ZERO, 1.0, "it must be above 0 and at most 1 m"), RANGE_MIN)
    return Driver(
        late=block.number("late", Range(0.0, 5.0, "it must be from 0 to 5 s"), sensor.delay),
        rate=block.number("rate", Range(0.1, 100.0, "a sensor's rate must be from 0.1 to 100 Hz"), Driver.rate),
        stamped=block.flag("stamped", True),
        field_of_view=block.number("field_of_view", _VIEWS[sensor.type], math.tau if is_scanner else _CAMERA_VIEW),
        beams=beams,
        range_min=range_min,
        range_max=block.number("range_max", Range(1.01, 100.0, "it must be above 1 and at most 100 m"), RANGE_MAX),
        noise=block.number("noise", Range(0.0, 0.5, "it must be from 0 to 0.5 m"), 0.0),
        strays=block.number("strays", Range(0.0, 100.0, "it must be from 0 to 100 a message"), 0.0),
        beam_spread=round(block.number("beam_spread", Range(0, beams - 2, "it must leave at least 2 beams"), 0)),
        optical=block.flag("optical", False),
    )
