"""Drives as users have them, written apart from the package's simulator and from its fit, and logs of driving them."""

import math
from collections import deque

import numpy as np

from ellipsoid_cbf.calibration._recording import Recording
from ellipsoid_cbf.calibration._track import ExerciseError
from ellipsoid_cbf.fleet._poses import PoseSample

TICK, SUBSTEPS = 0.02, 4
KINDS = ("ramp", "brakes", "wheels", "wheel_speed", "lag", "clipped_lag", "ramp_lag", "s_curve", "ringing")
KINDS += ("dead_band", "lossy", "car", "omni", "drone")
GUESSES = {"max_accel": 5.0, "max_turn_accel": 20.0, "latency": 0.0}  # too bold for every kind
CART = {"model": "differential", "semi_axes": [0.45, 0.3], "order": math.inf, "max_speed": 1.0, "max_turn_rate": 1.5}
CAR = {"model": "ackermann", "wheelbase": 0.6, "max_steering_angle": 0.6, "max_steering_rate": 20.0}
DRONE = {"model": "holonomic", "semi_axes": [0.45, 0.3, 0.15], "level": True, "max_speed": 2.0}


def fleet_of(kind, names=("a",)):
    """Return what the user knows of a kind, and bold guesses for the rest."""
    keys = {"car": CAR, "omni": {"model": "holonomic"}, "drone": DRONE}.get(kind, {})
    return {"robots": list(names), "dimension": 3 if kind == "drone" else 2, "defaults": CART | GUESSES | keys}


