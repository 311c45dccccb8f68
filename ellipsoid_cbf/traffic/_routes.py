"""Routes: each robot's plan as evenly spaced points, with where the robot is on it and where it has one lane."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._kernel import Floats, helper, kernel
from .._records import Grid, Record, Records, VectorField, new_grid, new_records
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ..geometry._boxes import Boxes
from ..geometry._support import position, to_world
from ..geometry._vectors import ZERO, dot, length, plus, read, unit, write
from ..motion._twists import linear_of, moving_axes
from ..planes._situation import Situation
from ._lanes import obstacle_boxes, rooms_beside
from ._orders import Order
from ._progress import Progress

Places: TypeAlias = NDArray[np.complex128]
"""Points or directions on the floor, as x + iy."""

POINTS = 256  # of each route
_NONE = -2 * POINTS  # the number of no point

# Lengths are in radii of the robot.
SPACING = 0.5  # between points
_MOUTH = 1.5  # by which a passage reaches out at each end, where a robot that leaves it cannot yet swerve
HOLD_BACK = 3.5  # before that, where a robot waits. More leaves more room, and less wastes less time.
_SIGHT = 20.0  # from which a robot takes note of a passage
LEAD = 4.0  # ahead on the route, to which a robot is taken to aim
_ENDED = 2.0  # from the end of a plan that starts elsewhere, within which a robot has no use for it
_ASTRAY = 6.0  # from its route, at which a robot is no longer on it

# Two robots need their widths and margins to pass, and this many times what a swerve adds to half a width.
_SWERVING_ROOM = 2.5

# Round the end of a thin wall, the straight way to the lead goes through it. So a stuck robot aims short of a bend.
_STUCK = 3.0  # s without progress
_BEND = 0.5  # the cosine of the turn that makes one
_LEAST_LEAD = 1.0  # radii

_CONTRARY = 1.5  # s for which a robot may be told to drive against its route, before that is dropped
PAUSE = 1.5  # s for which it may be told to stand, and still count as under way


class Waypoint(Record):
    """A point of a route in the world frame, the unit tangent there, and whether two robots cannot pass there."""

    x: float
    y: float
    tx: float
    ty: float
    left: float
    right: float
    """The free floor (m) to each side."""
    narrow: bool


class Route(Record):
    """One robot's. It has none while `count` is zero."""

    count: int
    whole: bool
    """Its last point is the goal."""
    at: int
    """The point that is nearest to the robot."""
    lead: int
    """The point that it aims at."""
    passage_start: int
    passage_end: int
    """The first and last point of the passage that it is in or near. With none, the end is before the start."""
    last_narrow: VectorField
    """Where it last was in a narrow place, which a new plan no longer shows."""
    contrary: float
    stood: float
    """For how long (s) it has been told to drive against the route, and to stand."""
    spacing: float
    radius: float
    half_length: float
    half_width: float


class Routes(NamedTuple):
    """Those of all robots."""

    routes: Records[Route]
    points: Grid[Waypoint]


class RouteLayer:
    """Makes routes of plans."""

    def __init__(self, config: FleetConfig, bodies: Records[Body]) -> None:
        count = len(config.robots)
        self.laid = Routes(new_records(Route, count), new_grid(Waypoint, (count, POINTS), 2))
        self._obstacles = [obstacle_boxes(config)] if config.obstacles and config.dimension == 2 else []
        routes = self.laid.routes
        halves = {shape: np.abs(shape.boundary(32)).max(axis=0)[:2] for shape in {r.shape for r in config.robots}}
        sizes = np.array([halves[robot.shape] + robot.position_uncertainty for robot in config.robots])
        strafes = np.array([robot.model == "holonomic" for robot in config.robots])  # so it may lead with any side
        routes["half_length"], routes["half_width"] = np.where(strafes, sizes.max(axis=1), sizes.T)
        routes["radius"] = bodies["radius"][:count]
        routes["last_narrow"] = math.inf
        routes["spacing"] = SPACING * routes["radius"]
        widths = 2.0 * self.laid.routes["half_width"]
        widest = widths[[robot.controlled for robot in config.robots]].max(initial=0.0)
        self._two_lanes = widths + widest + _SWERVING_ROOM * (routes["radius"] - routes["half_width"])

    def take_over(self, old: "RouteLayer", rows: Regrouping) -> None:
        """Keep the routes of the robots that stay. Their passages are those of the old sizes, until the next plan."""
        routes = self.laid.routes
        sizes = {name: routes[name].copy() for name in ("radius", "half_length", "half_width")}
        rows.copy(routes, old.laid.routes)
        for name, values in sizes.items():
            routes[name] = values
        rows.copy(self.laid.points, old.laid.points)

    def lay(self, robot: int, plan: Floats, situation: Situation, walls: list[Boxes]) -> None:
        """Make a robot's route from (K, 2) finite points. With no points it has none."""
        route, body = self.laid.routes[robot], situation.bodies[robot]
        if len(plan) == 0:
            route.count = 0
            return
        points, route.whole = _resampled(plan[:, 0] + 1.0j * plan[:, 1], place_of(body), route.spacing)
        if len(points) <= _ENDED / SPACING and abs(complex(*plan[0]) - place_of(body)) > _ENDED * route.radius:
            route.count = 0  # the plan leads to the robot, not from it
            return
        two_lanes = self._two_lanes[robot] + 3.0 * situation.margin
        rooms = rooms_beside([*self._obstacles, *walls], points, route.spacing, two_lanes)
        row = self.laid.points[robot][: len(points)]
        row["x"], row["y"], row["tx"], row["ty"] = points.T
        row["left"], row["right"] = rooms.T
        row["narrow"] = rooms[:, 0] + rooms[:, 1] < two_lanes
        route.count = len(points)
        route.at = 0


