"""The judge of contact. It shares no geometry with the filter: bodies are points on their outlines."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from .._kernel import Floats
from ..config._model import MAP, FleetConfig, body_poses, space
from ..geometry._boxes import box_corners
from ._outlines import RESOLUTION, ROUGHNESS, outline, placed, rough_outline, signed_gap


class Judge:
    """Follows the least gap between any robot and any other body or wall, to within the resolution.

    An uncontrolled body can always force a contact, so its gap to a robot counts only while the robot moves.
    """

    def __init__(self, config: FleetConfig, poses: Floats, walls: Floats | None = None) -> None:
        """`walls` are (M, 4, 2) corners, in place of the boxes of the fleet's map."""
        self.least_gap = math.inf
        self.closest: tuple[str, str] | None = None
        self._space, self._resolution = space(config), RESOLUTION[config.dimension]
        self._names = [*(body.name for body in config.bodies), MAP]
        self._outlines = [outline(body.shape) for body in config.bodies]
        self._rough_outlines = [rough_outline(body.shape) for body in config.bodies] if config.dimension == 2 else []
        self._radii = np.array([np.linalg.norm(points, axis=1).max() for points in self._outlines])
        self._poses = body_poses(config, poses)
        self._walls = box_corners(config.walls.table) if walls is None and config.walls else walls
        self._tree = (
            None if self._walls is None or not len(self._walls) else shapely.STRtree(shapely.polygons(self._walls))
        )
        # The map is one more body, after the others.
        count = len(self._poses) + (self._tree is not None)
        driven, roams = np.zeros((2, count), bool)
        driven[: len(poses)] = [robot.controlled for robot in config.robots]
        roams[: len(poses)] = ~driven[: len(poses)]
        first, second = np.triu_indices(count, 1)
        self._first, self._second = first[driven[first] | driven[second]], second[driven[first] | driven[second]]
        self._forced, self._driven = roams[self._first] | roams[self._second], driven
        # A pair is measured again only once its bodies have moved enough to have set a record.
        places = np.vstack([self._poses[:, : config.dimension], np.zeros(config.dimension)])
        radii, apart = np.r_[self._radii, math.inf], np.linalg.norm(places[self._first] - places[self._second], axis=1)
        self._bounds = apart - radii[self._first] - radii[self._second]
        self.watch([poses])

    @property
    def contact(self) -> bool:
        """Whether two bodies have touched, or come too close for the outlines to tell."""
        return self.least_gap <= 2.0 * self._resolution

    def watch(self, path: Sequence[Floats]) -> None:
        """Judge the robots' poses at each of some moments."""
        split, travel = self._space.dimension, np.zeros(len(self._driven))
        for poses in path:
            count = len(poses)
            steps = poses - self._poses[:count]
            self._poses[:count] = poses
            sizes = np.sqrt(np.add.reduceat(steps * steps, [0, split], axis=1))
            # A quaternion changes by half the angle.
            travel[:count] = sizes[:, 0] + self._radii[:count] * sizes[:, 1] * (split - 1)
            self._bounds -= travel[self._first] + travel[self._second]
            for pair in np.flatnonzero(self._bounds < self.least_gap - self._resolution).tolist():
                bodies = [int(self._first[pair]), int(self._second[pair])]
                counts = not self._forced[pair] or (travel[bodies] * self._driven[bodies]).any()
                if counts and self._bounds[pair] < self.least_gap - self._resolution:
                    self._bounds[pair] = self._judge(*bodies)

    def _judge(self, first: int, second: int) -> float:
        """Note a pair's gap (m) if it sets a record, and return a lower bound of it."""
        if self._rough_outlines and (bound := self._rough_bound(first, second)) > max(self.least_gap, 0.0):
            return bound
        gap = self._measure(first, second)
        if gap < self.least_gap:
            self.least_gap = gap
            self.closest = self._names[first], self._names[second]
        return gap

    def _rough_bound(self, first: int, second: int) -> float:
        """Return a quick lower bound of a gap (m), which holds if it is positive."""
        one = shapely.polygons(placed(self._rough_outlines[first], self._poses[first]))
        if second < len(self._poses) or self._tree is None:
            other = shapely.polygons(placed(self._rough_outlines[second], self._poses[second]))
            return float(one.distance(other)) - 2.0 * ROUGHNESS
        return float(self._tree.query_nearest(one, return_distance=True)[1][0]) - ROUGHNESS

    def _measure(self, first: int, second: int) -> float:
        points = placed(self._outlines[first], self._poses[first])
        if second < len(self._poses) or self._tree is None or self._walls is None:
            return signed_gap(points, placed(self._outlines[second], self._poses[second]))
        nearest, distances = self._tree.query_nearest(shapely.Polygon(points), return_distance=True)
        return float(distances[0]) or min(signed_gap(points, self._walls[wall]) for wall in nearest)
