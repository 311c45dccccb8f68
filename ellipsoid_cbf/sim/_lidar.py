"""Simulated laser scanners."""

import math

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig, body_poses
from ..geometry._boxes import box_corners
from ..geometry._spaces import FLAT
from ..sensing._readings import Scan

BEAMS, RANGE_MIN, RANGE_MAX = 720, 0.05, 6.0
PERIOD = 0.1  # s


class Lidars:
    """Each sees the whole circle, and every body but its own robot."""

    def __init__(self, world: FleetConfig, beams: int = BEAMS) -> None:
        self._world, self._beams = world, beams
        self._outlines = [body.shape.boundary(48) for body in world.bodies]
        self._walls = _edges(box_corners(world.walls.table)) if world.walls else np.zeros((0, 2), complex)

    def scan(self, index: int, poses: Floats) -> Scan:
        """Return what one robot sees while all are at some poses."""
        robot, everyone = self._world.robots[index], body_poses(self._world, poses)
        x, y, yaw = FLAT.compose(poses[index].tolist(), robot.scan_pose or FLAT.identity)
        others = [_edges(FLAT.placed(points, pose)) for points, pose in zip(self._outlines, everyone, strict=True)]
        starts, ends = (np.vstack([*others[:index], *others[index + 1 :], self._walls]) - complex(x, y)).T
        near = np.abs(starts + ends) - np.abs(ends - starts) < 2.0 * RANGE_MAX
        starts, along = starts[near], (ends - starts)[near]
        # Each edge is tried only with the beams between its ends.
        step, way = math.tau / self._beams, -1.0 if robot.scan_inverted else 1.0
        first, turn = way * np.angle(starts * np.exp(-1j * yaw)) + math.pi, way * np.angle((starts + along) / starts)
        lows = np.ceil(np.minimum(first, first + turn) / step - 1e-9).astype(int)
        counts = np.floor(np.maximum(first, first + turn) / step + 1e-9).astype(int) - lows + 1
        edges = np.repeat(np.arange(len(starts)), counts)
        beams = (lows[edges] + np.arange(len(edges)) - np.repeat(counts.cumsum() - counts, counts)) % self._beams
        rays, nearest = np.exp(1j * (yaw + way * (beams * step - math.pi))), np.full(self._beams, math.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges = (starts[edges].conj() * along[edges]).imag / (rays.conj() * along[edges]).imag
        np.minimum.at(nearest, beams, np.where((ranges > 0.0) & (ranges <= RANGE_MAX), ranges, math.inf))
        return Scan(np.where(nearest < RANGE_MIN, -math.inf, nearest), -math.pi, step, RANGE_MIN, RANGE_MAX)


def _edges(corners: Floats) -> Floats:
    """Return the starts and ends of polygons' edges, as complex numbers."""
    points = corners @ [1.0, 1.0j]
    return np.stack([points, np.roll(points, -1, axis=-1)], axis=-1).reshape(-1, 2)
