"""A base's settings as the few numbers that bound its response. docs/bases.md says why each bound holds."""

import math
from typing import NamedTuple

from ._model import FleetConfig, RobotConfig


class Response(NamedTuple):
    """How a base's linear or its angular velocity follows a command. Units are SI."""

    accel: float
    """The least rate at which it moves towards a command, but for the lag."""
    decel: float
    """The same, while it only slows down."""
    lag: float
    """Near the command, the difference need only fade with this time constant."""
    hold: float
    """For this long after it has taken up a command, it may go on as if it had not."""
    overshoot: float


def linear_response(robot: RobotConfig) -> Response:
    """Return the response of vx, vy and vz."""
    decel = robot.max_decel or robot.max_accel
    return _response(robot.max_accel, decel, robot.max_jerk, robot.time_constant, robot.overshoot or 0.0)


def turn_response(robot: RobotConfig) -> Response:
    """Return the response of wx, wy and wz. A steered base has none of its own."""
    if robot.wheelbase:
        return Response(math.inf, math.inf, 0.0, 0.0, 0.0)
    decel = robot.max_turn_decel or robot.max_turn_accel
    lag = robot.time_constant if robot.turn_time_constant is None else robot.turn_time_constant
    return _response(robot.max_turn_accel, decel, robot.max_turn_jerk or math.inf, lag, robot.turn_overshoot or 0.0)


def wheel_accel(robot: RobotConfig) -> float:
    """Return the acceleration (m/s^2) that each wheel can be counted on for, or infinity if wheels set no limit."""
    if robot.wheel_separation is None or robot.max_wheel_accel in (None, math.inf):
        return math.inf
    by_turning = 0.5 * robot.wheel_separation * turn_response(robot).accel
    return min(robot.max_wheel_accel or math.inf, linear_response(robot).accel, by_turning)


def stopping_distance(config: FleetConfig, robot: RobotConfig) -> float:
    """Return how far (m) a robot that drives straight at top speed gets after the tick before the one that stops it."""
    response = linear_response(robot)
    decel = min(response.decel, wheel_accel(robot))
    speed = min(robot.max_speed, robot.max_wheel_speed or math.inf)
    if response.lag > 0.0 and speed <= decel * response.lag:
        braking = response.lag
    else:
        tail = 0.5 * decel * response.lag**2 / speed if response.lag > 0.0 else 0.0
        braking = 0.5 * speed / decel + tail
    running = robot.latency + max(1.0 / config.rate, robot.watchdog_timeout) + response.hold
    return (1.0 + response.overshoot) * speed * (running + braking)


def _response(accel: float, decel: float, jerk: float, lag: float, overshoot: float) -> Response:
    """Under a jerk limit, a base may first have to drop its full acceleration, and then build it up the other way.

    That loses one and a half times the time for either. And it rounds off the end as a lag of half that time would.
    """
    build_up = max(accel, decel) / jerk if jerk < math.inf else 0.0
    return Response(min(accel, decel), decel, lag + 0.5 * build_up, 1.5 * build_up, overshoot)
