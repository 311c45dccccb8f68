"""Bases that do more than ramp: with wheels, weak brakes, a lag, a jerk limit, a velocity loop or a dead band.

Their accelerations are settled anew every few milliseconds, and are constant in between.
"""

import math

from .maths import compiled

STEP = 0.004  # s
_VX, _VY, _WZ = 0, 1, 5

FIELDS = [
    ("elaborate", "?"),
    ("keeps_momentum", "?"),
    ("wheels_keep_the_arc", "?"),
    # One of each for the linear and for the angular axes.
    *((name, "f8", (2,)) for name in ("speeding_up", "braking", "lag", "jerk", "overshoot", "least")),
    *((name, "f8") for name in ("overshoot_time", "lever", "wheel_accel", "since_settled")),
    # The velocity but for the overshoot, its slow average, and how fast each changes.
    *((name, "f8", (6,)) for name in ("own", "recent", "own_accel", "recent_accel", "thrust")),
]
_KEYS = {
    "wheels": ("wheel_separation", "max_wheel_speed", "max_wheel_accel"),
    "brakes": ("max_decel", "max_turn_decel"),
    "lag": ("time_constant", "turn_time_constant", "max_decel"),
    "jerk": ("max_decel",),
    "overshoot": ("time_constant", "overshoot", "turn_overshoot", "overshoot_time"),
    "drone": ("time_constant", "turn_time_constant", "overshoot", "turn_overshoot", "overshoot_time", "keeps_momentum"),
    "dead_band": ("min_speed", "min_turn_rate", "max_reverse_speed"),
}
_NOT_FOR_CARS = ("max_turn_decel", "turn_time_constant", "min_turn_rate", "overshoot", "turn_overshoot")


def response_keys(genes, keys):
    """Return the keys of a fleet file that the kind of response adds to some others."""
    is_car = keys["model"] == "ackermann"
    added = {name: genes[name] for name in _KEYS[genes["response"]] if not (is_car and name in _NOT_FOR_CARS)}
    if genes["response"] == "wheels":
        added |= {"max_accel": math.inf, "max_turn_accel": math.inf, "time_constant": genes["wheel_lag"]}
    if genes["response"] == "jerk":
        added["max_jerk"] = max(keys["max_accel"], added["max_decel"]) / genes["build_up"]
        if not is_car:
            added["max_turn_jerk"] = keys["max_turn_accel"] / genes["turn_build_up"]
    return added


def set_up(base, genes, keys):
    """Make a base live up to its keys. It may lag and overshoot less than they say."""
    accels = keys["max_accel"], keys.get("max_turn_accel", math.inf)
    lag = keys.get("time_constant", 0.0)
    base["elaborate"] = True
    base["keeps_momentum"] = keys.get("keeps_momentum", False)
    base["speeding_up"] = accels
    base["braking"] = keys.get("max_decel", accels[0]), keys.get("max_turn_decel", accels[1])
    base["lag"] = lag / genes["haste"], keys.get("turn_time_constant", lag)
    base["jerk"] = keys.get("max_jerk", math.inf), keys.get("max_turn_jerk", math.inf)
    base["overshoot"] = keys.get("overshoot", 0.0), keys.get("turn_overshoot", 0.0)
    base["least"] = keys.get("min_speed", 0.0), keys.get("min_turn_rate", 0.0)
    base["overshoot_time"] = keys.get("overshoot_time", 1.0)
    base["lever"] = 0.5 * keys.get("wheel_separation", 0.0)
    if base["lever"]:
        base["wheel_accel"] = keys["max_wheel_accel"] * genes["haste"]
        base["wheels_keep_the_arc"] = genes["ramp"] == "line"


@compiled
def _size(values, first):
    return math.sqrt(values[first] ** 2 + values[first + 1] ** 2 + values[first + 2] ** 2)


@compiled
def _error(base, axis):
    group = axis // 3
    is_ignored = _size(base.target, 3 * group) < base.least[group] * (1.0 - 1e-9)
    return (0.0 if is_ignored else base.target[axis]) - base.own[axis]


