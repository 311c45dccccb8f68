"""From the model of a base to the assumptions that are safe for its linear axes, its turns, or its wheels."""

from dataclasses import dataclass, replace

import numpy as np

from .._errors import BagError
from .._kernel import Floats
from ..config._model import RobotConfig
from ._assumption import evidence_of
from ._cover import Cover, Task, cheapest_cover, latency_price, unexplained_time
from ._dynamics import APART
from ._hostile import hostile_trace, rounding_time
from ._model import BaseModel
from ._parts import Part
from ._stops import hardest_in, noise_of
from ._trace import Trace, rotated, to_wheels

_ARCS = ((1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (1.0, 0.3))  # shares of the top speed and turn rate, for wheels


@dataclass(frozen=True)
class Covers:
    """With a lever (m), both are the same: that of each wheel."""

    linear: Cover
    angular: Cover | None
    lever: float = 0.0


class Covering:
    """One base's recording, and its model under hostile commands."""

    def __init__(self, robot: RobotConfig, trace: Trace, start: float, best: BaseModel, worst: BaseModel) -> None:
        """The trace starts at `start` (s) in the bag."""
        self._robot, self._start, self._model = robot, start, worst
        axes = list(range(trace.commands.shape[1]))
        self._linear, self._angular = axes[: best.shaping.linear], axes[best.shaping.linear :]
        self._response = best.explain(trace)
        self._recorded = _comparable(trace, best)
        self._trace = trace
        self._hostile = self._drive_model()
        self._delay = max(part.delay for part in (worst.linear, worst.angular) if part)

    def covers(self, least_latency: float) -> Covers:
        """Return the cheapest description that is safe. Raise BagError if the base did what none allows."""
        latency = max(self._delay, least_latency)
        part = self._model.linear
        # Wheels that keep to the arc slow each other down, which only the body's limits can describe.
        wheels = self._by_wheels(latency) if part.lever and part.dynamics.sharing == APART else None
        return wheels or self._by_body(latency)

    def _by_body(self, latency: float) -> Covers:
        model, robot = self._model, self._robot
        linear = required(
            self._task(model.linear, self._axes(self._linear), robot.max_speed, 1.0, latency), self._start
        )
        turning = model.angular
        if lever := model.linear.lever:
            dynamics = model.linear.dynamics
            turning = model.linear.changed(accel=dynamics.accel / lever, decel=dynamics.decel / lever)
        if turning is None:
            return Covers(linear, None)
        matrix, latency = self._axes(self._angular), linear.assumption.latency
        task = self._task(turning, matrix, robot.max_turn_rate, robot.shape.radius, latency)
        return Covers(linear, required(replace(task, latency_price=latency_price(robot.max_speed)), self._start))

    def _by_wheels(self, latency: float) -> Covers | None:
        part = self._model.linear
        reach = max(self._robot.shape.radius / part.lever, 1.0)
        task = self._task(part, to_wheels(part.lever), self._robot.max_speed, reach, latency, shares=False)
        cover = cheapest_cover(replace(task, symmetric=True))
        return Covers(cover, cover, part.lever) if cover else None

    def _axes(self, axes: list[int]) -> Floats:
        return np.eye(len(self._linear) + len(self._angular))[:, axes]

    def _task(self, part: Part, matrix: Floats, top: float, reach: float, latency: float, shares: bool = True) -> Task:
        noise = noise_of(self._trace.mapped(matrix), self._response @ matrix)
        recorded = evidence_of(self._recorded.mapped(matrix), noise, measured=True, shares=shares)
        hostile = self._hostile.mapped(matrix)
        hostile = hostile.on(np.flatnonzero(hostile.commands.any(axis=0)).tolist() or [0])
        # In an arc, wheels change the speed while the turn waits, so the body's axes can be held only to their stops.
        stops_only = bool(part.lever) and shares
        modelled = evidence_of(hostile, np.zeros(hostile.commands.shape[1]), measured=stops_only, shares=shares)
        hardest = hardest_in(self._response @ (matrix if shares else self._axes(self._linear)))
        task = Task(part, modelled, recorded, top, reach, latency, hardest)
        return replace(task, may_overshoot=self._robot.model != "ackermann")

    def _drive_model(self) -> Trace:
        robot, model = self._robot, self._model
        ideal = BaseModel(model.shaping, _ideal(model.linear), model.angular and _ideal(model.angular))
        shares = np.array(_ARCS if model.linear.lever else [(1.0, 1.0)])
        tops = np.zeros((len(shares), len(self._linear) + len(self._angular)))
        tops[:, [0, -1]] = shares * [robot.max_speed, robot.max_turn_rate]
        if model.linear.lever:
            tops = model.shaping.applied(tops)
        parts = [(model.linear, robot.max_speed)]
        if model.angular:
            parts.append((model.angular, robot.max_turn_rate))
        rises = [(rise_time(part, top), stop_time(part, top)) for part, top in parts]
        return hostile_trace(
            [part for part, _ in parts], tops, rises, lambda commands: ideal.follow(commands, np.zeros(len(commands)))
        )


def cover_steering(trace: Trace, start: float, best: Part, worst: Part, lock: float, reach: float) -> Cover:
    """Return what is safe for a steering angle, given its lock (rad) and how far (m) a radian-second moves the body."""
    still = np.zeros(len(trace.commands))
    noise = noise_of(trace, best.response(trace.commands, still))
    scaled = replace(trace, velocities=trace.velocities / max(best.gain, 1.0))
    times = [(rise_time(worst, lock), stop_time(worst, lock))]
    hostile = hostile_trace([worst], np.array([[lock]]), times, lambda angles: _ideal(worst).response(angles, still))
    modelled = evidence_of(hostile, np.zeros(1), measured=False, shares=False)
    recorded = evidence_of(scaled, noise, measured=True, shares=False)
    task = Task(worst, modelled, recorded, lock, reach, worst.delay, symmetric=True)
    return required(replace(task, may_lag=False, may_overshoot=False), start)


def required(task: Task, start: float) -> Cover:
    """Return the cheapest cover, or raise BagError. The recording starts at `start` (s) in the bag."""
    if cover := cheapest_cover(task):
        return cover
    time = unexplained_time(task)
    when = "" if time is None else f" at {start + time:.1f} s"
    raise BagError(f"it moved{when} as no settings allow. Was it pushed, or sent commands on another topic?")


def rise_time(part: Part, top: float) -> float:
    """Return about how long (s) a model takes to reach a speed."""
    return top / part.dynamics.accel + rounding_time(part)


def stop_time(part: Part, top: float) -> float:
    """Return about how long (s) a model takes to lose a speed."""
    return top / part.dynamics.decel + rounding_time(part)


def _ideal(part: Part) -> Part:
    return part.changed(gain=1.0, turn_gain=1.0, keeps_momentum=False)


def _comparable(trace: Trace, model: BaseModel) -> Trace:
    """Take out gains above 1, which the margins make up for, and turn a base with momentum into the world frame."""
    linear = model.shaping.linear
    velocities = trace.velocities / np.repeat(
        np.maximum(model.gains, 1.0), [linear, trace.velocities.shape[1] - linear]
    )
    if not model.linear.keeps_momentum:
        return replace(trace, velocities=velocities)
    headings = trace.headings()
    at_samples = np.interp(trace.times, trace.grid, headings)
    return replace(trace, commands=rotated(trace.commands, headings), velocities=rotated(velocities, at_samples))