@helper
def place_of(body: Body) -> complex:
    """Return where a body's base origin is."""
    return complex(body.x, body.y)


def places_of(records: Records[Body] | Records[Waypoint]) -> Places:
    """Return where some bodies or points of a route are."""
    return np.asarray(records["x"] + 1.0j * records["y"])


def _resampled(plan: Places, place: complex, spacing: float) -> tuple[Floats, bool]:
    """Return x, y and the tangent of points along a plan, from near a place. Tell if they reach its end."""
    plan = np.concatenate([plan, plan[-1:]])
    steps = plan[1:] - plan[:-1]
    lengths = np.abs(steps)
    along = np.concatenate([[0.0], lengths.cumsum()])
    shares = np.clip(((place - plan[:-1]) * steps.conj()).real / np.maximum(lengths**2, 1e-18), 0.0, 1.0)
    misses = np.abs(plan[:-1] + shares * steps - place)
    nearest = (misses <= misses.min() + 0.5 * spacing).argmax()  # the first, where a plan comes by twice
    start = along[nearest] + shares[nearest] * lengths[nearest]
    needed = math.ceil((along[-1] - start) / spacing) + 1
    points = np.interp(start + spacing * np.arange(-2, min(needed, POINTS) + 2), along, plan)
    tangents = points[4:] - points[:-4]
    tangents /= np.maximum(np.abs(tangents), 1e-12)
    return np.column_stack([points[2:-2], tangents]).view(np.float64), needed <= POINTS


@helper
def under_way(route: Route) -> bool:
    """Tell whether a robot has a route, and is being told to move."""
    return route.count > 0 and route.stood < PAUSE


@helper
def in_passage(route: Route) -> bool:
    """Tell whether a robot is under way in a passage."""
    return under_way(route) and route.passage_start <= route.at <= route.passage_end


@kernel
def follow_routes(
    laid: Routes, situation: Situation, progress: Records[Progress], wanted: Floats, orders: Records[Order]
) -> None:
    """Find each robot on its route, and guide it. Drop a route that the robot does not follow."""
    for robot in range(len(orders)):
        route = laid.routes[robot]
        order = orders[robot]
        body = situation.bodies[robot]
        period = situation.drives[robot].period
        route.stood = 0.0 if moving_axes(wanted, robot) else route.stood + period
        write(order.guide, ZERO)
        if route.count == 0:
            continue
        points = laid.points[robot]
        route.at = _nearest(route, points, body)
        route.lead = _lead(route, points, progress[robot].locked > _STUCK)
        lead = points[route.lead]
        guide = (lead.x - body.x, lead.y - body.y, 0.0)
        against = dot(to_world(body, linear_of(wanted, robot)), guide) < 0.0
        route.contrary = route.contrary + period if against else max(route.contrary - period, 0.0)
        if route.contrary > _CONTRARY or not distance_to(points[route.at], body) < _ASTRAY * route.radius:
            route.count = 0
            route.contrary = 0.0
            continue
        write(order.guide, unit(guide))
        order.to_go = length(guide) + (route.count - 1 - route.lead) * route.spacing
        if points[route.at].narrow:
            write(route.last_narrow, position(body))
        _find_passage(route, points, length(plus(position(body), read(route.last_narrow), -1.0)))


@helper
def distance_to(point: Waypoint, body: Body) -> float:
    """Return how far (m) a body's base origin is from a point of a route."""
    return length((point.x - body.x, point.y - body.y, 0.0))


@helper
def _nearest(route: Route, points: Records[Waypoint], body: Body) -> int:
    """Return the nearest of the points round the last nearest one."""
    nearest = route.at
    for index in range(max(route.at - 2, 0), min(route.at + 6, route.count)):
        if distance_to(points[index], body) < distance_to(points[nearest], body):
            nearest = index
    return nearest


@helper
def _lead(route: Route, points: Records[Waypoint], is_stuck: bool) -> int:
    furthest = min(route.at + int(LEAD / SPACING), route.count - 1)
    if is_stuck:
        here = points[route.at]
        for index in range(route.at + int(_LEAST_LEAD / SPACING), furthest):
            if here.tx * points[index].tx + here.ty * points[index].ty < _BEND:
                return index
    return furthest


@helper
def _find_passage(route: Route, points: Records[Waypoint], since_narrow: float) -> None:
    """Narrow places make one passage unless there is room to wait between them. So no robot waits in a crossing."""
    mouth = int(_MOUTH / SPACING)
    room_to_wait = int((HOLD_BACK + 2.0 * _MOUTH) / SPACING)
    behind = int(min(since_narrow / route.spacing, POINTS))
    first = last = _NONE
    if behind <= mouth or _any_narrow(route, points, route.at + room_to_wait - behind):
        first = last = route.at - behind
    limit = route.at + int(_SIGHT / SPACING) if first == _NONE else last + room_to_wait
    index = route.at
    while index < route.count and index <= limit:
        if points[index].narrow:
            first = index if first == _NONE else first
            last = index
            limit = index + room_to_wait
        index += 1
    route.passage_start = max(first - mouth, 0)
    route.passage_end = max(min(last + mouth, route.count - 1), -1)


@helper
def _any_narrow(route: Route, points: Records[Waypoint], limit: int) -> bool:
    """Tell whether there is a narrow place from the robot up to a point."""
    narrow = False
    for index in range(route.at, min(limit + 1, route.count)):
        narrow = narrow or points[index].narrow
    return narrow
