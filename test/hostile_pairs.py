"""Pairs of alike bases, far apart in one fleet, whose planners do their worst. Plain geometry is the judge."""

import math

import numpy as np
from drives import CAR, TICK, Drives, as_poses, as_twists, fleet_of, from_twists, limits_of, turned

from ellipsoid_cbf import SafetyFilter, load_config

HALVES = np.array([0.45, 0.3, 0.15])
TACTICS = ("ram", "pulse", "arcs", "spin")


def with_fit(kind, fit, names=("a",)):
    """Return a kind's fleet with the settings of a fit."""
    fleet = fleet_of(kind, names)
    fleet["defaults"] |= {key: setting.value for key, setting in fit.settings.items()}
    fleet["defaults"]["position_uncertainty"] = fit.swing
    return fleet


def box_gaps(first, second):
    """Return a lower bound on the gaps between upright boxes, by their faces. It is negative just if they overlap."""
    gaps = [np.abs(second[:, 2] - first[:, 2]) - 2.0 * HALVES[2]]
    for own, other in ((first, second), (second, first)):
        offsets, angles = turned(other - own, -own[:, 3]), other[:, 3] - own[:, 3]
        cos, sin = np.abs(np.cos(angles)), np.abs(np.sin(angles))
        gaps.append(np.abs(offsets[:, 0]) - HALVES[0] * (1.0 + cos) - HALVES[1] * sin)
        gaps.append(np.abs(offsets[:, 1]) - HALVES[1] * (1.0 + cos) - HALVES[0] * sin)
    return np.max(gaps, axis=0)


class Planners:
    """Each robot goes for its partner, in one of the TACTICS."""

    def __init__(self, kind, count, rng):
        self._kind, self._limits = kind, limits_of(kind)
        self._tactics = np.array([TACTICS[(robot // 2 + robot % 2 * (robot // 8)) % 4] for robot in range(count)])
        self._periods, self._phases = rng.uniform(0.6, 2.4, count), rng.random(count)

    def commands(self, time, poses):
        partners = poses[np.arange(len(poses)) ^ 1]
        towards = turned(partners - poses, -poses[:, 3])[:, :3]
        distances, bearings = np.linalg.norm(towards, axis=1), np.arctan2(towards[:, 1], towards[:, 0])
        first_half = (time / self._periods + self._phases) % 1.0 < 0.6
        speed, turn = self._limits[0], self._limits[3]
        commands = np.zeros((len(poses), 4))
        commands[:, :3] = speed * towards / distances[:, None] if self._limits[1] else [speed, 0.0, 0.0]
        commands[:, 3] = np.clip(3.0 * bearings, -turn, turn)
        commands[(self._tactics == "pulse") & ~first_half, :3] *= -0.5 if self._limits[1] else 0.0
        near = distances < 2.0
        swerving = (self._tactics == "arcs") & near
        commands[swerving, 3] = np.where(first_half, turn, -turn)[swerving]
        spinning = (self._tactics == "spin") & near & first_half
        commands[spinning, 3] = turn
        if self._kind == "car":
            tightest = speed * math.tan(CAR["max_steering_angle"]) / CAR["wheelbase"]
            commands[:, 3] = np.clip(commands[:, 3], -tightest, tightest)
        elif not self._limits[1]:
            commands[spinning, 0] = 0.0
        return commands


def starts(pairs, rng, distance):
    """Return the poses of pairs that roughly face each other."""
    poses = np.zeros((2 * pairs, 4))
    poses[:, 0] = 60.0 * (np.arange(2 * pairs) // 2 % 12)
    poses[:, 1] = 60.0 * (np.arange(2 * pairs) // 24) + rng.uniform(-0.4, 0.4, 2 * pairs)
    poses[1::2, 0] += distance * rng.uniform(0.6, 1.3, pairs)
    poses[:, 3] = np.tile([0.0, math.pi], pairs) + rng.uniform(-0.7, 0.7, 2 * pairs)
    return poses


def least_gaps(kind, seed, fleet, seconds):
    """Return the least gap (m) of each pair of a fleet's robots. Their bases are the kind's for a seed."""
    rng, count = np.random.default_rng(seed), len(fleet["robots"])
    drives = Drives(kind, seed, starts(count // 2, rng, 2.0 + 1.5 * limits_of(kind)[0]))
    # With no passing rule, and nothing learned on the way, only the settings keep them apart.
    fleet = fleet | {"deadlock": "none", "defaults": fleet["defaults"] | {"adapt_to_base": False}}
    safety, planners = SafetyFilter(load_config(fleet)), Planners(kind, count, rng)
    gaps = np.full(count // 2, math.inf)
    for tick in range(round(seconds / TICK)):
        nominal = as_twists(kind, planners.commands(tick * TICK, drives.poses))
        result = safety.step(as_poses(kind, drives.poses), nominal, as_twists(kind, drives.twists))
        for poses in drives.tick(from_twists(kind, result.commands)):
            gaps = np.minimum(gaps, box_gaps(poses[::2], poses[1::2]))
    return gaps


def names_of(pairs):
    return [f"r{number}" for number in range(2 * pairs)]
