"""Where a sensor sits on its robot: as the fleet file says, or else as transforms do."""

import math

from .._text import printable
from ..config._model import RobotConfig
from ..config._sensors import SCAN, SensorConfig
from ..geometry._spaces import FLAT, SOLID, Pose
from ._transforms import Lookup, TransformTree

_LEVEL = math.cos(math.radians(10.0))
_FURTHEST = 1e4  # m


def setting_name(sensor: SensorConfig, key: str) -> str:
    """Return what one of a sensor's settings is called within its robot's block."""
    return f"scan_{key}" if sensor.name == SCAN else f"{sensor.name}.{key}"


def scanner_mount(robot: RobotConfig, sensor: SensorConfig, frame: str, tree: TransformTree) -> tuple[Pose, bool] | str:
    """Return a scanner's x, y and yaw in the base frame and whether it is upside down, or why that is not known."""
    if sensor.pose or frame in ("", robot.base_frame_id):
        return sensor.pose or FLAT.identity, sensor.inverted
    found = _look_up(robot, sensor, frame, tree)
    if isinstance(found, str):
        return found
    upward = SOLID.rotation(found.rigid)[2, 2]
    if abs(upward) < _LEVEL:
        return f"the scanner of {sensor.topic} is tilted by more than 10 degrees"
    return FLAT.pose(found.rigid), bool(upward < 0.0)


def cloud_mount(robot: RobotConfig, sensor: SensorConfig, frame: str, tree: TransformTree, now: float) -> Pose | str:
    """Return the 3D pose of a cloud's frame in the base frame, or why that is not known."""
    if sensor.pose or frame in ("", robot.base_frame_id):
        return sensor.pose or SOLID.identity
    found = _look_up(robot, sensor, frame, tree)
    if isinstance(found, str):
        return found
    if any(child in found.times for child in tree.ancestors(robot.base_frame_id)):
        return (
            f"{sensor.topic} is in frame {printable(frame)!r}, which does not move with the robot. "
            "Publish the cloud in the sensor's own frame"
        )
    # A camera may be on a head that turns.
    if now - min(found.times.values(), default=now) > robot.tf_timeout:
        return f"the transform that places {sensor.topic} is older than tf_timeout ({robot.tf_timeout:g} s)"
    return found.rigid


def _look_up(robot: RobotConfig, sensor: SensorConfig, frame: str, tree: TransformTree) -> Lookup | str:
    found = tree.lookup(robot.base_frame_id, frame)
    if found is not None and math.hypot(*found.rigid) < _FURTHEST:
        return found
    return (
        f"{sensor.topic} is in frame {printable(frame)!r}, and no transform on {robot.tf_topic} joins that to "
        f"{robot.base_frame_id!r}. Set {setting_name(sensor, 'pose')}, or base_frame_id and tf_topic"
    )
