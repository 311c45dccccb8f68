"""What the filter is told of each robot: poses that may be late or wrong, and velocities that may be noisy."""

import math

import numpy as np

from .bases import pose_of, twist_after
from .maths import UP, about, add, compiled, compose, new_record, noise, scale, store, vector

_PATTERNS = ("steady", "white", "square", "sine")
_STEADY, _WHITE, _SQUARE, _SINE = range(len(_PATTERNS))
MEMORY = 64  # ticks; more than a pose can be old

# A reading is a position, a quaternion and a twist.
POSITION, ROTATION, LINEAR, ANGULAR, READING_SIZE = 0, 3, 7, 10, 13

SENSOR = np.dtype(
    [
        ("lag", "i8"),  # ticks that a reading takes to arrive
        ("hold", "i8"),  # ticks from one reading to the next
        ("shift", "f8", (3,)),  # m; this and the next are the pose's greatest error
        ("yaw_error", "f8"),
        ("error_pattern", "i8"),
        ("error_period", "f8"),  # ticks
        ("velocity_noise", "f8"),  # m/s, and rad/s
        ("noise_pattern", "i8"),
        ("seed", "i8"),
    ]
)


def new_sensor(genes, fleet, radius, allowance, yaw):
    """Return a sensor that puts no point within a radius (m) off by more than an allowance (m).

    `fleet` holds the genes that the fleet shares, and the error's bearing counts from `yaw`.
    """
    sensor = new_record(SENSOR)
    sensor["lag"] = round(genes["pose_lag"] * fleet["rate"])
    sensor["hold"] = max(round(genes["pose_hold"] * fleet["rate"]), 1)
    sensor["seed"] = genes["seed"]
    if error := genes["pose_error"] * allowance:
        bearing = yaw + genes["error_bearing"]
        shift = error * (1.0 - abs(genes["error_in_yaw"]))
        sensor["shift"] = shift * math.cos(bearing), shift * math.sin(bearing), 0.0
        sensor["yaw_error"] = error * genes["error_in_yaw"] / radius
        sensor["error_pattern"] = _PATTERNS.index(genes["error_pattern"])
        sensor["error_period"] = genes["error_period"] * fleet["rate"]
    if fleet["velocities"] and genes["velocity_noise"]:
        sensor["velocity_noise"] = genes["velocity_noise"]
        sensor["noise_pattern"] = _PATTERNS.index(genes["noise_pattern"])
    return sensor


@compiled
def _error_part(sensor, tick):
    """Return how much of the greatest error a pose has, from -1 to 1."""
    if sensor.error_pattern == _STEADY:
        return 1.0
    if sensor.error_pattern == _WHITE:
        return noise(sensor.seed, tick, np.int64(4))
    wave = math.cos(math.tau * tick / sensor.error_period)
    return math.copysign(1.0, wave) if sensor.error_pattern == _SQUARE else wave


@compiled
def read(sensor, base, tick, reading):
    """Write a reading of a base as it is now."""
    position, rotation = pose_of(base)
    part = _error_part(sensor, tick)
    store(reading[POSITION:], add(position, scale(vector(sensor.shift), part)))
    store(reading[ROTATION:], compose(about(scale(UP, part * sensor.yaw_error)), rotation))
    linear, angular = twist_after(base, 0.0)
    store(reading[LINEAR:], linear)
    store(reading[ANGULAR:], angular)
    moment = tick if sensor.noise_pattern == _WHITE else 0
    for axis in range(6):
        reading[LINEAR + axis] += sensor.velocity_noise * noise(sensor.seed, moment, 5 + axis)


@compiled
def newest_tick(sensor, tick):
    """Return the tick of the newest reading that has arrived."""
    return max(tick - sensor.lag, 0) // sensor.hold * sensor.hold