class Drives:
    """Some alike bases of a kind, with settings from a seed. States and twists are x, y, z and yaw."""

    def __init__(self, kind, seed, poses=((0.0, 0.0, 0.0, 0.0),)):
        self.kind, self.rng = kind, np.random.default_rng([seed, KINDS.index(kind)])
        draw = self.rng.uniform
        self.delay = draw(0.03, 0.25)
        self.accels = np.array([*[draw(0.8, 2.5)] * 3, draw(2.0, 5.0)])
        self.braking = self.accels * (self.rng.choice([0.5, 2.0]) if kind == "brakes" else 1.0)
        self.lag, self.jerks = draw(0.12, 0.45), self.accels / draw(0.15, 0.45)
        self.half_track, self.wheel_speed = draw(0.15, 0.28), draw(0.9, 1.1)
        self.dead_band = np.array([*[draw(0.04, 0.1)] * 3, draw(0.1, 0.2)])
        self.steering_rate = draw(0.6, 2.0)
        self.gains, self.tilt_lag = (draw(1.5, 2.4), draw(0.25, 0.5), draw(0.0, 0.2)), draw(0.08, 0.18)
        self.poses = np.array(poses, dtype=float)
        self.twists, self.targets, self._inner, self._rates, self._sums, self._world = np.zeros((6, *self.poses.shape))
        self._angles, self._time, self._sent = np.zeros(len(self.poses)), 0.0, deque()

    def tick(self, commands):
        """Send each base a command, let a tick pass, and return the poses on the way."""
        lossy = self.kind == "lossy"
        arrives = self.rng.random(len(commands)) >= 0.2 * lossy
        self._sent.append((self._time + self.delay + lossy * self.rng.uniform(0.0, 0.06), np.array(commands), arrives))
        path, step = [], TICK / SUBSTEPS
        for substep in range(SUBSTEPS):
            while self._sent and self._sent[0][0] <= self._time + 1e-9:
                _, sent, arrived = self._sent.popleft()
                self.targets[arrived] = sent[arrived]
            if self.kind != "ringing":
                self.twists = getattr(self, f"_{self.kind}")(step)
            elif substep == 0:
                self.twists = self._ringing(TICK)
            moves = step * self.twists
            self.poses = self.poses + turned(moves, self.poses[:, 3] + 0.5 * moves[:, 3])
            self._time += step
            path.append(self.poses)
        return path

    def _ramp(self, step):
        return towards(self.twists, self.targets, self.accels * step)

    _lossy = _ramp

    def _brakes(self, step):
        slowing = (self.targets - self.twists) * self.twists < 0.0
        return towards(self.twists, self.targets, np.where(slowing, self.braking, self.accels) * step)

    def _dead_band(self, step):
        return towards(self.twists, self.targets * (np.abs(self.targets) >= self.dead_band), self.accels * step)

    def _wheels(self, step, top=math.inf):
        mixing = np.array([[1.0, 1.0], [0.0, 0.0], [0.0, 0.0], [-self.half_track, self.half_track]])
        wheels = towards(self.twists @ mixing, np.clip(self.targets @ mixing, -top, top), self.accels[0] * step)
        return wheels @ (mixing / np.array([[2.0], [1.0], [1.0], [2.0 * self.half_track**2]])).T

    def _wheel_speed(self, step):
        return self._wheels(step, self.wheel_speed)

    def _lag(self, step):
        return self.twists + (self.targets - self.twists) * step / self.lag

    def _clipped_lag(self, step):
        return towards(self.twists, self._lag(step), self.accels * step)

    def _ramp_lag(self, step):
        self._inner = towards(self._inner, self.targets, self.accels * step)
        return self.twists + (self._inner - self.twists) * step / (0.6 * self.lag)

    def _s_curve(self, step):
        errors = self.targets - self.twists
        wanted = np.sign(errors) * np.minimum(np.sqrt(1.9 * self.jerks * np.abs(errors)), np.abs(errors) / (4 * step))
        self._rates = towards(self._rates, np.clip(wanted, -self.accels, self.accels), self.jerks * step)
        return self.twists + self._rates * step

    def _ringing(self, step):
        """As a speed limiter does at its own rate: first the jerk, and then the acceleration."""
        rates = towards(self._rates, (self.targets - self.twists) / step, 2.0 * self.jerks * step)
        self._rates = np.clip(rates, -self.accels, self.accels)
        return self.twists + self._rates * step

    def _omni(self, step):
        errors = self.targets - self.twists
        shares = np.abs(errors) / np.maximum(np.linalg.norm(errors[:, :3], axis=1, keepdims=True), 1e-12)
        shares[:, 3] = 1.0
        return towards(self.twists, self.targets, shares * self.accels * step)

    def _car(self, step):
        speeds, turns = self.targets[:, 0], self.targets[:, 3]
        wanted = np.clip(np.arctan(CAR["wheelbase"] * turns / np.where(speeds, speeds, math.inf)), -0.6, 0.6)
        self._angles = towards(self._angles, wanted, self.steering_rate * step)
        twists = self._ramp(step)
        twists[:, 3] = twists[:, 0] * np.tan(self._angles) / CAR["wheelbase"]
        return twists

    def _drone(self, step):
        """A PID loop in the world frame asks for an acceleration, which the attitude follows late."""
        p, i, d = self.gains
        errors = turned(self.targets, self.poses[:, 3]) - self._world
        wanted = p * errors + self._sums - d * self._rates
        excess = np.maximum(np.linalg.norm(wanted[:, :3], axis=1, keepdims=True) / 6.0, 1.0)
        self._sums = self._sums + i * errors * step * (excess == 1.0)
        self._rates = self._rates + (wanted / excess - self._rates) * step / self.tilt_lag
        self._world = self._world + self._rates * step
        self._world[:, 3] = self.twists[:, 3] + (self.targets[:, 3] - self.twists[:, 3]) * step / (0.5 * self.lag)
        return turned(self._world, -self.poses[:, 3])


def towards(values, targets, most):
    return values + np.clip(targets - values, -most, most)


def turned(rows, angles):
    cos, sin, rows = np.cos(angles), np.sin(angles), rows.copy()
    rows[:, 0], rows[:, 1] = cos * rows[:, 0] - sin * rows[:, 1], sin * rows[:, 0] + cos * rows[:, 1]
    return rows


def as_poses(kind, states):
    """Return states as the filter's poses."""
    if kind != "drone":
        return states[:, [0, 1, 3]]
    return np.column_stack([states[:, :3], 0.0 * states[:, :2], np.sin(states[:, 3] / 2), np.cos(states[:, 3] / 2)])


def as_twists(kind, rows):
    return np.insert(rows, [3, 3], 0.0, axis=1) if kind == "drone" else rows[:, [0, 1, 3]]


