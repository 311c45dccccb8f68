"""A planar fleet as the disc methods see it: discs that can move in any direction."""

import math

import numpy as np


def kind(config):
    """Return the first robot's model, and whether its base is "ideal" or "late". The peers have settings for each."""
    if config.dimension != 2 or config.walls or {r.model for r in config.robots} - {"holonomic", "differential"}:
        raise ValueError("the disc methods take holonomic and differential robots in 2D, with no map")
    robot = config.robots[0]
    return robot.model, "late" if robot.latency > 0.0 or math.isfinite(robot.max_accel) else "ideal"


def corners(obstacle):
    """Return the corners (m) of the box round an obstacle, anticlockwise in the world frame, as x + iy."""
    outline = obstacle.shape.boundary(360)
    (left, low), (right, high) = outline.min(axis=0), outline.max(axis=0)
    box = np.array([complex(left, low), complex(right, low), complex(right, high), complex(left, high)])
    x, y, yaw = obstacle.pose
    return complex(x, y) + box * np.exp(1.0j * yaw)


def centers(poses):
    return poses[:, 0] + 1.0j * poses[:, 1]


class Discs:
    """Each disc encloses its robot at any heading, with `padding` (m) to spare. Points and velocities are x + iy.

    A differential robot answers a sideways velocity by turning, as if pulled by a point `lever` (m) ahead. A disc
    round that point would follow more exactly, but is larger, and did worse in trials.

    Neither peer has a passing rule, and both can stall in symmetric scenes. So a robot's wanted velocity is turned to
    the right, by up to `veer` (rad), as far as the peer changed it in the last step.
    """

    def __init__(self, config, padding, lever, veer):
        robots = config.robots
        self._lever, self._veer, self._hindered = lever, veer, np.zeros(len(robots))
        self._strafes = np.array([robot.model == "holonomic" for robot in robots])
        self._max_turn_rates = np.array([robot.max_turn_rate for robot in robots])
        self.max_speeds = np.array([robot.max_speed for robot in robots])
        # Shape.radius is only a bound, and would make the discs larger than they need be.
        self.radii = padding + np.array([np.hypot(*robot.shape.boundary(360).T).max() for robot in robots])

    def velocities(self, poses, twists):
        """Return the world-frame velocities that body-frame twists stand for."""
        sideways = np.where(self._strafes, twists[:, 1], self._lever * twists[:, 2])
        return (twists[:, 0] + 1.0j * sideways) * np.exp(1.0j * poses[:, 2])

    def wanted(self, poses, nominal):
        return self.velocities(poses, nominal) * np.exp(-1.0j * self._veer * self._hindered)

    def commands(self, poses, chosen, nominal):
        """Return the body-frame twists for the velocities that a peer chose, within the robots' limits."""
        wanted = self.wanted(poses, nominal)
        self._hindered = np.minimum(np.abs(chosen - wanted) / np.maximum(np.abs(wanted), 1e-9), 1.0)
        own = chosen * np.exp(-1.0j * poses[:, 2])
        linear = np.where(self._strafes, own, own.real)
        linear *= self.max_speeds / np.maximum(np.abs(linear), self.max_speeds)
        turns = np.where(self._strafes, nominal[:, 2], own.imag / self._lever)
        return np.column_stack([linear.real, linear.imag, np.clip(turns, -self._max_turn_rates, self._max_turn_rates)])
