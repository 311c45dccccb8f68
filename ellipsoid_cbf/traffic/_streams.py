"""Streams: a robot that meets several others on its route keeps to the fleet's side of it, so that two lanes form.

Planners send both directions along one line, as round the end of a shelf. One by one, the passing rule copes with that.
A stream from each side would end in a heap.
"""

import math

from .._commands import NOBODY
from .._kernel import helper, kernel
from .._records import Records
from ..geometry._body import Body
from ..geometry._vectors import unit, write
from ..planes._situation import Situation
from ._orders import Order
from ._routes import SPACING, Route, Routes, Waypoint, distance_to, under_way

_STREAM = 2  # robots
_OPPOSED = -0.5  # the cosine between two routes, below which they run against each other
_LASTS = 1.0  # s after the last of a stream

# Lengths are in radii.
_SIGHT = 12.0  # along its route, within which a robot counts those that come towards it
_ON_THE_ROUTE = 3.0  # from it, within which they count
_LANE = 3.0  # that it moves over, as far as there is room. Less leaves the two lanes in each other's way.
_BACK_IN_LINE = 6.0  # before its goal or a passage


@kernel
def find_streams(laid: Routes, situation: Situation, orders: Records[Order]) -> None:
    """Note a robot of the stream that each robot meets, if it meets one and can be steered by its route."""
    for robot in range(len(orders)):
        drive = situation.drives[robot]
        if drive.strafes or drive.steered or drive.slow_only or not under_way(laid.routes[robot]):
            continue
        count = 0
        nearest = NOBODY
        least = math.inf
        for other in range(len(orders)):
            distance = distance_to(laid.points[robot, laid.routes[robot].at], situation.bodies[other])
            in_sight = distance < (_SIGHT + _ON_THE_ROUTE) * laid.routes[robot].radius
            if in_sight and _comes_towards(laid, robot, other, situation.bodies[other]):
                count += 1
                if distance < least:
                    nearest = other
                    least = distance
        if count >= _STREAM:
            orders[robot].oncoming = nearest
            orders[robot].oncoming_for = _LASTS


@kernel
def keep_to_sides(laid: Routes, situation: Situation, side: float, orders: Records[Order]) -> None:
    """Guide each robot that meets a stream along the fleet's side of its route. `side` is 1 to keep left, or -1."""
    for robot in range(len(orders)):
        route = laid.routes[robot]
        order = orders[robot]
        order.oncoming_for -= situation.drives[robot].period
        order.moves_over = False
        if order.oncoming == NOBODY or order.oncoming_for <= 0.0 or not _may_leave_line(route, order):
            continue
        lead = laid.points[robot, route.lead]
        left = shift_at(route, lead, side, situation.margin)
        body = situation.bodies[robot]
        write(order.guide, unit((lead.x - left * lead.ty - body.x, lead.y + left * lead.tx - body.y, 0.0)))
        order.moves_over = abs(left) > 0.5 * route.half_width


@helper
def shift_at(route: Route, point: Waypoint, side: float, margin: float) -> float:
    """Return how far (m) to the left of a point of its route a robot's lane lies."""
    room = (point.left if side > 0.0 else point.right) - route.radius - 2.0 * margin
    return side * min(max(room, 0.0), _LANE * route.radius)


@helper
def _comes_towards(laid: Routes, robot: int, other: int, body: Body) -> bool:
    route = laid.routes[robot]
    if other == robot or not under_way(laid.routes[other]):
        return False
    points = laid.points[robot]
    nearest = points[route.at]
    for index in range(route.at, min(route.at + int(_SIGHT / SPACING), route.count)):
        if distance_to(points[index], body) < distance_to(nearest, body):
            nearest = points[index]
    theirs = laid.points[other, laid.routes[other].at]
    is_opposed = nearest.tx * theirs.tx + nearest.ty * theirs.ty < _OPPOSED
    return is_opposed and distance_to(nearest, body) < _ON_THE_ROUTE * route.radius


@helper
def _may_leave_line(route: Route, order: Order) -> bool:
    has_passage = route.passage_end >= route.passage_start
    near_passage = has_passage and (route.passage_start - route.at) * SPACING <= _BACK_IN_LINE
    return route.count > 0 and order.to_go > _BACK_IN_LINE * route.radius and not near_passage
