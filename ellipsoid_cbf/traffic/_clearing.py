"""Clearing one robot's lane. Those in it step out, and so do those in their way, so a heap opens from the outside."""

from typing import NamedTuple

import numpy as np

from .._kernel import Flags, Ints, direct, helper, kernel
from .._records import Records
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ..motion._sight import BEHIND, unasked_limit
from ..planes._situation import Situation
from ._intent import Intent
from ._orders import Order
from ._progress import Progress
from ._routes import LEAD, SPACING, Routes, place_of, places_of, under_way
from ._sidesteps import Lane, clearance, is_out, size_of, step_aside, step_back, straight_lane
from ._streams import shift_at
from ._trails import Trail

# Lengths are in radii.
LANE = 8.0  # ahead of the leader, that the others clear
_LANE_GAP = 0.25  # by which that lane is wider on each side than the leader and the margin
_PUSH = 1.5  # the least length of the lane of a robot that steps out
_KEEP_OUT = 1.5  # from a lane, at which a robot that is heading into it stops
_REACH = 30.0  # from the leader, within which robots are moved

_SAME_WAY = 0.5  # the cosine between a robot's wish and a lane, above which it clears the lane by driving on
_HEMMED = 1.0  # s for which it may be stalled meanwhile
_STEP_TIME = 3.0  # s for which a robot keeps to a step aside, so that it does not dither between two
_MOST_MOVED = 8  # robots for one leader. The work grows with their square, and a large heap would hold up the tick.


class Surveys(NamedTuple):
    """What is known of each robot."""

    intents: Records[Intent]
    progress: Records[Progress]
    orders: Records[Order]
    trails: Records[Trail]
    laid: Routes


class Yielding(NamedTuple):
    """A robot makes room for a leader, whose lead began at a place. With no target it stands."""

    leader: int
    place: complex
    target: complex | None


class _Intruders(NamedTuple):
    """Some robots; and which of them are heading into a lane, and which are in it."""

    robots: Ints
    head_in: Flags
    are_in: Flags


class LaneClearer:
    """Says where robots are to go. Places and directions are complex numbers."""

    def __init__(self, known: Surveys, side: float) -> None:
        """`side` is 1 for a fleet that keeps left, or -1."""
        self._known = known
        self._side = side
        self._steps: dict[int, tuple[complex, float]] = {}

    def take_over(self, old: "LaneClearer", rows: Regrouping) -> None:
        """Keep the steps that the robots which stay have chosen."""
        self._steps = rows.keep(old._steps)

    def clear(self, leader: int, situation: Situation, movable: Flags, now: float) -> dict[int, complex | None]:
        """Return the target of each robot that is to move, and None for each that is to stand."""
        places = places_of(situation.bodies[: len(movable)])
        reach = _REACH * self._known.laid.routes[leader].radius
        near = np.flatnonzero(movable & (np.abs(places - places[leader]) < reach))
        intruders = _Intruders(near, np.zeros(len(near), bool), np.zeros(len(near), bool))

        pushers = [leader]
        lanes = [self._lane_of(leader, situation)]
        targets: dict[int, complex | None] = {}
        for pusher, lane in zip(pushers, lanes, strict=True):  # both grow meanwhile
            direct(_judge, 2)(intruders, pusher, lane, self._known, situation.bodies)
            for robot in near[intruders.head_in].tolist():
                targets.setdefault(robot, None)
            for robot in near[intruders.are_in].tolist():
                if robot not in pushers and len(pushers) <= _MOST_MOVED:
                    targets[robot] = target = self._way_out(robot, pusher, lanes, situation, now)
                    pushers.append(robot)
                    lanes.append(self._lane_to(robot, target, situation))
        return targets

    def _way_out(self, robot: int, pusher: int, lanes: list[Lane], situation: Situation, now: float) -> complex:
        route, body = self._known.laid.routes[robot], situation.bodies[robot]
        if robot in self._steps:
            target, chosen = self._steps[robot]
            if now - chosen < _STEP_TIME and is_out(lanes[0], place_of(body), target, route):
                return target
        reverses = unasked_limit(situation.drives[robot], BEHIND, 0.0) > 0.0
        aside = step_aside(robot, lanes, self._known.laid.routes, situation, reverses)
        if aside is None:
            return step_back(body, self._known.trails[robot], place_of(situation.bodies[pusher]))
        self._steps[robot] = aside, now
        return aside

    def _lane_of(self, robot: int, situation: Situation) -> Lane:
        """Return the start of a robot's route, or else the way that it wishes to go."""
        route = self._known.laid.routes[robot]
        half_width = route.half_width + situation.margin + _LANE_GAP * route.radius
        if not under_way(route):
            way = complex(*self._known.intents[robot].wish[:2]) * LANE * route.radius
            return straight_lane(place_of(situation.bodies[robot]), way, half_width)
        end = min(route.at + int(LANE * route.radius / route.spacing), route.count)
        points = self._known.laid.points[robot][min(route.at + 1, end - 1) : end]
        places = places_of(points)
        tangents = points["tx"] + 1.0j * points["ty"]
        if self._known.orders[robot].moves_over:
            shifts = np.array([shift_at(route, point, self._side, situation.margin) for point in points])
            shares = np.minimum(np.arange(1, len(points) + 1) * SPACING / LEAD, 1.0)  # it gets there at its lead
            places = places + 1.0j * tangents * shifts * shares
        return Lane(places, tangents, half_width)

    def _lane_to(self, robot: int, target: complex, situation: Situation) -> Lane:
        route, place = self._known.laid.routes[robot], place_of(situation.bodies[robot])
        way = (target - place) * max(1.0, _PUSH * route.radius / abs(target - place))
        return straight_lane(place, way, route.half_width + situation.margin)


@kernel
def _judge(intruders: _Intruders, pusher: int, lane: Lane, known: Surveys, bodies: Records[Body]) -> None:
    """Mark those of a pusher's lane. One that is behind the pusher, or drives on along the lane, does not count."""
    for index in range(len(intruders.robots)):
        robot = intruders.robots[index]
        body = bodies[robot]
        route = known.laid.routes[robot]
        place = place_of(body)
        wish = complex(known.intents[robot].wish[0], known.intents[robot].wish[1])
        intruders.head_in[index] = False
        intruders.are_in[index] = False
        lead = _along(place - place_of(bodies[pusher]), lane.tangents[0])
        if lead <= -0.5 * known.laid.routes[pusher].radius:
            continue
        if _along(wish, _tangent_near(lane, place)) > _SAME_WAY and known.progress[robot].stalled <= _HEMMED:
            continue
        intruders.head_in[index] = clearance(lane, place + _KEEP_OUT * route.radius * wish, wish, route) < 0.0
        intruders.are_in[index] = clearance(lane, place, complex(body.cos, body.sin), route) < 0.0


@helper
def _along(vector: complex, direction: complex) -> float:
    return vector.real * direction.real + vector.imag * direction.imag


@helper
def _tangent_near(lane: Lane, place: complex) -> complex:
    nearest = 0
    for index in range(len(lane.points)):
        if size_of(place - lane.points[index]) < size_of(place - lane.points[nearest]):
            nearest = index
    return complex(lane.tangents[nearest])
