"""Path followers of five kinds, with random settings. The filter is told none of them.

`Stanley` is held out: the traffic rules were never tuned on it.
"""

import math

import numpy as np

from ellipsoid_cbf.sim._pursuit import PurePursuit


def pursuit(rng, robot, period):
    """Pure pursuit that turns on the spot, at a rate of its own."""
    return PurePursuit(
        speed=robot.max_speed * rng.uniform(0.7, 1.0),
        lookahead=_lookahead(rng, robot),
        spin_angle=math.radians(rng.uniform(30.0, 60.0)),
        spin_rate=robot.max_turn_rate * rng.uniform(0.35, 0.95),
    )


def _lookahead(rng, robot):
    return (0.2 + 0.4 * robot.max_speed) * rng.uniform(0.8, 1.3)


class Ramped:
    """Turns in proportion to its heading error and slows with it, behind a velocity smoother."""

    def __init__(self, rng, robot, period):
        self._speed = robot.max_speed * rng.uniform(0.7, 1.0)
        self._turn_rate = robot.max_turn_rate * rng.uniform(0.5, 1.0)
        self._lookahead = _lookahead(rng, robot)
        self._gain = rng.uniform(1.5, 3.0)
        self._steps = period * np.array([robot.max_accel, 0.0, robot.max_turn_accel]) * rng.uniform(0.7, 1.0)
        self._last = 0.0

    def commands(self, leads, poses, velocities):
        carrots, left = leads.ahead(poses, np.array([self._lookahead]))
        angle = np.angle(carrots[:, 0])
        vx = self._speed * np.maximum(np.cos(angle), 0.0) ** 4 * np.clip(left / (1.5 * self._lookahead), 0.2, 1.0)
        wanted = np.column_stack([vx, 0.0 * vx, np.clip(self._gain * angle, -self._turn_rate, self._turn_rate)])
        self._last = self._last + np.clip(wanted - self._last, -self._steps, self._steps)
        return self._last


class Sampled:
    """Like the dynamic window approach: takes the best of some random commands near the measured velocity."""

    def __init__(self, rng, robot, period):
        self._rng = rng
        self._speed = robot.max_speed * rng.uniform(0.7, 1.0)
        self._turn_rate = robot.max_turn_rate * rng.uniform(0.5, 1.0)
        self._lookahead = _lookahead(rng, robot)
        self._window = np.array([robot.max_accel, robot.max_turn_accel]) * rng.uniform(0.25, 0.5)
        self._samples = int(rng.integers(25, 60))

    def commands(self, leads, poses, velocities):
        carrots, _ = leads.ahead(poses, np.array([self._lookahead]))
        offsets = self._rng.uniform(-1.0, 1.0, (len(poses), self._samples, 2)) * self._window
        vx = np.clip(velocities[:, :1] + offsets[..., 0], 0.0, self._speed)
        wz = np.clip(velocities[:, 2:] + offsets[..., 1], -self._turn_rate, self._turn_rate)
        time = min(self._lookahead / self._speed, 0.8)
        ends = vx * time * np.sinc(0.5 * wz * time / math.pi) * np.exp(0.5j * wz * time)
        misheading = np.abs(np.angle(carrots) - wz * time)
        facing = np.cos(np.angle(carrots)).clip(0.0) ** 2
        best = (np.abs(ends - carrots * facing) / self._lookahead + 0.6 * misheading).argmin(axis=1)
        rows = np.arange(len(poses))
        return np.column_stack([vx[rows, best], np.zeros(len(rows)), wz[rows, best]])


class Graceful:
    """The smooth control law of Park and Kuipers (ICRA 2011), towards a pose on the path."""

    def __init__(self, rng, robot, period):
        self._speed = robot.max_speed * rng.uniform(0.7, 1.0)
        self._turn_rate = robot.max_turn_rate * rng.uniform(0.5, 1.0)
        self._lookahead = _lookahead(rng, robot)
        self._k_phi = rng.uniform(0.5, 1.5)
        self._k_delta = rng.uniform(1.5, 2.5)
        self._beta = rng.uniform(0.1, 0.4)

    def commands(self, leads, poses, velocities):
        points, left = leads.ahead(poses, self._lookahead * np.array([0.7, 1.0]))
        target, tangent = points[:, 1], points[:, 1] - points[:, 0]
        delta = -np.angle(target)
        phi = np.angle(tangent * np.conj(target) + 1e-9)
        bend = self._k_delta * (delta - np.arctan(-self._k_phi * phi))
        bend += (1.0 + self._k_phi / (1.0 + (self._k_phi * phi) ** 2)) * np.sin(delta)
        curvature = -bend / np.maximum(np.abs(target), 1e-3)
        vx = self._speed / (1.0 + self._beta * curvature**2) * np.clip(left / self._lookahead, 0.25, 1.0)
        vx = np.minimum(vx, self._turn_rate / np.maximum(np.abs(curvature), 1e-9))
        spins = np.abs(delta) > 1.0
        wz = np.where(spins, -np.sign(delta) * self._turn_rate, vx * curvature)
        return np.column_stack([vx * ~spins, 0.0 * vx, wz])


class Stanley:
    """The law of Hoffmann et al. (ACC 2007): it steers by the path's heading and its own distance from the path."""

    def __init__(self, rng, robot, period):
        self._speed = robot.max_speed * rng.uniform(0.7, 1.0)
        self._turn_rate = robot.max_turn_rate * rng.uniform(0.4, 1.0)
        self._lookahead = _lookahead(rng, robot)
        self._cross_gain = rng.uniform(1.0, 2.5)
        self._turn_gain = rng.uniform(1.5, 3.0)
        self._widest = math.radians(rng.uniform(50.0, 80.0))

    def commands(self, leads, poses, velocities):
        points, left = leads.ahead(poses, self._lookahead * np.array([0.0, 0.7]))
        nearest, chord = points[:, 0], points[:, 1] - points[:, 0]
        tangent = np.exp(1.0j * np.angle(np.where(chord == 0.0, nearest, chord)))
        off_path = (nearest * tangent.conj()).imag
        steering = np.angle(tangent * np.exp(1.0j * np.arctan(self._cross_gain * off_path / self._speed)))
        straightness = np.clip(1.0 - np.abs(steering) / self._widest, 0.0, 1.0)
        vx = self._speed * straightness * np.clip(left / self._lookahead, 0.25, 1.0)
        return np.column_stack([vx, 0.0 * vx, np.clip(self._turn_gain * steering, -self._turn_rate, self._turn_rate)])


FOLLOWERS = {"pursuit": pursuit, "ramped": Ramped, "sampled": Sampled, "graceful": Graceful, "stanley": Stanley}
