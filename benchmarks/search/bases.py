"""Bases that obey as badly as docs/promise.md allows. An obstacle is a base that gets no commands.

Time is cut wherever a command arrives, or an axis reaches zero or its target. In between, every acceleration is
constant, so velocities are exact and the pose is integrated along a smooth path. Twists have six axes, in 2D too.
"""

import math

import numpy as np

from .maths import add, compiled, compose, length, new_record, noise, rotate, scale, store, vector
from .responses import FIELDS, STEP, pass_time, response_keys, set_up, settle

LONGEST_STEP = 0.01  # s; a step of Runge and Kutta's is then right to some 1e-10 m
_ROUNDING = 1e-12
_QUEUE = 40  # more than the commands that can be under way

VX, VY, VZ, WX, WY, WZ = range(6)
_TIMINGS = ("steady", "random", "alternating", "late_to_slow", "late_to_go")
_STEADY, _RANDOM, _ALTERNATING, _LATE_TO_SLOW, _LATE_TO_GO = range(len(_TIMINGS))
_QUICK_AXES = {
    "all": [VX, VY, VZ, WX, WY, WZ],
    "x": [VX],
    "y": [VY],
    "z": [VZ, WX],
    "linear": [VX, VY, VZ],
    "turn": [WZ],
    "x_and_turn": [VX, WZ],
    "y_and_turn": [VY, WZ],
}

BASE = np.dtype(
    [
        ("position", "f8", (3,)),
        ("rotation", "f8", (4,)),
        ("twist", "f8", (6,)),  # a car's wz is not here, but follows from its wheels
        ("target", "f8", (6,)),
        ("accel", "f8", (6,)),
        ("driven", "f8"),  # m
        # How it responds. Numba takes no arrays of booleans in a record.
        ("has_axis", "u1", (6,)),
        ("speeds_up_at_once", "u1", (6,)),
        ("brakes_at_once", "u1", (6,)),
        ("limits_each_axis", "?"),
        ("straightens", "?"),
        ("max_accel", "f8"),
        ("max_turn_accel", "f8"),
        # Only a car has a wheelbase.
        ("wheelbase", "f8"),
        ("max_steering", "f8"),
        ("max_steering_rate", "f8"),
        ("steering", "f8"),
        ("steering_target", "f8"),
        ("steering_rate", "f8"),
        # The commands that are under way.
        ("latency", "f8"),
        ("timing", "i8"),
        ("seed", "i8"),
        ("sent", "i8"),
        ("obeyed", "i8"),
        ("last_size", "f8"),
        ("due", "f8", (_QUEUE,)),
        ("queue", "f8", (_QUEUE, 6)),
        *FIELDS,
    ],
    align=True,
)


def drive_keys(genes, dimension):
    """Return the keys of a fleet file that say how a base moves."""
    names = ["model", "slow_only", "max_speed", "max_turn_rate", "max_accel", "latency"]
    if genes["model"] == "ackermann":
        names += ["wheelbase", "max_steering_angle", "max_steering_rate"]
    else:
        names += ["max_turn_accel"]
    if dimension == 3:
        names += ["level"]
    keys = {name: genes[name] for name in names}
    return keys | response_keys(genes, keys) if genes.has_range("response") else keys


def new_base(genes, keys, dimension):
    """Return a base at rest that lives up to some `drive_keys`, in the way that its genes say."""
    base = new_record(BASE)
    strafes = keys["model"] == "holonomic"
    climbs = strafes and dimension == 3
    tumbles = climbs and not keys["level"]
    is_car = keys["model"] == "ackermann"
    base["has_axis"] = True, strafes, climbs, tumbles, tumbles, not is_car
    base["limits_each_axis"] = genes["ramp"] == "axes"
    base["max_accel"] = keys["max_accel"] * genes["haste"]
    base["max_turn_accel"] = keys.get("max_turn_accel", math.inf)
    if genes["at_once"] in ("speeding_up", "always"):
        base["speeds_up_at_once"][_QUICK_AXES[genes["quick_axes"]]] = True
    if genes["at_once"] in ("braking", "always"):
        base["brakes_at_once"][_QUICK_AXES[genes["quick_axes"]]] = True
    if is_car:
        base["wheelbase"] = keys["wheelbase"]
        base["max_steering"] = keys["max_steering_angle"]
        base["max_steering_rate"] = math.inf if genes["steers_at_once"] else keys["max_steering_rate"]
        base["steering"] = genes["wheels"] * keys["max_steering_angle"]
        base["straightens"] = genes["straightens"]
    base["timing"] = _TIMINGS.index(genes["timing"])
    base["latency"] = keys["latency"] * (genes["lateness"] if genes["timing"] == "steady" else 1.0)
    base["seed"] = genes["seed"]
    if genes.has_range("response"):
        set_up(base, genes, keys)
    return base


