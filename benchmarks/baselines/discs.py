"""A planar fleet as the disc methods see it: discs that can move in any direction."""

import math

import numpy as np


def kind(config):
    """Return the first robot's model, and whether its base is "ideal" or "late". The peers have settings for each."""
    robot = config.robots[0]
    return robot.model, "late" if robot.latency > 0.0 or math.isfinite(robot.max_accel) else "ideal"


def corners(obstacle):
    """Return the corners (m) of the box round an obstacle, anticlockwise in the world frame, as x + iy."""
    outline = obstacle.shape.boundary(360)
    (left, low), (right, high) = outline.min(axis=0), outline.max(axis=0)
    box = np.array([complex(left, low), complex(right, low), complex(right, high), complex(left, high)])
    x, y, yaw = obstacle.pose
    return complex(x, y) + box * np.exp(1.0j * yaw)


class Discs:
    """Each disc encloses its robot, with `inflation` (m) to spare. Points and velocities are x + iy.

    A differential robot's disc is centred `lever` (m) ahead of its axle, where turning moves it sideways.
    Neither peer has a passing rule, so `veer` (rad) turns every wanted velocity to the right to break symmetry.
    """

    def __init__(self, config, inflation, lever, veer):
        robots = config.robots
        if config.dimension != 2 or config.walls or any(r.model not in ("holonomic", "differential") for r in robots):
            raise ValueError("the disc methods take holonomic and differential robots in 2D, with no map")
        self._strafes = np.array([robot.model == "holonomic" for robot in robots])
        self._levers, self._veer = np.where(self._strafes, 0.0, lever), np.exp(-1.0j * veer)
        self._max_turn_rates = np.array([robot.max_turn_rate for robot in robots])
        self.max_speeds = np.array([robot.max_speed for robot in robots])
        # Shape.radius is only a bound, and would make the discs larger than they need be.
        outlines = [robot.shape.boundary(360) @ [1.0, 1.0j] for robot in robots]
        self.radii = inflation + np.array([np.abs(o - at).max() for o, at in zip(outlines, self._levers, strict=True)])

    def centers(self, poses):
        return poses[:, 0] + 1.0j * poses[:, 1] + self._levers * np.exp(1.0j * poses[:, 2])

    def velocities(self, poses, twists):
        """Return the centres' world-frame velocities under body-frame twists."""
        sideways = np.where(self._strafes, twists[:, 1], self._levers * twists[:, 2])
        return (twists[:, 0] + 1.0j * sideways) * np.exp(1.0j * poses[:, 2])

    def wanted(self, poses, nominal):
        return self.velocities(poses, nominal) * self._veer

    def commands(self, poses, velocities, nominal):
        """Return body-frame twists that give the centres these velocities, as far as the limits allow."""
        own = velocities * np.exp(-1.0j * poses[:, 2])
        linear = np.where(self._strafes, own, own.real)
        linear *= self.max_speeds / np.maximum(np.abs(linear), self.max_speeds)
        turns = np.divide(own.imag, self._levers, out=nominal[:, 2].astype(float), where=~self._strafes)
        return np.column_stack([linear.real, linear.imag, np.clip(turns, -self._max_turn_rates, self._max_turn_rates)])
