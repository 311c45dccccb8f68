"""What the page shows besides the bodies: the filter's planes and waits, and the robots' plans and sensor returns."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import shapely

from .._kernel import Floats
from ..config._model import FleetConfig
from ..control._result import FilterResult, Planes
from ._delays import Delays
from ._layers import Layer, PointSet
from ._minima import Minima

_RETURNS, _RETURNS_IN_A_SET = 300_000, 500  # points: some 3 MB
_PLAN_POINTS, _POINTS_IN_A_PLAN = 100_000, 200
_CLEARANCES = 50_000  # some 0.8 MB
_RETURNS_PERIOD = 0.1  # s
_CELL = 0.02  # m; of the returns in one, the first is kept
_PLAN_TOLERANCE = 0.01  # m
_PLANES_OF_A_ROBOT = 2
_DRAWN_GAP = 1.0  # m, or four margins if that is more

Returns = Mapping[int, Floats]
"""By robot, the (K, 2) places in the world of its sensors' newest returns."""


class Overlays:
    """Told of each tick as it happens. The page later says which ticks it keeps."""

    def __init__(self, config: FleetConfig) -> None:
        count = len(config.robots)
        self._is_flat = config.dimension == 2
        self._drawn_gap = max(_DRAWN_GAP, 4.0 * config.margin)
        self.delays = Delays(1.0 / config.rate)
        self.returns = Layer(count, _RETURNS, _RETURNS_IN_A_SET)
        self.plans = Layer(count, _PLAN_POINTS, _POINTS_IN_A_PLAN)
        self.clearances = Minima(_CLEARANCES)
        self.planes: dict[float, Floats] = {}
        """By the time of a kept tick: rows of a robot, and the normal and offset of a plane beside it."""
        self._undecided: dict[float, Planes] = {}
        self._newest_plans: dict[int, Floats] = {}
        self._returns_due = -math.inf

    def note(
        self, time: float, result: FilterResult | None, plans: Mapping[int, Floats], returns: Callable[[], Returns]
    ) -> None:
        """Take the tick at a time (s), each robot's newest plan, and a way to get the returns. None is no filter."""
        if result:
            self.delays.note(time, result)
            if self._is_flat:
                self._undecided[time] = result.planes
        for robot, plan in plans.items():
            if plan is not self._newest_plans.get(robot):
                self._newest_plans[robot] = plan
                self.plans.add(PointSet(robot, time, _gap_of(robot, result), _simplified(plan)))
        if time >= self._returns_due:
            self._returns_due = time + _RETURNS_PERIOD - 1e-6
            for robot, points in returns().items():
                self.returns.add(PointSet(robot, time, _gap_of(robot, result), _spread(points)))

    def keep(self, times: Floats, until: float) -> None:
        """Drop the planes of the ticks up to a time (s), but for those at some times."""
        kept = times.tolist()
        fresh = {time: self._nearest(self._undecided[time]) for time in kept if time in self._undecided}
        known = self.planes | fresh
        self.planes = {time: known[time] for time in kept if time in known}
        self._undecided = {time: planes for time, planes in self._undecided.items() if time > until}

    def _nearest(self, planes: Planes) -> Floats:
        """A map or a scan has many pieces, and only its nearest comes before the planes of other bodies."""
        gaps = planes.clearances.sum(axis=1)
        near = np.flatnonzero(gaps < self._drawn_gap)
        near = near[gaps[near].argsort()]
        robots, others = planes.pairs[near].T
        is_repeat = np.ones(len(near), bool)
        is_repeat[np.unique(robots + 1.0j * others, return_index=True)[1]] = False
        order = np.lexsort((is_repeat, robots))
        ranks = np.arange(len(order)) - np.searchsorted(robots[order], robots[order])
        drawn = near[order[ranks < _PLANES_OF_A_ROBOT]]
        return np.column_stack([planes.pairs[drawn, 0], planes.normals[drawn], planes.offsets[drawn]])


def _gap_of(robot: int, result: FilterResult | None) -> float:
    if result is None:
        return math.inf
    return float(result.gaps[(result.planes.pairs == robot).any(axis=1)].min(initial=math.inf))


def _simplified(plan: Floats) -> Floats:
    if len(plan) < 3:
        return plan
    return np.asarray(shapely.LineString(plan).simplify(_PLAN_TOLERANCE, preserve_topology=False).coords)


def _spread(points: Floats) -> Floats:
    """Return the finite points, in their order, without those that a picture could not tell apart."""
    points = points[np.isfinite(points).all(axis=1)]
    cells = np.floor(points / _CELL)
    return np.asarray(points[np.sort(np.unique(cells[:, 0] + 1.0j * cells[:, 1], return_index=True)[1])])
