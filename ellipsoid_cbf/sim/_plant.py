"""Simulated bases that act on commands late, and change their speed at a limited rate."""

import heapq
import itertools
import math
from collections.abc import Sequence

import numpy as np

from .._kernel import Floats
from ..config._model import RobotConfig
from ._responses import Responses, only_ramps

_SUBSTEP = 0.005  # s
_HALF_AND_WHOLE = np.array([0.5, 1.0]).reshape(2, 1, 1)


class Plant:
    """Each base is exactly as late and as slow as its description allows. An uncontrolled body obeys at once."""

    def __init__(self, robots: Sequence[RobotConfig], poses: Floats, later: Sequence[RobotConfig] = ()) -> None:
        """`later` describes the same robots, if they are going to be retuned."""
        self.time, self._dimension = 0.0, len(robots[0].shape.center)
        self._axes = np.array([_axes(robot, self._dimension) for robot in robots], dtype=float)
        self.poses, self.velocities = np.array(poses, dtype=float), np.zeros_like(self._axes)
        self._latencies = [robot.latency * robot.controlled for robot in robots]
        self._accels = np.array([robot.max_accel for robot in robots])
        self._turn_accels = np.array([robot.max_turn_accel for robot in robots])
        self._steered = [index for index, robot in enumerate(robots) if robot.wheelbase]
        cars = [(r.wheelbase, r.max_steering_angle, r.max_steering_rate) for r in robots if r.wheelbase]
        self._wheelbases, self._locks, self._steering_rates = np.array(cars, dtype=float).reshape(-1, 3).T
        self.steering = np.zeros(len(cars))
        """The angles (rad) of the steered bases' wheels."""
        versions = zip(robots, later or robots, strict=True)
        self._elaborate = [index for index, both in enumerate(versions) if not all(map(only_ramps, both))]
        self._responses = Responses([robots[index] for index in self._elaborate] or robots[:1], self._dimension)
        self._targets = np.zeros_like(self._axes)
        self._pending: list[tuple[float, int, int, Floats]] = []
        self._serial = itertools.count()

    def retune(self, robots: Sequence[RobotConfig]) -> None:
        """Let the bases go on with other accelerations."""
        self._accels = np.array([robot.max_accel for robot in robots])
        self._turn_accels = np.array([robot.max_turn_accel for robot in robots])
        self._responses.retune([robots[index] for index in self._elaborate] or robots[:1])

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

    def _respond(self, steps: Floats) -> Floats:
        """Return the velocities after each of some (K, 1, 1) steps (s) towards the targets."""
        error, split = self._targets - self.velocities, self._dimension
        sizes = np.sqrt(np.add.reduceat(error * error, [0, split], axis=1))
        parts = np.array([self._accels, self._turn_accels]).T * steps / np.maximum(sizes, 1e-100)
        parts = parts.repeat([split, error.shape[1] - split], axis=2)
        return np.where(parts >= 1.0, self._targets, self.velocities + np.minimum(parts, 1.0) * error)

    def _steer(self, step: float) -> Floats:
        """Return the wheels' angles after a step (s). Told to stand, a base leaves them as they are."""
        speeds, turns = self._targets[self._steered, 0], self._targets[self._steered, -1]
        wanted = np.clip(
            np.arctan2(turns * self._wheelbases * np.sign(speeds), np.abs(speeds)), -self._locks, self._locks
        )
        most = self._steering_rates * step
        return np.asarray(self.steering + np.clip(wanted - self.steering, -most, most) * (speeds != 0.0))

    def _move(self, step: float) -> None:
        before = self.velocities
        middle, self.velocities = self._respond(_HALF_AND_WHOLE * step)
        if rows := self._elaborate:
            self.velocities[rows] = self._responses.advance(self._targets[rows], step)
            middle[rows] = 0.5 * (before[rows] + self.velocities[rows])
        if self._steered:
            for velocities, steering in ((middle, self._steer(0.5 * step)), (self.velocities, self._steer(step))):
                velocities[self._steered, -1] = velocities[self._steered, 0] * np.tan(steering) / self._wheelbases
            self.steering = steering
        self.poses = (_slid if self._dimension == 2 else _flown)(self.poses, step * middle)
        self.time += step


def _axes(robot: RobotConfig, dimension: int) -> tuple[bool, ...]:
    free = robot.model == "holonomic" or not robot.controlled
    return (True, free, True) if dimension == 2 else (True, free, free, not robot.level, not robot.level, True)


def _slid(poses: Floats, moves: Floats) -> Floats:
    x, y, turn = moves.T
    heading = poses[:, 2] + 0.5 * turn
    cos, sin = np.cos(heading), np.sin(heading)
    return np.asarray(poses + np.array([cos * x - sin * y, sin * x + cos * y, turn]).T, order="C")


def _flown(poses: Floats, moves: Floats) -> Floats:
    from scipy.spatial.transform import Rotation  # slow to import

    moving, poses = moves.any(axis=1), poses.copy()  # a body at rest stays put to the last bit
    if moving.any():
        half = Rotation.from_rotvec(0.5 * moves[moving, 3:])
        middle = Rotation.from_quat(poses[moving, 3:]) * half
        poses[moving] = np.hstack([poses[moving, :3] + middle.apply(moves[moving, :3]), (middle * half).as_quat()])
    return poses
