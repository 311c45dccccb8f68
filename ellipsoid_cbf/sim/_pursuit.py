"""Following paths by pure pursuit, as Nav2's regulated controller does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._kernel import Floats

_SPACING = 0.04  # m between the points that are kept
_KEPT = 100  # points of each path, which must last until the next one


class Leads:
    """The first metres of each robot's path, as complex numbers."""

    def __init__(self, count: int) -> None:
        self._points = np.zeros((count, _KEPT), complex)
        self._lengths = np.zeros(count)

    def put(self, robot: int, path: Floats) -> None:
        """Take a robot's new path."""
        points = path @ [1.0, 1.0j]
        along = np.r_[0.0, np.abs(np.diff(points)).cumsum()]
        self._points[robot] = np.interp(np.arange(_KEPT) * _SPACING, along, points)
        self._lengths[robot] = along[-1]

    def ahead(self, poses: Floats, distances: Floats) -> tuple[NDArray[np.complex128], Floats]:
        """Return each path's (N, K) points at K distances (m) ahead, in the base frame, and its length (m) left."""
        seen = (self._points - (poses[:, :2] @ [1.0, 1.0j])[:, None]) * np.exp(-1.0j * poses[:, 2:])
        nearest = np.abs(seen).argmin(axis=1)
        wanted = np.minimum(nearest[:, None] + np.rint(distances / _SPACING).astype(int), _KEPT - 1)
        left = np.maximum(self._lengths - nearest * _SPACING, 0.0) + np.abs(seen).min(axis=1)
        return np.take_along_axis(seen, wanted, axis=1), left


@dataclass(frozen=True)
class PurePursuit:
    """Drives the arc through the point `lookahead` (m) on, or turns on the spot if that is over `spin_angle` off."""

    speed: float
    lookahead: float
    spin_angle: float = 0.785
    spin_rate: float = 1.8

    def commands(self, leads: Leads, poses: Floats, velocities: Floats) -> Floats:
        """Return the nominal body-frame twists."""
        carrots, left = leads.ahead(poses, np.array([self.lookahead]))
        angle = np.angle(carrots[:, 0])
        curvature = 2.0 * np.sin(angle) / np.maximum(np.abs(carrots[:, 0]), 1e-3)
        regulated = np.minimum(left / self.lookahead, 1.0 / np.maximum(np.abs(curvature) * self.lookahead, 1.0))
        spins = np.abs(angle) > self.spin_angle
        vx = np.where(spins, 0.0, self.speed * np.maximum(regulated, 0.25))
        wz = np.where(spins, self.spin_rate * np.sign(angle), vx * curvature)
        return np.column_stack([vx, np.zeros(len(vx)), wz])
