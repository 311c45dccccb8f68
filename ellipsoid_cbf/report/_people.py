"""People in a recorded run. Nothing is known of them between lists, so they are measured only where listed."""

import math

import numpy as np

from .._kernel import Floats, Ints
from .._records import Records
from ..config._model import FleetConfig, people_number
from ..geometry._bodies import make_bodies
from ..geometry._body import Body
from ..geometry._nearest import nearest_bodies
from ..geometry._shapes import Ellipsoid


class ListedPeople:
    """Keeps lists until the robots' paths at their times are known."""

    def __init__(self, config: FleetConfig) -> None:
        self._config = config
        radius = config.people_radius
        self._disc = make_bodies([Ellipsoid(((radius, 0.0), (0.0, radius)))], np.zeros((1, 3)))
        self._number = people_number(config)
        self._lists: list[tuple[float, Floats]] = []

    def add(self, time: float, points: Floats) -> None:
        """Note (K, 2) points that were true at a time (s), which is no earlier than the last."""
        self._lists.append((time, points))

    def measure(self, fleet: Records[Body], moments: Floats, paths: Floats, gaps: Floats, nearest: Ints) -> Floats:
        """Lower the (T, N) gaps, and change the nearest bodies, where people were closer.

        `paths` holds the robots' poses at (T, K) moments (s). Returns the time, x and y of each person in the lists up
        to the last moment, which are then dropped. An empty list has one row, with NaN for the place.
        """
        due = [(time, points) for time, points in self._lists if time <= moments[-1, -1]]
        del self._lists[: len(due)]
        rows = [np.zeros((0, 3))]
        for time, points in due:
            shown = points if len(points) else np.full((1, 2), math.nan)
            rows.append(np.column_stack([np.full(len(shown), time), shown]))
            if len(points) and time >= moments[0, 0] - 1.0 / self._config.rate:
                tick, moment = divmod(int(np.searchsorted(moments.ravel(), time - 1e-9)), moments.shape[1])
                found = self._gaps(fleet, paths[tick, moment], points)
                nearest[tick, found < gaps[tick]] = self._number
                gaps[tick] = np.minimum(gaps[tick], found)
        return np.vstack(rows)

    def _gaps(self, fleet: Records[Body], poses: Floats, points: Floats) -> Floats:
        """Return each robot's gap (m) to the nearest person, or infinity if another robot is nearer."""
        count = len(poses)
        bodies = self._disc[np.zeros(count + len(points), np.int64)]
        bodies[:count] = fleet[:count]
        bodies["x"][count:], bodies["y"][count:] = points.T
        (gaps,), (others,) = nearest_bodies(bodies, poses[None, None], None, 0)
        return np.where(others >= count, gaps, math.inf)