def from_twists(kind, twists):
    return twists[:, [0, 1, 2, 5]] if kind == "drone" else np.insert(twists, 2, 0.0, axis=1)


def limits_of(kind):
    return np.array({"drone": [2.0, 2.0, 1.0, 1.5], "omni": [1.0, 1.0, 0.0, 1.5]}.get(kind, [1.0, 0.0, 0.0, 1.5]))


def random_steps(kind, seed, seconds=60.0):
    """Return a command for each tick: random twists for random times, with stops and a few crawls."""
    rng, commands, limits = np.random.default_rng(seed), [np.zeros(4)] * 25, limits_of(kind)
    while len(commands) < seconds / TICK:
        twist = limits * rng.choice([-1.0, 1.0], 4) * np.minimum(rng.uniform(0.0, 1.4, 4), 1.0)
        twist[:3] /= max(np.linalg.norm(twist[:3]) / limits[0], 1.0)
        twist *= rng.choice([0.0, 0.1, 1.0], p=[0.3, 0.1, 0.6])
        if kind == "car":
            twist[3] = twist[0] * math.tan(rng.uniform(-0.6, 0.6)) / CAR["wheelbase"]
        commands += [twist] * round(rng.uniform(0.4, 2.5) / TICK)
    return np.array(commands)


def recorded(drives, commands, every=1, noise=0.0, twists=True, pose_noise=0.0):
    """Drive one base, and return what a recorder would hear, with odometry at every so many ticks."""
    recording, rng, kind = Recording(), np.random.default_rng(0), drives.kind
    for tick, command in enumerate(commands):
        time = tick * TICK
        if tick % every == 0:
            sample = _sample(drives, time, rng, noise, pose_noise)
            recording.odometry.append((time, sample if twists else sample._replace(velocity=None)))
        recording.commands.append((time, tuple(as_twists(kind, command[None])[0].tolist())))
        drives.tick(command[None])
    return recording


def worst_stop(kind, seed):
    """Return the furthest (m) that a base gets after the tick before a zero, from any moment of a run or a reversal."""
    starts = np.arange(0.2, 5.0, 0.1)
    drives = Drives(kind, seed, np.zeros((2 * len(starts), 4)))
    ends, reverses = np.tile(starts, 2) + 3.0, np.repeat([False, True], len(starts))
    origins, furthest = np.zeros((2, len(ends)))
    for time in np.arange(0.0, 11.0, TICK):
        going = time < ends
        origins = np.where(going, drives.poses[:, 0], origins)
        speeds = -1.0 * reverses if time < 3.0 else 1.0 * going
        drives.tick(np.outer(speeds, [limits_of(kind)[0], 0.0, 0.0, 0.0]))
        furthest = np.where(going, 0.0, np.maximum(furthest, drives.poses[:, 0] - origins))
    return furthest.max()


def exercised(drives, exercise, every=1, noise=0.0, pose_noise=0.0, odometry=lambda time, sample: sample):
    """Run an exercise on one base, through a filter on its odometry. Return the recording, its path, and any error."""
    recording, rng, kind = Recording(), np.random.default_rng(0), drives.kind
    path, error, twist = [], None, ()
    for tick in range(round(900.0 / TICK)):
        time = tick * TICK
        if tick % every == 0 and (sample := odometry(time, _sample(drives, time, rng, noise, pose_noise))):
            recording.odometry.append((time, sample))
            exercise.observe(time, sample)
        try:
            twist = exercise.command(time)
        except ExerciseError as caught:
            error, twist = str(caught), None
        if twist is None:
            break
        recording.commands.append((time, twist))
        path.append(drives.tick(from_twists(kind, np.array([twist])))[-1][0])
    assert twist is None, "the exercise never ended"
    path += [drives.tick(np.zeros((1, 4)))[-1][0] for _ in range(150)]
    return recording, np.array(path), error


def _sample(drives, time, rng, noise, pose_noise):
    pose = as_poses(drives.kind, drives.poses + rng.normal(0.0, pose_noise, 4))[0].tolist()
    twist = as_twists(drives.kind, drives.twists + rng.normal(0.0, noise, 4))[0].tolist()
    return PoseSample(tuple(pose), "map", 100.0 + time, twist)
