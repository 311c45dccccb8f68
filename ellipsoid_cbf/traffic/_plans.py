"""The planners' paths, from when they arrive until they are replaced or too old."""

import math

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping

MAX_POINTS = 100_000
_FAR = 1e9  # m
_LAID_WITHIN = 0.25  # s. Planners tend to publish together, so the work is spread over ticks.


def plan_trouble(points: Floats) -> str | None:
    """Say what makes (K, 2) points unusable, if anything."""
    if len(points) > MAX_POINTS:
        return f"has {len(points):,} points, over the limit of {MAX_POINTS:,}"
    if not (np.abs(points) < _FAR).all():
        return "holds a value that is not finite, or is absurdly large"
    return None


class Plans:
    """Hands on each robot's newest plan, and an empty one when that has run out."""

    def __init__(self, config: FleetConfig) -> None:
        self._timeouts = np.array([robot.plan_timeout for robot in config.robots])
        self._ends = np.full(len(config.robots), math.inf)
        self._pending: dict[int, Floats] = {}
        self._per_tick = math.ceil(len(config.robots) / (_LAID_WITHIN * config.rate))

    def take_over(self, old: "Plans", rows: Regrouping) -> None:
        """Keep the plans of the robots that stay."""
        rows.copy(self._ends, old._ends)
        self._pending = rows.keep(old._pending)

    def put(self, robot: int, points: Floats, time: float) -> None:
        """Take a plan that arrived at a time (s). An unusable one counts as empty."""
        self._pending[robot] = points[:0] if plan_trouble(points) else points
        self._ends[robot] = time + self._timeouts[robot]

    def clear(self) -> None:
        """Let every plan run out."""
        self._ends[:] = -math.inf

    def take(self, now: float) -> list[tuple[int, Floats]]:
        """Return this tick's share of the changes."""
        for robot in np.flatnonzero(self._ends < now).tolist():
            self._pending[robot] = np.zeros((0, 2))
            self._ends[robot] = math.inf
        return [(robot, self._pending.pop(robot)) for robot in list(self._pending)[: self._per_tick]]
