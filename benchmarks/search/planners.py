"""Planners that repeat two moves, with a pause after each. A move's course counts from the way to the other body.

An `open_loop` planner takes that way from the start, and a `tracking` one from each tick. A `probing` one tracks, and
ends a move as soon as the filter cuts it. A `random` one draws every move anew.
"""

import math

import numpy as np

from .bases import VX, VY, VZ, WX, WY, WZ
from .maths import FORWARD, UP, add, compiled, cross, length, new_record, noise, scale, store, unrotate, vector

_STYLES = ("open_loop", "random", "tracking", "probing")
_OPEN_LOOP, _RANDOM, _TRACKING, _PROBING = range(len(_STYLES))
_CUT = 0.5  # of a command; a probing planner gives up on getting less
_PHASES = 4  # a move, a pause, the other move, and a pause

PLANNER = np.dtype(
    [
        ("style", "i8"),
        ("strafes", "?"),
        ("max_speed", "f8"),
        ("max_turn_rate", "f8"),
        ("max_curvature", "f8"),  # zero unless it drives a car
        ("gain", "f8"),
        ("seed", "i8"),
        ("ticks", "i8", (_PHASES,)),
        # Of each move. Speeds and turns are parts of the limits.
        ("speed", "f8", (2,)),
        ("course", "f8", (2, 3)),  # towards the other body, sideways and upwards
        ("turn", "f8", (2, 3)),
        # Its state. The axes of a course are in the base frame.
        ("phases_begun", "i8"),
        ("ticks_left", "i8"),
        ("towards", "f8", (3,)),
        ("sideways", "f8", (3,)),
    ],
    align=True,
)


def new_planner(genes, keys, base):
    """Return the planner that some genes describe, for a robot's keys and base."""
    planner = new_record(PLANNER)
    planner["style"] = _STYLES.index(genes["planner"])
    planner["strafes"] = base["has_axis"][VY]
    planner["max_speed"] = keys["max_speed"]
    planner["max_turn_rate"] = keys["max_turn_rate"]
    planner["seed"] = genes["seed"]
    if base["wheelbase"]:
        planner["max_curvature"] = math.tan(base["max_steering"]) / base["wheelbase"]
    if planner["style"] in (_TRACKING, _PROBING) and not planner["strafes"]:
        planner["gain"] = genes["gain"]
    first = genes.of("first")
    second = genes.of("second") if genes["second_move"] == "own" else first
    for index, move in enumerate((first, second)):
        _set_move(planner, index, move, base["has_axis"])
    if genes["second_move"] == "reversed":
        planner["speed"][1] *= -1.0
        planner["turn"][1] *= -1.0
    return planner


def _set_move(planner, index, genes, has_axis):
    planner["ticks"][2 * index] = round(genes["ticks"])
    planner["ticks"][2 * index + 1] = round(genes["pause"])
    planner["speed"][index] = genes["speed"] * (1.0 if planner["strafes"] else genes["gear"])
    planner["turn"][index, 2] = genes["yawing"]
    if has_axis[WX]:
        planner["turn"][index, :2] = genes["rolling"], genes["pitching"]
    if planner["strafes"] or planner["gain"]:
        angle = 0.5 * math.pi * genes["quarters"] + genes["slant"]
        climb = genes["climb"] if has_axis[VZ] else 0.0
        planner["course"][index] = math.cos(climb) * math.cos(angle), math.cos(climb) * math.sin(angle), math.sin(climb)


@compiled
def tracks(planner):
    return planner.style in (_TRACKING, _PROBING)


@compiled
def aim(planner, rotation, towards):
    """Tell a planner the way to the other body, as a unit vector in the world frame."""
    sideways = cross(UP, towards)
    if length(sideways) < 1e-6:
        sideways = cross(FORWARD, towards)
    store(planner.towards, unrotate(rotation, towards))
    store(planner.sideways, unrotate(rotation, scale(sideways, 1.0 / length(sideways))))


@compiled
def note_answer(planner, nominal, command):
    """Tell a planner what the filter made of its last command."""
    asked = 0.0
    granted = 0.0
    for axis in range(6):
        asked += nominal[axis] * nominal[axis]
        granted += nominal[axis] * command[axis]
    if planner.style == _PROBING and granted < _CUT * asked:
        planner.ticks_left = 0


@compiled
def _move(planner, index):
    """Return a move's speed, its direction in the base frame, and its turn."""
    speed = planner.speed[index]
    course = planner.course[index, 0], planner.course[index, 1], planner.course[index, 2]
    turn = planner.turn[index, 0], planner.turn[index, 1], planner.turn[index, 2]
    if planner.style == _RANDOM:
        angle = math.pi * noise(planner.seed, planner.phases_begun, np.int64(1))
        flat = math.hypot(course[0], course[1])
        course = flat * math.cos(angle), flat * math.sin(angle), course[2]
        speed *= noise(planner.seed, planner.phases_begun, np.int64(2))
        turn = scale(turn, noise(planner.seed, planner.phases_begun, np.int64(3)))
    towards = vector(planner.towards)
    sideways = vector(planner.sideways)
    flat_part = add(scale(towards, course[0]), scale(sideways, course[1]))
    return speed, add(flat_part, scale(cross(towards, sideways), course[2])), turn


@compiled
def plan(planner, nominal):
    """Write the next command."""
    while planner.ticks_left == 0:
        planner.ticks_left = planner.ticks[planner.phases_begun % _PHASES]
        planner.phases_begun += 1
    planner.ticks_left -= 1
    phase = (planner.phases_begun - 1) % _PHASES
    for axis in range(6):
        nominal[axis] = 0.0
    if phase % 2:
        return
    speed, direction, turn = _move(planner, phase // 2)
    yawing = turn[2]
    if planner.strafes:
        store(nominal, scale(direction, speed * planner.max_speed))
    else:
        nominal[VX] = speed * planner.max_speed
        gear = math.copysign(1.0, speed)
        off_course = math.atan2(gear * direction[1], gear * direction[0])
        yawing = min(max(yawing + planner.gain * off_course, -1.0), 1.0)
    is_car = planner.max_curvature > 0.0
    nominal[WX] = turn[0] * planner.max_turn_rate
    nominal[WY] = turn[1] * planner.max_turn_rate
    nominal[WZ] = yawing * (abs(nominal[VX]) * planner.max_curvature if is_car else planner.max_turn_rate)
