"""One robot among things that only its sensors can tell it of. The rays and the judge share nothing with the filter."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from fleets import fleet

from ellipsoid_cbf import SafetyFilter, Scan
from ellipsoid_cbf.sim._plant import Plant

HALVES = np.array([0.4, 0.25])
BODY = {"model": "differential", "semi_axes": HALVES.tolist(), "order": math.inf, "slow_only": True}


class Leg(NamedTuple):
    """An upright cylinder."""

    x: float
    y: float
    radius: float

    def distances(self, origin, rays):
        offset = np.array([self.x, self.y]) - origin[:2]
        level = np.hypot(rays[:, 0], rays[:, 1])
        along = rays[:, :2] @ offset / level
        with np.errstate(invalid="ignore"):
            distance = (along - np.sqrt(along**2 - offset @ offset + self.radius**2)) / level
        return np.where(distance > 0.0, distance, math.inf)

    def outline(self):
        return complex(self.x, self.y) + self.radius * np.exp(1j * np.linspace(0.0, math.tau, 48))


class Block(NamedTuple):
    """A box along the world's axes, between two corners."""

    low: tuple
    high: tuple

    def distances(self, origin, rays):
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = (np.array([self.low, self.high])[:, None] - origin) / rays
        enters, leaves = np.nanmax(ends.min(axis=0), axis=1), np.nanmin(ends.max(axis=0), axis=1)
        return np.where((enters > 0.0) & (enters <= leaves), enters, math.inf)

    def outline(self):
        (left, bottom, _), (right, top, _) = self
        corners = np.array([left + 1j * bottom, right + 1j * bottom, right + 1j * top, left + 1j * top])
        return np.linspace(corners, np.roll(corners, 1), 200).ravel()


FLOOR = Block((-99.0, -99.0, -1.0), (99.0, 99.0, 0.0))


def cast(things, pose, mount, rays):
    """Return how far along each ray of the base frame, from a place in it, the nearest thing is."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    turn = np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])
    origin = turn @ mount + [pose[0], pose[1], 0.0]
    return np.min([np.full(len(rays), math.inf), *(thing.distances(origin, rays @ turn.T) for thing in things)], axis=0)


def scan(things, pose, mount=(0.0, 0.0, 0.0), beams=360, view=math.tau, height=0.2, range_min=0.05):
    angles = (np.arange(beams) / beams - 0.5) * view
    rays = np.column_stack([np.cos(angles + mount[2]), np.sin(angles + mount[2]), np.zeros(beams)])
    return Scan(cast(things, pose, [*mount[:2], height], rays), angles[0], view / beams, range_min, 12.0)


def cloud(things, pose, mount, least_depth=0.25, pitch=0.0):
    """A depth camera of 87 by 58 degrees that looks along x, and down by a pitch. It gives NaN for no return."""
    across, up = np.meshgrid(np.linspace(-0.95, 0.95, 100), np.linspace(-0.55, 0.55, 30))
    rays = np.column_stack([np.ones(across.size), across.ravel(), up.ravel()])
    cos, sin = math.cos(pitch), math.sin(pitch)
    depths = cast([*things, FLOOR], pose, mount, rays @ np.array([[cos, 0.0, -sin], [0.0, 1.0, 0.0], [sin, 0.0, cos]]))
    return rays * np.where((depths >= least_depth) & (depths <= 6.0), depths, math.nan)[:, None]


class Run(NamedTuple):
    poses: np.ndarray
    """Several to a tick."""
    results: list

    def gap(self, *things):
        """Return the least distance between the robot and some things, which is zero for a contact."""
        points = np.concatenate([thing.outline() for thing in things])
        local = (points - self.poses[:, :1] - 1j * self.poses[:, 1:2]) * np.exp(-1j * self.poses[:, 2:])
        beyond = np.abs([local.real, local.imag]) - HALVES[:, None, None]
        return np.hypot(*np.maximum(beyond, 0.0)).min()

    @property
    def speeds(self):
        return np.array([result.commands[0, 0] for result in self.results])


def run(robot, sense, plan, seconds, start=(0.0, 0.0, 0.0), late=0):
    """`sense(time, pose)` gives the keywords of a step, at 10 Hz, from where the robot was some ticks before."""
    config = fleet("a", BODY | robot)
    safety, plant = SafetyFilter(config), Plant(config.robots, [start])
    past, poses, results = deque(maxlen=late + 1), [], []
    for tick in range(round(seconds * config.rate)):
        past.append(plant.poses[0].copy())
        readings = {} if tick % 5 else sense(plant.time, past[0])
        wanted = plan(plant.time, plant.poses[0]) if callable(plan) else plan
        results.append(safety.step(plant.poses, [wanted], plant.velocities, **readings))
        plant.send(0, results[-1].commands[0])
        for _ in range(2):
            plant.advance(0.5 / config.rate)
            poses.append(plant.poses[0].copy())
    return Run(np.array(poses), results)
