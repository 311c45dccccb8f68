"""The filter's assumption about a base, held against what the base did."""

import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, Ints, helper, kernel
from ._trace import STEP, Trace

_NOISE_SUM = 5.5  # samples' worth of noise; noise alone adds up to more once in some 100,000 samples
_RELATIVE_ERROR = 0.02  # of the speed, by which real odometry may be off for good

_SIDES = (1.0, -1.0)  # a lower bound is kept as an upper bound on the opposite
_AIM, _AIM_ROW, _OWN, _AVERAGE, _EXCESS = range(5)  # what is kept for each side of each axis


class Assumption(NamedTuple):
    """As `Response` of config/_responses.py, with the latency and the time in which an overshoot fades."""

    latency: float
    accel: float
    decel: float
    lag: float = 0.0
    overshoot: float = 0.0
    fading: float = 1.0


class Evidence(NamedTuple):
    """Motion that an assumption must bound, as the kernel takes it."""

    commands: Floats
    rows: Ints
    """The step at whose end each sample was taken."""
    durations: Floats
    velocities: Floats
    noise: Floats
    """For each axis, the speed by which a sample may be beyond a bound, and the travel that noise can add up to."""
    measured: bool
    """A real base may be stalled, or ignore a command, so it is judged only by how far it goes on."""
    shares: bool
    """The axes may share one acceleration."""


def evidence_of(trace: Trace, noise: Floats, *, measured: bool, shares: bool) -> Evidence:
    """Prepare a trace, with the noise of each axis."""
    rows = np.clip(np.ceil(trace.times / STEP - 1e-6).astype(np.int64) - 1, 0, len(trace.commands) - 1)
    durations = np.minimum(np.gradient(trace.times), 2.0 * trace.interval)
    allowances = np.vstack([noise, _NOISE_SUM * trace.interval * noise])
    commands, velocities = np.ascontiguousarray(trace.commands), np.ascontiguousarray(trace.velocities)
    return Evidence(commands, rows, durations, velocities, allowances, measured, shares)


def first_breach(assumption: Assumption, evidence: Evidence, slack: float) -> float | None:
    """Return the time (s) at which the base had first gone further than assumed by more than noise and a slack."""
    state = np.zeros((5, len(_SIDES), evidence.commands.shape[1]))
    state[[_AIM, _OWN]] = np.outer(_SIDES, evidence.commands[0])
    state[_AVERAGE] = np.maximum(state[_OWN], 0.0)
    row = _first_breach(assumption, evidence, slack, state)
    return STEP * row if row >= 0 else None


@kernel
def _first_breach(assumption: Assumption, evidence: Evidence, slack: float, state: Floats) -> int:
    commands = evidence.commands
    late = int(assumption.latency / STEP + 0.5)
    by_lag = 1.0 - math.exp(-STEP / assumption.lag) if assumption.lag > 0.0 else 1.0
    by_fading = 1.0 - math.exp(-STEP / assumption.fading)
    sample = 0
    for row in range(len(commands)):
        for axis in range(commands.shape[1]):
            _update_aims(commands, row, late, axis, state)
        errors = _squared_errors(state) if evidence.shares and commands.shape[1] > 1 else 0.0
        for axis in range(commands.shape[1]):
            others = max(errors - _squared_error(state, axis), 0.0)
            for side in range(2):
                own = _approached(state[_OWN, side, axis], state[_AIM, side, axis], others, by_lag, assumption)
                state[_OWN, side, axis] = own
                state[_AVERAGE, side, axis] += by_fading * (max(own, 0.0) - state[_AVERAGE, side, axis])
        while sample < len(evidence.rows) and evidence.rows[sample] <= row:
            if _breaches(evidence, sample, assumption.overshoot, slack, state):
                return row
            sample += 1
    return -1


@helper
def _update_aims(commands: Floats, row: int, late: int, axis: int, state: Floats) -> None:
    """Keep the greatest of the commands that the base may be acting on, and the row that it is from."""
    for side in range(2):
        first = row
        if state[_AIM_ROW, side, axis] < row - late:
            state[_AIM, side, axis] = -math.inf
            first = row - late
        for earlier in range(first, row + 1):
            command = _SIDES[side] * commands[earlier, axis]
            if command >= state[_AIM, side, axis]:
                state[_AIM, side, axis] = command
                state[_AIM_ROW, side, axis] = earlier


@helper
def _squared_error(state: Floats, axis: int) -> float:
    error = max(state[_OWN, 0, axis] + state[_AIM, 1, axis], state[_OWN, 1, axis] + state[_AIM, 0, axis])
    return float(error * error)


@helper
def _squared_errors(state: Floats) -> float:
    total = 0.0
    for axis in range(state.shape[2]):
        total += _squared_error(state, axis)
    return total


@helper
def _approached(bound: float, aim: float, others: float, by_lag: float, assumption: Assumption) -> float:
    """Return an upper bound after one step. `others` is the sum of the other axes' squared errors."""
    excess = bound - aim
    if excess <= 1e-9:
        return aim
    change = STEP * (assumption.decel if bound > 0.0 else assumption.accel)
    if others > 0.0:
        change *= excess / math.sqrt(excess * excess + others)
    return bound - min(change, by_lag * excess)


@helper
def _breaches(evidence: Evidence, sample: int, overshoot: float, slack: float, state: Floats) -> bool:
    """Add a sample to the travel beyond each bound, since the moment from which that is greatest."""
    for axis in range(state.shape[2]):
        for side in range(2):
            own = state[_OWN, side, axis]
            # As in motion/_overshoot.py, it may go further by its share, and come back by that of its recent motion.
            bound = own + overshoot * (max(own, 0.0) + state[_AVERAGE, 1 - side, axis])
            if evidence.measured:
                bound = max(bound, 0.0) * (1.0 + _RELATIVE_ERROR)
            beyond = _SIDES[side] * evidence.velocities[sample, axis] - bound - evidence.noise[0, axis]
            state[_EXCESS, side, axis] = max(state[_EXCESS, side, axis] + beyond * evidence.durations[sample], 0.0)
            if state[_EXCESS, side, axis] > slack + evidence.noise[1, axis]:
                return True
    return False
