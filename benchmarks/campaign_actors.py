"""The safety campaign's bases, which obey in every way that the promise allows, and its hostile planners."""

import heapq
import math

import numpy as np

from ellipsoid_cbf.config._model import body_poses, space
from ellipsoid_cbf.sim._plant import Plant

PLANNERS = ("ram", "ram", "ram and spin", "spin", "random", "jerk", "pile up", "parked")
BASES = ("as declared", "as declared", "axis by axis", "faster", "slow only to brake", "one axis at once", "jitter")


class VariedPlant(Plant):
    """Bases that obey at least as well as declared, each in a way of its own."""

    def __init__(self, robots, poses, rng):
        super().__init__(robots, poses)
        self._rng, self._kinds = rng, rng.choice(BASES, len(robots))
        self._dues, width = np.zeros(len(robots)), self.velocities.shape[1]
        faster = self._kinds == "faster"
        self._latencies = self._latencies * np.where(faster, rng.random(len(robots)), 1.0)
        self._accels = self._accels * np.where(faster, rng.uniform(1.0, 10.0, len(robots)), 1.0)
        self._turn_accels = self._turn_accels * np.where(faster, rng.uniform(1.0, 10.0, len(robots)), 1.0)
        at_once = rng.integers(0, width, (len(robots), 1)) == range(width)
        self._instant = (self._kinds == "one axis at once")[:, None] & at_once
        self._by_axis, self._eager = (self._kinds[:, None] == kind for kind in ("axis by axis", "slow only to brake"))
        accels = np.column_stack([self._accels, self._turn_accels])
        self._axis_accels = accels.repeat([self._dimension, width - self._dimension], axis=1)
        if self._steered:
            self.steering = self._locks * rng.uniform(-1.0, 1.0, len(self._steered))
            self._steering_rates = self._steering_rates * np.where(faster[self._steered], 5.0, 1.0)
            self._centring = rng.random(len(self._steered)) < 0.5

    def send(self, robot, twist):
        part = self._rng.choice([0.0, 1.0, self._rng.random()]) if self._kinds[robot] == "jitter" else 1.0
        self._dues[robot] = max(self._dues[robot], self.time + part * self._latencies[robot])
        heapq.heappush(self._pending, (self._dues[robot], next(self._serial), robot, twist * self._axes[robot]))

    def _respond(self, steps):
        error, most = self._targets - self.velocities, self._axis_accels * steps
        velocities = np.where(self._by_axis, self.velocities + np.clip(error, -most, most), super()._respond(steps))
        return np.where(self._instant | (self._eager & (error * self.velocities >= 0.0)), self._targets, velocities)

    def _steer(self, step):
        """Told to stand, some straighten their wheels."""
        straighter = self.steering - np.clip(self.steering, -self._steering_rates * step, self._steering_rates * step)
        return np.where(self._centring & (self._targets[self._steered, 0] == 0.0), straighter, super()._steer(step))


class Planners:
    """Planners that do their best to cause a contact. Uncontrolled bodies do so too, within their top speeds."""

    def __init__(self, config, rng):
        self._config, self._rng, self._space = config, rng, space(config)
        self.kinds = rng.choice(PLANNERS, len(config.robots))
        self.kinds[0] = "ram"
        self._victims = [rng.choice(np.delete(np.arange(len(config.bodies)), i)) for i in range(len(self.kinds))]
        self._held = rng.uniform(-1.5, 1.5, (len(self.kinds), len(self._space.twist_names)))

    def commands(self, poses):
        everyone = body_poses(self._config, poses)
        return np.array([self._command(index, everyone) for index in range(len(poses))])

    def _command(self, index, poses):
        robot, kind, held, split = (
            self._config.robots[index],
            self.kinds[index],
            self._held[index],
            self._space.dimension,
        )
        speed, turn, twist = robot.max_speed, robot.max_turn_rate, np.zeros(len(held))
        strafes = robot.model in ("holonomic", "uncontrolled")
        if kind == "spin":
            twist[0], twist[split:] = 0.2 * speed * held[0], np.copysign(turn, held[split:])
        elif kind in ("random", "jerk"):
            if self._rng.random() * self._config.rate < (1.0 if kind == "random" else 8.0):
                held[:] = self._rng.uniform(-1.5, 1.5, len(held))
            twist = np.clip(held, -1.0, 1.0) * np.repeat([speed, turn], [split, len(held) - split])
            twist[1:split] *= strafes
        elif kind != "parked":
            way = (0.0 if kind == "pile up" else poses[self._victims[index], :split]) - poses[index, :split]
            way = way @ self._space.rotation(poses[index]) / max(np.linalg.norm(way), 1e-12)
            twist[split:] = turn * (kind == "ram and spin")
            if strafes:
                twist[:split] = speed * way
            elif kind == "ram and spin":
                twist[0] = math.copysign(speed, way[0])
            else:
                twist[0], twist[-1] = speed, np.clip(4.0 * math.atan2(way[1], way[0]), -turn, turn)
        if not robot.controlled:
            twist[:split] *= speed / max(np.linalg.norm(twist[:split]), speed)
        return twist