@compiled
def _delay(base, is_slower):
    """Return how late (s) the next command is."""
    if base.timing == _RANDOM:
        return base.latency * min(max(0.5 + noise(base.seed, base.sent, np.int64(0)), 0.0), 1.0)
    if base.timing == _ALTERNATING:
        return base.latency if base.sent % 2 else 0.0
    if base.timing == _LATE_TO_SLOW:
        return base.latency if is_slower else 0.0
    if base.timing == _LATE_TO_GO:
        return 0.0 if is_slower else base.latency
    return base.latency


@compiled
def send(base, command, now):
    """Give a base a command. It waits its turn behind the earlier ones."""
    slot = base.sent % _QUEUE
    size = 0.0
    for axis in range(6):
        base.queue[slot, axis] = command[axis]
        size += abs(command[axis])
    base.due[slot] = now + _delay(base, size < base.last_size or size == 0.0)
    base.last_size = size
    base.sent += 1


@compiled
def _take_commands(base, now):
    """Take up the commands that are due, and return the time (s) until the next."""
    while base.obeyed < base.sent:
        slot = base.obeyed % _QUEUE
        if base.due[slot] > now + _ROUNDING:
            return base.due[slot] - now
        for axis in range(6):
            base.target[axis] = base.queue[slot, axis] if base.has_axis[axis] else 0.0
        if base.wheelbase > 0.0 and base.target[VX] != 0.0:
            angle = math.atan(base.wheelbase * base.queue[slot, WZ] / base.target[VX])
            base.steering_target = min(max(angle, -base.max_steering), base.max_steering)
        base.obeyed += 1
    return math.inf


@compiled
def _jump(base, axis, max_accel):
    """Make the changes that an axis makes at once."""
    target = base.target[axis]
    if math.isinf(max_accel) or abs(target - base.twist[axis]) < _ROUNDING:
        base.twist[axis] = target
        return
    is_braking = base.twist[axis] * (target - base.twist[axis]) < 0.0
    if is_braking and (base.brakes_at_once[axis] or abs(base.twist[axis]) < _ROUNDING):
        base.twist[axis] = target if target * base.twist[axis] > 0.0 else 0.0
        is_braking = False
    if not is_braking and base.speeds_up_at_once[axis]:
        base.twist[axis] = target


@compiled
def _ramp(base, first_axis, max_accel):
    """Set the accelerations of three axes, and return the time (s) until one reaches zero or its target."""
    squares = 0.0
    for axis in range(first_axis, first_axis + 3):
        _jump(base, axis, max_accel)
        squares += (base.target[axis] - base.twist[axis]) ** 2
    lasts = math.inf
    for axis in range(first_axis, first_axis + 3):
        error = base.target[axis] - base.twist[axis]
        if error == 0.0:
            base.accel[axis] = 0.0
            continue
        base.accel[axis] = max_accel * error / (abs(error) if base.limits_each_axis else math.sqrt(squares))
        reverses = base.target[axis] * base.twist[axis] < 0.0
        lasts = min(lasts, (-base.twist[axis] if reverses else error) / base.accel[axis])
    return lasts


@compiled
def _steer(base):
    """Set a car's steering rate, and return the time (s) until its wheels are where it wants them."""
    if base.target[VX] == 0.0:
        base.steering_target = 0.0 if base.straightens else base.steering
    error = base.steering_target - base.steering
    if math.isinf(base.max_steering_rate) or abs(error) < _ROUNDING:
        base.steering = base.steering_target
        base.steering_rate = 0.0
        return math.inf
    base.steering_rate = math.copysign(base.max_steering_rate, error)
    return error / base.steering_rate


