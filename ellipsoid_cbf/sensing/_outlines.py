"""Placing a look's points in the world, and telling which are on the fleet's own robots or on people."""

import functools
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from .._kernel import Flags, Floats, direct, helper, kernel
from .._records import Records
from ..config._model import FleetConfig, sensors_of
from ..config._regrouping import Regrouping
from ..geometry._shapes import Shape
from ..geometry._spaces import Pose
from ..motion._observation import Observation
from ._points import NOTHING, PERSON, ROBOT, THING, Point

_MAX_DELAY = 0.2  # s between a look and a pose, over which the pose is carried on at its velocity
_ROUNDING = 1e-6  # m


class Outline(NamedTuple):
    """A robot's shape in its base frame: its radius (m), and rows of an edge's outward normal and its offset."""

    radius: float
    edges: Floats


class _Shapes(NamedTuple):
    """For each robot, the fields of its Outline and its position_uncertainty."""

    radii: Floats
    edges: Floats
    uncertainties: Floats


class _Moment(NamedTuple):
    """For each robot, its pose, its velocity and when (s) it had them."""

    poses: Floats
    velocities: Floats
    times: Floats


class _Tick(NamedTuple):
    """When (s) it was, and where the robots and the people were then."""

    time: float
    robots: _Moment
    people: Floats


class Outlines:
    """Robots are avoided by their true shapes and their motion. As points they would be taken for walls."""

    def __init__(self, config: FleetConfig) -> None:
        self.people: Floats = np.zeros((0, 3))
        """Rows of x, y and radius (m). Returns within these discs are not remembered."""
        self._ticks: deque[_Tick] = deque()
        self.margin = config.margin
        self._place = direct(_place, 2)
        sensors = [sensor for robot in config.robots for sensor in sensors_of(robot)]
        self._span = max((sensor.timeout + sensor.delay for sensor in sensors), default=0.0)
        outline_of = functools.cache(_outline_of)
        self.of = [outline_of(robot.shape) for robot in config.robots] if sensors else []
        """Each robot's outline."""
        most = max((len(outline.edges) for outline in self.of), default=0)
        self._shapes = _Shapes(
            np.array([outline.radius for outline in self.of]),
            np.array([np.resize(outline.edges, (most, 3)) for outline in self.of]),
            np.array([robot.position_uncertainty for robot in config.robots], float),
        )

    def take_over(self, old: "Outlines", rows: Regrouping) -> None:
        """Keep where the robots that stay have lately been. Those that join were nowhere."""
        self.people = old.people
        for tick in old._ticks:
            robots = _Moment(*(rows.carried(values, math.nan) for values in tick.robots))
            self._ticks.append(tick._replace(robots=robots))

    def follow(self, seen: Observation) -> None:
        """Note where the robots and `people` are, for as long as a reading of this time may still arrive."""
        ticks = self._ticks
        while ticks and not seen.time - self._span <= ticks[0].time <= seen.time:
            ticks.popleft()
        robots = _Moment(seen.poses.copy(), seen.velocities.copy(), seen.time - seen.ages)
        ticks.append(_Tick(seen.time, robots, self.people))

    def place(self, points: Records[Point], robot: int, base: Pose, time: float) -> None:
        """Move the points that a robot saw at a time from its base frame to the world, and set their kinds."""
        time = max(time, self._ticks[0].time)  # before their first poses, the robots stood where those are
        then = self._ticks[-1]
        for earlier in reversed(self._ticks):
            if earlier.time < time - 1e-6:
                break
            then = earlier
        # A wall beside a robot must not vanish with it, and a return that is kept by mistake costs only caution.
        room = 0.5 * self.margin + self._shapes.uncertainties[robot]
        # A late look shows people where they were then, and perhaps some who have only been listed since.
        people = np.concatenate([then.people, self.people], dtype=np.float64)
        self._place(points, base, robot, room, self._shapes, then.robots, time, np.ascontiguousarray(people))


def _outline_of(shape: Shape) -> Outline:
    corners = shape.boundary(32)
    sides = np.roll(corners, -1, axis=0) - corners
    normals = sides[:, ::-1] * (1.0, -1.0) / np.hypot(*sides.T)[:, None]
    normals = np.unique(np.vstack([normals, -normals]).round(12), axis=0)  # the outline may go round either way
    offsets = (shape.boundary(256) @ normals.T).max(axis=0) + _ROUNDING
    return Outline(shape.radius + _ROUNDING, np.column_stack([normals, offsets]))


