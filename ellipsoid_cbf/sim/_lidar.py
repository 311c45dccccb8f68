"""Simulated laser scanners: where their beams meet the world."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig, body_poses
from ..geometry._boxes import box_corners
from ..geometry._spaces import FLAT, Pose
from ..sensing._readings import Scan

BEAMS, RANGE_MIN, RANGE_MAX = 720, 0.05, 6.0
PERIOD = 0.1  # s
HEIGHT = 0.2  # m, of a scanner whose settings do not say


class Fan(NamedTuple):
    """The beams of a scanner all round, of which the first points backwards."""

    mount: Pose
    inverted: bool
    beams: int
    reach: float = RANGE_MAX
    height: float = HEIGHT


class Lidars:
    """Each sees every body but its own robot, and but those whose tops (m, by name) are below it."""

    def __init__(self, world: FleetConfig, beams: int = BEAMS, tops: Mapping[str, float] | None = None) -> None:
        self._world = world
        self._beams = beams
        self._outlines = [body.shape.boundary(48) for body in world.bodies]
        self._tops = [(tops or {}).get(body.name, math.inf) for body in world.bodies]
        self._walls = _edges(box_corners(world.walls.table)) if world.walls else np.zeros((0, 2), complex)

    def scan(self, index: int, poses: Floats) -> Scan:
        """Return what a faultless scanner at a robot's `scan_pose` sees, while all robots are at some poses."""
        robot = self._world.robots[index]
        ranges = self.ranges(index, poses, Fan(robot.scan_pose or FLAT.identity, robot.scan_inverted, self._beams))
        ranges[ranges < RANGE_MIN] = -math.inf
        return Scan(ranges, -math.pi, math.tau / self._beams, RANGE_MIN, RANGE_MAX)

    def ranges(self, index: int, poses: Floats, fan: Fan) -> Floats:
        """Return how far (m) each beam of a fan on a robot gets, or infinity."""
        x, y, yaw = FLAT.compose(poses[index].tolist(), fan.mount)
        starts, ends = (self._edges_in_view(index, poses, fan.height) - complex(x, y)).T
        near = np.abs(starts + ends) - np.abs(ends - starts) < 2.0 * fan.reach
        starts, along = starts[near], (ends - starts)[near]
        # Each edge is tried only with the beams between its ends.
        step = math.tau / fan.beams
        way = -1.0 if fan.inverted else 1.0
        first = way * np.angle(starts * np.exp(-1j * yaw)) + math.pi
        turn = way * np.angle((starts + along) / starts)
        lows = np.ceil(np.minimum(first, first + turn) / step - 1e-9).astype(int)
        counts = np.floor(np.maximum(first, first + turn) / step + 1e-9).astype(int) - lows + 1
        edges = np.repeat(np.arange(len(starts)), counts)
        beams = (lows[edges] + np.arange(len(edges)) - np.repeat(counts.cumsum() - counts, counts)) % fan.beams
        rays = np.exp(1j * (yaw + way * (beams * step - math.pi)))
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges = (starts[edges].conj() * along[edges]).imag / (rays.conj() * along[edges]).imag
        nearest = np.full(fan.beams, math.inf)
        np.minimum.at(nearest, beams, np.where((ranges > 0.0) & (ranges <= fan.reach), ranges, math.inf))
        return nearest

    def _edges_in_view(self, index: int, poses: Floats, height: float) -> Floats:
        others = [
            _edges(FLAT.placed(self._outlines[body], pose))
            for body, pose in enumerate(body_poses(self._world, poses))
            if body != index and self._tops[body] >= height
        ]
        return np.vstack([*others, self._walls])


def _edges(corners: Floats) -> Floats:
    """Return the starts and ends of polygons' edges, as complex numbers."""
    points = corners @ [1.0, 1.0j]
    return np.stack([points, np.roll(points, -1, axis=-1)], axis=-1).reshape(-1, 2)
