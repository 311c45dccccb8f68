"""Simulated bases that do more than ramp. This shares nothing with the filter's bounds on them."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._kernel import Floats
from ..config._model import RobotConfig


def only_ramps(robot: RobotConfig) -> bool:
    """Tell whether a base's response is described by its two accelerations."""
    others = (robot.max_decel, robot.max_turn_decel, robot.max_turn_jerk, robot.max_wheel_accel, robot.max_wheel_speed)
    lags = (robot.time_constant, robot.turn_time_constant, robot.overshoot, robot.turn_overshoot)
    ignores = (robot.min_speed, robot.min_turn_rate)
    return not any((*others, *lags, *ignores, robot.keeps_momentum, robot.max_jerk < math.inf))


class Responses:
    """Some bases' wheels, lags, jerk limits and velocity loops. Twists are rows, in the order of ROS."""

    def __init__(self, robots: Sequence[RobotConfig], dimension: int) -> None:
        self._split = dimension
        self._width = 3 if dimension == 2 else 6
        self._own = np.zeros((len(robots), self._width))  # the velocity but for the overshoot
        self._accels = np.zeros_like(self._own)
        self._recent = np.zeros_like(self._own)  # a slow average of it, as a loop's integrator keeps
        self.retune(robots)

    def retune(self, robots: Sequence[RobotConfig]) -> None:
        """Let the same bases go on with other settings."""

        def table(values: Callable[[RobotConfig], tuple[float, float]]) -> Floats:
            return self._by_axis(np.array([values(robot) for robot in robots], dtype=float))

        self._speeding_up = table(lambda r: (r.max_accel, r.max_turn_accel))
        self._braking = table(lambda r: (r.max_decel or r.max_accel, r.max_turn_decel or r.max_turn_accel))
        self._jerks = table(lambda r: (r.max_jerk, r.max_turn_jerk or math.inf))
        self._lags = table(lambda r: (r.time_constant, _given(r.turn_time_constant, r.time_constant)))
        self._overshoots = table(lambda r: (r.overshoot or 0.0, r.turn_overshoot or 0.0))
        self._ignored = table(lambda r: (r.min_speed, r.min_turn_rate or 0.0))
        self._overshoot_times = np.array([[robot.overshoot_time or 1.0] for robot in robots])
        self._levers = np.array([0.5 * (robot.wheel_separation or 1.0) for robot in robots])
        self._wheel_speeds = np.array([robot.max_wheel_speed or math.inf for robot in robots])
        self._wheel_accels = np.array([robot.max_wheel_accel or math.inf for robot in robots])
        self._keeps_momentum = np.array([bool(robot.keeps_momentum) for robot in robots])

    def advance(self, targets: Floats, step: float) -> Floats:
        """Return the velocities after a step (s) towards some commands."""
        targets = np.where(self._sizes(targets) < self._ignored * (1.0 - 1e-9), 0.0, targets)
        errors = self._within_wheel_speeds(targets) - self._own
        changes = self._within_wheel_accels(self._within_jerks(self._ramped(errors, step), errors, step), step)
        self._accels = changes / step
        self._own = self._own + changes
        self._recent += (self._own - self._recent) * -np.expm1(-step / self._overshoot_times)
        for twists in (self._own, self._recent):
            self._turn_under(twists, self._own[:, -1] * step)
        return self._own + self._overshoots * (self._own - self._recent)

    def _ramped(self, errors: Floats, step: float) -> Floats:
        """Return the changes along a straight line. Under a jerk limit each axis goes on its own."""
        speeds_up = self._sizes(np.where(errors * self._own < 0.0, 0.0, errors)) > 0.0
        sizes = np.where(self._jerks < math.inf, np.abs(errors), self._sizes(errors))
        by_accel = np.where(speeds_up, self._speeding_up, self._braking) * step / np.maximum(sizes, 1e-100)
        by_lag = -np.expm1(-step / np.maximum(self._lags, 1e-100))
        return np.asarray(errors * np.minimum(by_accel, by_lag))

    def _within_jerks(self, changes: Floats, errors: Floats, step: float) -> Floats:
        """Follow an S-curve, which lets go of its acceleration just in time."""
        most = np.where(self._jerks < math.inf, self._jerks, 1.0) * step**2
        landing = np.sqrt(0.25 * most**2 + 2.0 * most * np.abs(errors)) - 0.5 * most
        last = self._accels * step
        smooth = last + np.clip(np.clip(changes, -landing, landing) - last, -most, most)
        arrives = (np.abs(errors) <= np.abs(smooth)) & (errors * smooth >= 0.0) & (np.abs(smooth) <= 3.0 * most)
        return np.where(self._jerks < math.inf, np.where(arrives, errors, smooth), changes)

    def _within_wheel_speeds(self, twists: Floats) -> Floats:
        limits = self._wheel_speeds[:, None]
        return self._with_wheels(twists, np.clip(self._wheels(twists), -limits, limits), self._wheel_speeds)

    def _within_wheel_accels(self, changes: Floats, step: float) -> Floats:
        most = self._wheel_accels[:, None] * step
        return self._with_wheels(changes, np.clip(self._wheels(changes), -most, most), self._wheel_accels)

    def _wheels(self, twists: Floats) -> Floats:
        rims = self._levers * twists[:, -1]
        return np.column_stack([twists[:, 0] - rims, twists[:, 0] + rims])

    def _with_wheels(self, twists: Floats, wheels: Floats, limits: Floats) -> Floats:
        """Return twists in which those of the bases with a limit follow from their left and right wheels."""
        twists, rows = twists.copy(), limits < math.inf
        left, right = wheels[rows].T
        twists[rows, 0] = 0.5 * (left + right)
        twists[rows, -1] = 0.5 * (right - left) / self._levers[rows]
        return twists

    def _turn_under(self, twists: Floats, turns: Floats) -> None:
        """A base that keeps its momentum yaws under its velocity."""
        rows = self._keeps_momentum
        level = (twists[rows, 0] + 1j * twists[rows, 1]) * np.exp(-1j * turns[rows])
        twists[rows, 0], twists[rows, 1] = level.real, level.imag

    def _sizes(self, twists: Floats) -> Floats:
        """Return for each axis the length of the linear or of the angular part."""
        return self._by_axis(np.sqrt(np.add.reduceat(twists * twists, [0, self._split], axis=1)))

    def _by_axis(self, linear_and_angular: Floats) -> Floats:
        return linear_and_angular.repeat([self._split, self._width - self._split], axis=1)


def _given(value: float | None, default: float) -> float:
    return default if value is None else value