def things_under(outline: Outline, base: Pose, points: Records[Point]) -> Flags:
    """Tell which points are lasting ones inside a robot's outline, given its pose in their frame."""
    local = (points["x"] - base[0] + 1.0j * (points["y"] - base[1])) * complex(math.cos(base[2]), -math.sin(base[2]))
    under = np.asarray((points["kind"] == THING) & (np.abs(local) <= outline.radius))
    near = np.column_stack([local[under].real, local[under].imag])
    under[under] = (near @ outline.edges[:, :2].T <= outline.edges[:, 2]).all(axis=1)
    return under


@helper
def is_inside(outline: Outline, x: float, y: float) -> bool:
    """Tell whether a point of the base frame is on the robot."""
    return x * x + y * y <= outline.radius**2 and _within_edges(outline.edges, x, y, 0.0)


@helper
def seen_from(pose: Pose, cos: float, sin: float, point: Point) -> tuple[float, float]:
    """Return a point of the world in the frame of a pose, given the cosine and sine of its yaw."""
    x, y = point.x - pose[0], point.y - pose[1]
    return cos * x + sin * y, cos * y - sin * x


@helper
def _within_edges(edges: Floats, x: float, y: float, room: float) -> bool:
    edge = 0
    while edge < len(edges) and edges[edge, 0] * x + edges[edge, 1] * y <= edges[edge, 2] + room:
        edge += 1
    return edge == len(edges)


@kernel
def _place(
    points: Records[Point],
    base: Pose,
    own: int,
    room: float,
    shapes: _Shapes,
    moment: _Moment,
    time: float,
    people: Floats,
) -> None:
    cos, sin = math.cos(base[2]), math.sin(base[2])
    furthest = 0.0
    for index in range(len(points)):
        point = points[index]
        if point.kind != NOTHING:
            x, y = point.x, point.y
            point.x, point.y = base[0] + cos * x - sin * y, base[1] + sin * x + cos * y
            furthest = max(furthest, x * x + y * y)
    furthest = math.sqrt(furthest)

    for other in range(len(shapes.radii)):
        delay = time - moment.times[other]
        if other != own and abs(delay) <= _MAX_DELAY and math.isfinite(moment.poses[other, 2]):
            pose = _carried_on(moment, other, delay)
            both = room + shapes.uncertainties[other]
            if math.hypot(pose[0] - base[0], pose[1] - base[1]) <= furthest + shapes.radii[other] + both:
                _mark_robot(points, pose, shapes.radii[other], shapes.edges[other], both)
    for person in range(len(people)):
        x, y, radius = people[person, 0], people[person, 1], people[person, 2]
        if math.hypot(x - base[0], y - base[1]) <= furthest + radius:
            _mark_person(points, x, y, radius)


@helper
def _carried_on(moment: _Moment, robot: int, delay: float) -> Pose:
    x, y, yaw = moment.poses[robot, 0], moment.poses[robot, 1], moment.poses[robot, 2]
    ahead, aside = moment.velocities[robot, 0] * delay, moment.velocities[robot, 1] * delay
    cos, sin = math.cos(yaw), math.sin(yaw)
    turn = moment.velocities[robot, 2] * delay
    if not math.isfinite(turn):
        return math.nan, math.nan, 0.0
    return x + cos * ahead - sin * aside, y + sin * ahead + cos * aside, yaw + turn


@helper
def _mark_robot(points: Records[Point], pose: Pose, radius: float, edges: Floats, room: float) -> None:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    for index in range(len(points)):
        point = points[index]
        if (point.x - pose[0]) ** 2 + (point.y - pose[1]) ** 2 <= (radius + room) ** 2 and point.kind == THING:
            x, y = seen_from(pose, cos, sin, point)
            if _within_edges(edges, x, y, room):
                point.kind = ROBOT


@helper
def _mark_person(points: Records[Point], x: float, y: float, radius: float) -> None:
    for index in range(len(points)):
        point = points[index]
        if (point.x - x) ** 2 + (point.y - y) ** 2 <= radius**2 and point.kind == THING:
            point.kind = PERSON
