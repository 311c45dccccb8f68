"""A scene's planner that works as Nav2 does: a path on the map each second, and a controller that follows it."""

import math

import numpy as np
import shapely

from .._kernel import Floats
from ..config._model import RobotConfig
from ..geometry._boxes import box_corners
from ._outlines import outline, placed
from ._paths import Grid, PathFinder
from ._planner import GoToGoal
from ._pursuit import Leads, PurePursuit
from ._scene import PATH_FOLLOWER, Scene

_REPLANNING = 1.0  # s
_LOOKAHEAD = 0.6  # m
_CELL = 0.05  # m, unless the floor would then have more than
_MOST_CELLS = 100_000
_INFLATION, _WALL_COST = 0.6, 4.0  # m beyond a robot's side within which a step costs more, and by how much at most


def scene_planner(scene: Scene) -> GoToGoal:
    """Return the planner that a scene asks for."""
    return PathFollower(scene) if scene.planner == PATH_FOLLOWER else GoToGoal(scene)


class PathFollower(GoToGoal):
    """Knows nothing of other robots. Uncontrolled bodies, and robots that are nearly there, go straight on."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        robots = scene.config.robots
        grid = _grid(scene)
        sides = {
            index: _half_width(robot) + scene.config.margin for index, robot in enumerate(robots) if robot.controlled
        }
        finders = {side: PathFinder(grid, side, side + _INFLATION, _WALL_COST) for side in set(sides.values())}
        self._paths = {index: finders[side].towards(scene.goals[index]) for index, side in sides.items()}
        self._leads = Leads(len(robots))
        self._pursuit = PurePursuit(speed=1.0, lookahead=_LOOKAHEAD)
        self._under_way = np.zeros(len(robots), bool)
        self._controlled = np.array([robot.controlled for robot in robots])
        self._planned_at = -math.inf

    def replan(self, time: float, poses: Floats) -> dict[int, Floats]:
        """Return the plans that are new at a time (s), by robot. One that has arrived gets an empty one, once."""
        if 0.0 <= time - self._planned_at < _REPLANNING - 1e-6:
            return {}
        self._planned_at = time
        arrived = self.arrived(poses)
        plans = {}
        for robot, paths in self._paths.items():
            if not arrived[robot]:
                plans[robot] = paths.starting(poses[robot, :2])
                self._leads.put(robot, plans[robot])
            elif self._under_way[robot]:
                plans[robot] = np.zeros((0, 2))
            self._under_way[robot] = not arrived[robot]
        return plans

    def commands(self, poses: Floats) -> Floats:
        """Return the nominal body-frame twists."""
        pursuit = self._pursuit.commands(self._leads, poses, np.zeros_like(poses))
        driving = pursuit[:, 0] != 0.0
        pursuit[driving] *= self._max_speeds[driving, None]
        pursuit[:, 2] = np.clip(pursuit[:, 2], -self._max_turn_rates, self._max_turn_rates)
        far = np.linalg.norm(self._scene.goals - poses[:, :2], axis=1) > _LOOKAHEAD
        twists = np.where((far & self._controlled)[:, None], pursuit, super().commands(poses))
        twists[self._controlled & (self.arrived(poses) | ~self._under_way)] = 0.0
        return twists


def _half_width(robot: RobotConfig) -> float:
    return float(np.abs(outline(robot.shape)[:, 1]).max())


def _grid(scene: Scene) -> Grid:
    """The planner knows the map, the keep-out zones, and a box round each of the fleet's obstacles."""
    config = scene.config
    walls = [box for boxes in (config.walls, config.zones) if boxes for box in box_corners(boxes.table)]
    for obstacle in config.obstacles:
        box = shapely.oriented_envelope(shapely.Polygon(placed(outline(obstacle.shape), np.array(obstacle.pose))))
        walls.append(shapely.get_coordinates(box)[:4])
    corners = np.array(walls).reshape(-1, 4, 2)
    ends = np.vstack([scene.starts[:, :2], scene.goals])
    everything = np.vstack([corners.reshape(-1, 2), ends])
    low, high = everything.min(axis=0), everything.max(axis=0)
    walled_in = bool(config.walls or config.zones) and ((low < ends) & (ends < high)).all()
    if not walled_in:
        room = 2.0 * max(robot.shape.radius for robot in config.robots) + _INFLATION
        low, high = low - room, high + room
    return Grid(corners, low, high, max(_CELL, math.sqrt((high - low).prod() / _MOST_CELLS)))