@compiled
def _push(base, group):
    """Set the thrust of three axes towards their targets."""
    squares = 0.0
    speeds_up = False
    for axis in range(3 * group, 3 * group + 3):
        error = _error(base, axis)
        squares += error**2
        speeds_up = speeds_up or (error != 0.0 and error * base.own[axis] >= 0.0)
    most = base.speeding_up[group] if speeds_up else base.braking[group]
    jerk = base.jerk[group]
    for axis in range(3 * group, 3 * group + 3):
        error = _error(base, axis)
        size = abs(error) if base.limits_each_axis or jerk < math.inf else math.sqrt(squares)
        wanted = error * min(most / size, 1.0 / max(base.lag[group], STEP)) if error != 0.0 else 0.0
        base.thrust[axis] = wanted if jerk == math.inf else _smoothed(base, axis, wanted, error, jerk)


@compiled
def _smoothed(base, axis, wanted, error, jerk):
    """Return the acceleration on an S-curve, which lets go of it just in time."""
    landing = math.sqrt(0.25 * (jerk * STEP) ** 2 + 2.0 * jerk * abs(error)) - 0.5 * jerk * STEP
    change = min(max(wanted, -landing), landing) - base.thrust[axis]
    thrust = base.thrust[axis] + min(max(change, -jerk * base.since_settled), jerk * base.since_settled)
    arrives = abs(error) <= abs(thrust) * STEP and abs(thrust) <= 3.0 * jerk * STEP
    return error / STEP if arrives else thrust


@compiled
def _limit_wheels(base):
    """Hold each wheel to its acceleration, on its own or by slowing both alike."""
    left = base.thrust[_VX] - base.lever * base.thrust[_WZ]
    right = base.thrust[_VX] + base.lever * base.thrust[_WZ]
    most = base.wheel_accel
    if base.wheels_keep_the_arc:
        share = most / max(abs(left), abs(right), most)
        left, right = share * left, share * right
    else:
        left, right = min(max(left, -most), most), min(max(right, -most), most)
    base.thrust[_VX] = 0.5 * (left + right)
    base.thrust[_WZ] = 0.5 * (right - left) / base.lever


@compiled
def _turn_under(values, rates, turn):
    rates[_VX] += ((math.cos(turn) - 1.0) * values[_VX] + math.sin(turn) * values[_VY]) / STEP
    rates[_VY] += ((math.cos(turn) - 1.0) * values[_VY] - math.sin(turn) * values[_VX]) / STEP


@compiled
def settle(base):
    """Set a base's accelerations for the next STEP."""
    for group in range(2):
        _push(base, group)
    if base.lever > 0.0:
        _limit_wheels(base)
    base.since_settled = 0.0
    for axis in range(6):
        base.own_accel[axis] = base.thrust[axis]
        base.recent_accel[axis] = (base.own[axis] - base.recent[axis]) / base.overshoot_time
    if base.keeps_momentum:
        _turn_under(base.own, base.own_accel, base.twist[_WZ] * STEP)
        _turn_under(base.recent, base.recent_accel, base.twist[_WZ] * STEP)
    for axis in range(6):
        overshoot = base.overshoot[axis // 3]
        base.twist[axis] = base.own[axis] + overshoot * (base.own[axis] - base.recent[axis])
        base.accel[axis] = base.own_accel[axis] + overshoot * (base.own_accel[axis] - base.recent_accel[axis])


@compiled
def pass_time(base, time):
    """Let a time (s) of up to STEP pass."""
    base.since_settled += time
    for axis in range(6):
        base.own[axis] += base.own_accel[axis] * time
        base.recent[axis] += base.recent_accel[axis] * time
        if abs(base.own[axis]) + abs(base.recent[axis]) < 1e-30:  # or the processor would crawl
            base.own[axis] = base.recent[axis] = 0.0
