"""A family of responses wide enough for most drives. It explains a recording; the filter never sees it."""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, helper, kernel
from ._trace import STEP

# How a jerk limit ends a change of speed.
LANDS = 0  # it lets go of its acceleration just in time: an S-curve
RINGS = 1  # it only limits the rate of its acceleration, and so overshoots
SNAPS = 2  # likewise, but it is cut off at the command

# How several axes share a limit of acceleration.
APART = 0
BY_LENGTH = 1
BY_LARGEST = 2

_SPEED, _ACCEL, _INTEGRAL, _OUTPUT = range(4)  # the rows of a state


class Dynamics(NamedTuple):
    """From a command to a velocity, in the order of the fields. Units are SI."""

    lag: float = 0.0
    """It asks for the acceleration that would remove the error in this time."""
    integral: float = 0.0
    """And for this much more (1/s^2) by the error's integral."""
    accel: float = math.inf
    decel: float = math.inf
    sharing: int = APART
    jerk: float = math.inf
    ending: int = LANDS
    attitude: float = 0.0
    """The time constant with which the acceleration follows, as a drone's tilt does."""
    smoothing: float = 0.0
    """The time constant with which the velocity follows all that."""


def respond(dynamics: Dynamics, commands: Floats) -> Floats:
    """Return the velocities at the end of each step."""
    commands = np.ascontiguousarray(commands)
    state = np.zeros((4, commands.shape[1]))
    state[[_SPEED, _OUTPUT]] = commands[0]
    velocities = np.empty_like(commands)
    _simulate(dynamics, commands, state, np.zeros(commands.shape[1]), velocities)
    return velocities


@kernel
def _simulate(dynamics: Dynamics, commands: Floats, state: Floats, wishes: Floats, velocities: Floats) -> None:
    gain = _share(dynamics.lag) / STEP
    if dynamics.ending == RINGS:  # the lag is then the drive's own period, and a short one damps less than a step would
        gain = 1.0 / max(dynamics.lag, 0.1 * STEP)
    tilting = _share(dynamics.attitude)
    following = _share(dynamics.smoothing)
    for step in range(len(commands)):
        for axis in range(len(wishes)):
            wishes[axis] = gain * (commands[step, axis] - state[_SPEED, axis]) + state[_INTEGRAL, axis]
        shared = _shared_size(wishes, dynamics.sharing)
        for axis in range(len(wishes)):
            error = commands[step, axis] - state[_SPEED, axis]
            limit = dynamics.decel if wishes[axis] * state[_SPEED, axis] < 0.0 else dynamics.accel
            size = max(shared, abs(wishes[axis]))
            accel = wishes[axis]
            if size > limit:
                accel *= limit / size
            else:  # a loop stops integrating while it is saturated
                state[_INTEGRAL, axis] += STEP * dynamics.integral * error
            if dynamics.jerk < math.inf:
                accel = _within_jerk(accel, state[_ACCEL, axis], error, dynamics.jerk, dynamics.ending)
            state[_ACCEL, axis] += tilting * (accel - state[_ACCEL, axis])
            state[_SPEED, axis] += STEP * state[_ACCEL, axis]
            state[_OUTPUT, axis] += following * (state[_SPEED, axis] - state[_OUTPUT, axis])
            velocities[step, axis] = state[_OUTPUT, axis]
            if abs(error) + abs(state[_ACCEL, axis]) + abs(state[_OUTPUT, axis]) < 1e-30:
                _come_to_rest(state, axis)  # ever smaller numbers would be slow to compute with


@helper
def _come_to_rest(state: Floats, axis: int) -> None:
    for row in range(len(state)):
        state[row, axis] = 0.0


@helper
def _share(time_constant: float) -> float:
    """Return the part of a difference that a lag removes in one step."""
    return 1.0 - math.exp(-STEP / time_constant) if time_constant > 0.0 else 1.0


@helper
def _shared_size(wishes: Floats, sharing: int) -> float:
    size = 0.0
    if sharing == BY_LENGTH:
        for axis in range(len(wishes)):
            size += wishes[axis] * wishes[axis]
        return math.sqrt(size)
    if sharing == BY_LARGEST:
        for axis in range(len(wishes)):
            size = max(size, abs(wishes[axis]))
    return size


@helper
def _within_jerk(wish: float, last: float, error: float, jerk: float, ending: int) -> float:
    most = jerk * STEP
    if ending == LANDS:
        landing = math.sqrt(0.25 * most * most + 2.0 * jerk * abs(error)) - 0.5 * most
        wish = min(max(wish, -landing), landing)
    accel = min(max(wish, last - most), last + most)
    passes_command = accel * error >= 0.0 and abs(accel) * STEP > abs(error)
    return error / STEP if ending == SNAPS and passes_command else accel
