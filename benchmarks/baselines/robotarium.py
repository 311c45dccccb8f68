"""Robotarium's single-integrator barrier certificate, as a filter on enclosing discs."""

import time
from dataclasses import dataclass

import numpy as np
from baselines.discs import Discs, centers, corners, kind
from rps.utilities import barrier_certificates

TOP_SPEED = 0.2  # m/s; the certificate refuses a higher limit
ARENA = (-1.6, 1.6, -1.0, 1.0)  # m: left, right, bottom and top


@dataclass(frozen=True)
class Settings:
    """`padding`, `veer` and `lever` are those of Discs. The gain is in Robotarium's own scale."""

    gain: float
    padding: float
    veer: float
    lever: float = 0.3


# From a short search for no contact, then for early arrival: 0.8 x 0.4 m at 1 m/s, with random goals from seed 100 on.
TUNED = {
    ("holonomic", "ideal"): Settings(gain=1e6, padding=0.01, veer=0.8),
    ("holonomic", "late"): Settings(gain=300.0, padding=0.05, veer=0.8),
    ("differential", "ideal"): Settings(gain=1e4, padding=0.04, veer=0.8),
    ("differential", "late"): Settings(gain=300.0, padding=0.125, veer=0.3, lever=0.5),
}


class Certificate:
    """`seconds` is the time of the last call of the certificate, which builds one QP and solves it with CVXOPT.

    Lengths are scaled so that a fleet's top speed is Robotarium's. A 0.8 m robot at 1 m/s is then about the size
    that the certificate's gains and tolerances were made for. It has one radius for all, so the largest is used.
    """

    def __init__(self, config, settings=None):
        settings = settings or TUNED[kind(config)]
        self.seconds = 0.0
        self._discs = Discs(config, settings.padding, settings.lever, settings.veer)
        self._scale = TOP_SPEED / self._discs.max_speeds.max()
        keys = {"barrier_gain": settings.gain, "safety_radius": 2.0 * self._scale * self._discs.radii.max()}
        if config.obstacles:
            self._certify = barrier_certificates.create_single_integrator_barrier_certificate_with_boundary(
                boundary_points=_arena(config.obstacles, self._scale), **keys
            )
        else:
            self._certify = barrier_certificates.create_single_integrator_barrier_certificate2(**keys)

    def step(self, poses, nominal, velocities):
        """Return (N, 3) body-frame commands. The certificate has no use for measured velocities."""
        points = self._discs.wanted(poses, nominal), centers(poses)
        wanted, places = (self._scale * np.array([each.real, each.imag]) for each in points)
        started = time.perf_counter()
        x, y = self._certify(wanted, places)
        self.seconds = time.perf_counter() - started
        return self._discs.commands(poses, (x + 1.0j * y) / self._scale, nominal)


def _arena(obstacles, scale):
    """The certificate knows no obstacles, only a rectangle to stay in. Walls beside the x axis narrow it."""
    left, right, bottom, top = ARENA
    for obstacle in obstacles:
        heights = scale * corners(obstacle).imag
        if heights.min() > 0.0:
            top = min(top, heights.min())
        elif heights.max() < 0.0:
            bottom = max(bottom, heights.max())
        else:
            raise ValueError(f"{obstacle.name} crosses the x axis, but the certificate takes only walls beside it")
    return np.array([left, right, bottom, top])
