"""The paper's go-to-goal controllers, which know nothing of other bodies."""

import numpy as np

from .._kernel import Flags, Floats
from ._scene import Scene

_LEAST_LEVER = 0.01  # m
_HEADING_GAIN = 2.0  # 1/s


class GoToGoal:
    """Drives each shape's centre to its goal, within the robot's limits."""

    def __init__(self, scene: Scene) -> None:
        robots = scene.config.robots
        self._scene = scene
        self._centers = np.array([robot.shape.center for robot in robots])
        self._strafes = np.array([robot.model == "holonomic" for robot in robots])
        self._max_speeds = np.array([robot.max_speed for robot in robots])
        self._max_turn_rates = np.array([robot.max_turn_rate for robot in robots])

    def commands(self, poses: Floats) -> Floats:
        """Return the nominal body-frame twists."""
        error = self._errors(poses)
        distance = np.maximum(np.hypot(*error.T), 1e-12)
        vx, vy = (error * np.minimum(self._scene.gain, self._max_speeds / distance)[:, None]).T
        lever, sideways = self._centers.T
        # The paper's law divides by L. A robot with no such lever turns to face its goal instead.
        levered = np.abs(lever) >= _LEAST_LEVER
        facing = _HEADING_GAIN * np.arctan2(vy, vx) * np.minimum(distance / self._scene.arrival_radius, 1.0)
        wz = np.where(levered, vy / np.where(levered, lever, 1.0), facing)
        wz = np.clip(np.where(self._strafes, 0.0, wz), -self._max_turn_rates, self._max_turn_rates)
        vx = np.clip(vx + sideways * wz, -self._max_speeds, self._max_speeds)
        return np.column_stack([vx, np.where(self._strafes, vy, 0.0), wz])

    def arrived(self, poses: Floats) -> Flags:
        """Tell which robots are within the arrival radius of their goals."""
        return np.asarray(np.hypot(*self._errors(poses).T) <= self._scene.arrival_radius)

    def _errors(self, poses: Floats) -> Floats:
        """Return the way from each centre to its goal, in the base frame."""
        x, y = (self._scene.goals - poses[:, :2]).T
        cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
        return np.asarray(np.column_stack([cos * x + sin * y, cos * y - sin * x]) - self._centers)
