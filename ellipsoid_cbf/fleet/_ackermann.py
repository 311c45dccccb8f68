"""A car's speed and steering angle, as AckermannDrive gives them for the middle of its rear axle, and its twist."""

import math
from collections.abc import Sequence

from ..config._model import RobotConfig
from ..geometry._spaces import Space, Twist


def twist_of_drive(robot: RobotConfig, space: Space, speed: float, angle: float) -> Twist:
    """Return the twist of a speed (m/s) and an angle (rad). An angle beyond the lock steers as far as the lock."""
    wheelbase, lock = _steering(robot)
    turn_rate = math.nan
    if math.isfinite(angle):
        turn_rate = speed * math.tan(min(max(angle, -lock), lock)) / wheelbase
    return space.twist((speed, 0.0, 0.0, 0.0, 0.0, turn_rate))


def drive_of_twist(robot: RobotConfig, space: Space, twist: Sequence[float]) -> tuple[float, float]:
    """Return the speed (m/s) and the angle (rad) of a twist. A car that is to stand straightens its wheels."""
    wheelbase, _ = _steering(robot)
    speed, *_, turn_rate = space.twist_numbers(twist)
    if speed == 0.0:
        return 0.0, 0.0
    return speed, math.atan(turn_rate * wheelbase / speed)


def _steering(robot: RobotConfig) -> tuple[float, float]:
    if robot.wheelbase is None or robot.max_steering_angle is None:
        raise ValueError(f"{robot.name} is no car")
    return robot.wheelbase, robot.max_steering_angle
