"""Simulated bases that act on commands late, and change their speed at a limited rate."""

import heapq
import itertools
import math
from collections.abc import Sequence

import numpy as np

from .._kernel import Floats
from ..config._model import RobotConfig

_SUBSTEP = 0.005  # s


class Plant:
    """Each base is exactly as late and as slow as its description allows."""

    def __init__(self, robots: Sequence[RobotConfig], poses: Floats) -> None:
        self.time = 0.0
        self.poses, self.velocities = np.array(poses, dtype=float), np.zeros((len(robots), 3))
        self._latencies = [robot.latency for robot in robots]
        self._accels = np.array([robot.max_accel for robot in robots])
        self._turn_accels = np.array([robot.max_turn_accel for robot in robots])
        self._axes = np.array([(1.0, robot.model == "holonomic", 1.0) for robot in robots])
        self._targets = np.zeros((len(robots), 3))
        self._pending: list[tuple[float, int, int, Floats]] = []
        self._serial = itertools.count()

    def send(self, robot: int, twist: Floats) -> None:
        """Give a base a body-frame twist now."""
        due = self.time + self._latencies[robot]
        heapq.heappush(self._pending, (due, next(self._serial), robot, twist * self._axes[robot]))

    def advance(self, duration: float) -> list[Floats]:
        """Let time (s) pass, and return the poses along the way, at most 5 ms apart."""
        end, path = self.time + duration, []
        while self.time < end - 1e-9:
            while self._pending and self._pending[0][0] <= self.time + 1e-9:
                _, _, robot, twist = heapq.heappop(self._pending)
                self._targets[robot] = twist
            span = min(end, self._pending[0][0] if self._pending else math.inf) - self.time
            self._move(span / math.ceil(span / _SUBSTEP - 1e-7))
            path.append(self.poses)
        self.time = end
        return path

    def _respond(self, step: float) -> Floats:
        """Return the velocities after a step (s) towards the targets."""
        error = self._targets - self.velocities
        linear = self._accels * step / np.maximum(np.hypot(error[:, 0], error[:, 1]), 1e-100)
        angular = self._turn_accels * step / np.maximum(np.abs(error[:, 2]), 1e-100)
        parts = np.column_stack([linear, linear, angular])
        return np.where(parts >= 1.0, self._targets, self.velocities + np.minimum(parts, 1.0) * error)

    def _move(self, step: float) -> None:
        vx, vy, wz = self._respond(0.5 * step).T
        yaw = self.poses[:, 2] + 0.5 * step * wz
        cos, sin = np.cos(yaw), np.sin(yaw)
        self.poses = self.poses + step * np.column_stack([cos * vx - sin * vy, sin * vx + cos * vy, wz])
        self.velocities = self._respond(step)
        self.time += step