@compiled
def respond(base, now):
    """Settle how a base moves from now on, and return for how long (s) that holds."""
    lasts = _take_commands(base, now)
    if base.elaborate:
        settle(base)
        lasts = min(lasts, STEP)
    else:
        lasts = min(lasts, _ramp(base, np.int64(VX), base.max_accel))
        lasts = min(lasts, _ramp(base, np.int64(WX), base.max_turn_accel))
    if base.wheelbase > 0.0:
        lasts = min(lasts, _steer(base))
    return lasts


@compiled
def twist_after(base, time):
    """Return the linear and angular velocity after a time (s) for which the response holds."""
    linear = add(vector(base.twist), scale(vector(base.accel), time))
    if base.wheelbase > 0.0:
        return linear, (0.0, 0.0, linear[0] * math.tan(base.steering + base.steering_rate * time) / base.wheelbase)
    angular = base.twist[WX], base.twist[WY], base.twist[WZ]
    return linear, add(angular, scale((base.accel[WX], base.accel[WY], base.accel[WZ]), time))


@compiled
def pose_of(base):
    return vector(base.position), (base.rotation[0], base.rotation[1], base.rotation[2], base.rotation[3])


@compiled
def _rates(rotation, twist):
    """Return how fast the position and the quaternion change."""
    x, y, z = scale(twist[1], 0.5)
    return rotate(rotation, twist[0]), compose(rotation, (x, y, z, 0.0))


@compiled
def _turned(rotation, rate, time):
    x, y, z = add((rotation[0], rotation[1], rotation[2]), scale((rate[0], rate[1], rate[2]), time))
    return x, y, z, rotation[3] + rate[3] * time


@compiled
def pose_after(base, time):
    """Return the pose after a time (s) for which the response holds, by one classical step of Runge and Kutta's."""
    position, start = pose_of(base)
    if base.sent == 0 or time == 0.0:
        return position, start
    halfway = twist_after(base, 0.5 * time)
    first = _rates(start, twist_after(base, 0.0))
    second = _rates(_turned(start, first[1], 0.5 * time), halfway)
    third = _rates(_turned(start, second[1], 0.5 * time), halfway)
    fourth = _rates(_turned(start, third[1], time), twist_after(base, time))
    rotation = start
    for rates, weight in ((first, 1.0), (second, 2.0), (third, 2.0), (fourth, 1.0)):
        position = add(position, scale(rates[0], weight * time / 6.0))
        rotation = _turned(rotation, rates[1], weight * time / 6.0)
    if rotation == start:  # a base that does not turn keeps its heading to the last bit
        return position, start
    x, y, z, w = rotation
    size = math.sqrt(x * x + y * y + z * z + w * w)
    return position, (x / size, y / size, z / size, w / size)


@compiled
def point_bounds(base, radius, time):
    """Return the most speed and acceleration that a point within a radius (m) has, for a time (s) from now."""
    accel = length(vector(base.accel))
    speed = length(vector(base.twist)) + accel * time
    if base.wheelbase > 0.0:
        slope = math.tan(abs(base.steering) + abs(base.steering_rate) * time)
        turn_rate = speed * slope / base.wheelbase
        turn_accel = (accel * slope + speed * abs(base.steering_rate) * (1.0 + slope**2)) / base.wheelbase
    else:
        turn_accel = length((base.accel[WX], base.accel[WY], base.accel[WZ]))
        turn_rate = length((base.twist[WX], base.twist[WY], base.twist[WZ])) + turn_accel * time
    return speed + turn_rate * radius, accel + turn_rate * speed + (turn_accel + turn_rate**2) * radius


@compiled
def move(base, time):
    """Let a time (s) pass for which the response holds."""
    position, rotation = pose_after(base, time)
    base.driven += time * length(add(vector(base.twist), scale(vector(base.accel), 0.5 * time)))
    store(base.position, position)
    store(base.rotation, rotation)
    for axis in range(6):
        base.twist[axis] += base.accel[axis] * time
    base.steering += base.steering_rate * time
    if base.elaborate:
        pass_time(base, time)
