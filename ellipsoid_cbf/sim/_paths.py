"""A global planner like Nav2's: cheapest paths on the static map, which know nothing of other robots."""

import math
from typing import Any

import numpy as np
import shapely

from .._kernel import Floats, Ints

_SMOOTHING = 5  # cells over which a path is averaged
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Grid:
    """Points of a floor, a `cell` (m) apart, and the distance (m) of each from the nearest wall."""

    def __init__(self, walls: Floats, low: Floats, high: Floats, cell: float) -> None:
        """The walls are (M, 4, 2) corners, and `low` and `high` those of the floor."""
        xs, ys = (np.arange(low[axis] + 0.5 * cell, high[axis], cell) for axis in range(2))
        self.cell = cell
        self.shape = (len(xs), len(ys))
        self.points: Floats = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
        self.clearances = np.full(len(self.points), math.inf)
        tree = shapely.STRtree(shapely.polygons(walls))
        (near, _), distances = tree.query_nearest(shapely.points(self.points), return_distance=True, all_matches=False)
        self.clearances[near] = distances


class PathFinder:
    """Paths keep at least `inscribed` (m) from walls. Within `inflation` (m) a step costs up to `weight` more."""

    def __init__(self, grid: Grid, inscribed: float, inflation: float, weight: float) -> None:
        from scipy.sparse import coo_matrix  # slow to import
        from scipy.sparse.csgraph import connected_components
        from scipy.spatial import KDTree

        costs = 1.0 + weight * np.clip(1.0 - (grid.clearances - inscribed) / (inflation - inscribed), 0.0, 1.0) ** 2
        first, second = _neighbours(grid, inscribed)
        weights = np.hypot(*(grid.points[first] - grid.points[second]).T) * (costs[first] + costs[second])
        graph = coo_matrix((weights, (first, second)), shape=(len(costs), len(costs))).tocsr()
        parts = connected_components(graph, directed=False)[1]
        kept = np.flatnonzero(parts == np.bincount(parts).argmax())
        self.points: Floats = grid.points[kept]
        """Those of the largest part of the floor that is in one piece."""
        self.clearances: Floats = grid.clearances[kept]
        self._graph = (graph + graph.T).tocsr()[kept][:, kept]
        self._tree = KDTree(self.points)

    def towards(self, goal: Floats) -> "PathsTo":
        """Return the paths from anywhere to a goal."""
        from scipy.sparse.csgraph import dijkstra

        onward = dijkstra(self._graph, indices=self._tree.query(goal)[1], return_predecessors=True)[1]
        return PathsTo(goal, self.points, onward, self._tree)


class PathsTo:
    """All the cheapest paths to one goal."""

    def __init__(self, goal: Floats, points: Floats, onward: Ints, tree: Any) -> None:
        self.goal = goal
        self._points = points
        self._onward = onward
        self._tree = tree

    def starting(self, place: Floats) -> Floats:
        """Return the (K, 2) points of the path from the free cell that is nearest to a place."""
        cells = [int(self._tree.query(place)[1])]
        while (cell := self._onward.item(cells[-1])) >= 0:
            cells.append(cell)
        padded = np.pad(self._points[cells], ((_SMOOTHING // 2,), (0,)), mode="reflect", reflect_type="odd")
        smooth = sum(padded[shift : shift + len(cells)] for shift in range(_SMOOTHING)) / _SMOOTHING
        return np.vstack([smooth, self.goal])


def _neighbours(grid: Grid, inscribed: float) -> tuple[Ints, Ints]:
    """Return the two ends of each step between free cells."""
    numbers = np.where(grid.clearances >= inscribed, np.arange(len(grid.points)), -1).reshape(grid.shape)
    padded = np.pad(numbers, 1, constant_values=-1)
    first = np.tile(numbers.ravel(), len(_STEPS))
    second = np.concatenate([np.roll(padded, step, axis=(0, 1))[1:-1, 1:-1].ravel() for step in _STEPS])
    free = (first >= 0) & (second >= 0)
    return first[free], second[free]
