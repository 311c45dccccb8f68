"""The paper's go-to-goal controllers, which know nothing of other bodies."""

import math

import numpy as np

from .._kernel import Flags, Floats
from ..geometry._spaces import SOLID
from ._scene import Scene

_LEAST_LEVER = 0.01  # m
_HEADING_GAIN = 2.0  # 1/s


class GoToGoal:
    """Drives each shape's centre to its goal, within the robot's limits."""

    def __init__(self, scene: Scene) -> None:
        robots = scene.config.robots
        self._scene = scene
        self._centers = np.array([robot.shape.center for robot in robots])
        self._strafes = np.array([robot.model == "holonomic" or not robot.controlled for robot in robots])
        self._max_speeds = np.array([robot.max_speed for robot in robots])
        self._max_turn_rates = np.array([robot.max_turn_rate for robot in robots])
        self._curvatures = np.array([math.tan(r.max_steering_angle or 0.0) / (r.wheelbase or 1.0) for r in robots])

    def replan(self, time: float, poses: Floats) -> dict[int, Floats]:
        """Return the plans that are new at a time (s), by robot. This planner makes none."""
        return {}

    def commands(self, poses: Floats) -> Floats:
        """Return the nominal body-frame twists."""
        error = self._errors(poses)
        distance = np.maximum(np.linalg.norm(error, axis=1), 1e-12)
        linear = error * np.minimum(self._scene.gain, self._max_speeds / distance)[:, None]
        (vx, vy), (lever, sideways) = linear.T[:2], self._centers.T[:2]
        # The paper's law divides by L. A robot with no such lever turns to face its goal instead.
        levered = np.abs(lever) >= _LEAST_LEVER
        facing = _HEADING_GAIN * np.arctan2(vy, vx) * np.minimum(distance / self._scene.arrival_radius, 1.0)
        wz = np.where(levered, vy / np.where(levered, lever, 1.0), facing)
        wz = np.clip(np.where(self._strafes, 0.0, wz), -self._max_turn_rates, self._max_turn_rates)
        vx = np.clip(vx + sideways * wz, -self._max_speeds, self._max_speeds)
        if (steered := self._curvatures > 0.0).any():
            vx[steered], wz[steered] = (values[steered] for values in self._steer(error, linear))
        twists = np.zeros((len(poses), 3 * (error.shape[1] - 1)))
        twists[:, : error.shape[1]] = linear * self._strafes[:, None]
        twists[:, 0], twists[:, -1] = vx, wz
        return twists

    def arrived(self, poses: Floats) -> Flags:
        """Tell which robots are within the arrival radius of their goals."""
        return np.asarray(np.linalg.norm(self._errors(poses), axis=1) <= self._scene.arrival_radius)

    def _steer(self, error: Floats, linear: Floats) -> tuple[Floats, Floats]:
        """A steered base turns towards its goal as it drives. It backs off from one within its turning circle."""
        x, y = (error + self._centers).T[:2]
        distance, lock = np.maximum(np.hypot(x, y), 1e-12), self._curvatures
        there = np.hypot(error[:, 0], error[:, 1]) <= 0.5 * self._scene.arrival_radius
        inside = 2.0 * np.abs(y) - self._scene.arrival_radius > lock * distance**2
        speed = np.hypot(linear[:, 0], linear[:, 1]) * np.where(inside, -1.0, 1.0) * ~there
        curvature = np.clip(np.arctan2(y, x) * np.maximum(3.0 / distance, lock), -lock, lock)
        return speed, np.clip(np.abs(speed) * curvature, -self._max_turn_rates, self._max_turn_rates)

    def _errors(self, poses: Floats) -> Floats:
        """Return the way from each centre to its goal, in the base frame."""
        ways = self._scene.goals - poses[:, : self._centers.shape[1]]
        if ways.shape[1] == 3:
            turned = [way @ SOLID.rotation(pose) for way, pose in zip(ways, poses, strict=True)]
            return np.asarray(np.array(turned) - self._centers)
        (x, y), cos, sin = ways.T, np.cos(poses[:, 2]), np.sin(poses[:, 2])
        return np.asarray(np.column_stack([cos * x + sin * y, cos * y - sin * x]) - self._centers)
